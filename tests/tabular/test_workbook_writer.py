import io
from datetime import date

import pytest
from python_calamine import load_workbook

from gateway.tabular.workbook_writer import Sheet, workbook


@pytest.mark.parametrize("text", ["<r>&</r>", "<r><t>x</t></r>", "=1+1"])
def test_text_that_looks_like_markup_or_a_formula_stays_text(text):
    content = workbook([Sheet("Notes", ["Note"], [[text]])], made=date(2026, 2, 1))
    sheet = load_workbook(io.BytesIO(content)).get_sheet_by_name("Notes")
    assert sheet.to_python() == [["Note"], [text]]

"""Faults and ambiguities in the half-hourly data that is quoted on."""

import pytest

from tests.support.duos_quotations import LV, billed, use
from tests.support.electricity import MPAN, as_table, flow, group

ONE = "2026-06-01"
ROW = f"{MPAN},2026-06-01T10:00:00+01:00,1\n"


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (
            as_table(ONE) + ROW,
            LV,
            f"MPAN {MPAN} has doubled AI values for the half hour from 2026-06-01 10:00",
        ),
        (as_table(ONE).replace(ROW, ""), LV, "no AI for the half hour from 2026-06-01 10:00 BST"),
        (
            as_table(ONE).replace(ROW, ROW[:-2] + "\n"),
            LV,
            "no AI for the half hour from 2026-06-01 10:00 BST",
        ),
        (
            as_table(ONE).replace(ROW, ROW[:-2] + "-1\n"),
            LV,
            f"(mpan '{MPAN}', start '2026-06-01T10:00",
        ),
        (as_table(ONE, of=MPAN + 1), LV, f"MPAN {MPAN + 1} fails its check digit"),
        (as_table(ONE) + f"{MPAN},2026-10-25 01:30,1\n", LV, "is ambiguous"),
        (as_table(ONE) + f"{MPAN},2026-03-29 01:00,1\n", LV, "does not exist"),
        (as_table(ONE) + f"{MPAN},2026-06-02 01:15,1\n", LV, "not the start of a half hour"),
        (flow(group(ONE), group(ONE)), LV, "doubled AI values for 48 half hours"),
        (
            flow(group(ONE, kind="D0275", period="27B"), kind="D0275").replace("|7|A", "|8|A"),
            LV,
            "period 7",
        ),
        (flow(group(ONE)).replace("103|A|1|\n", "", 1), LV, "50 records are stated, and 49 found"),
        (flow(group(ONE)[1:]), LV, "out of order"),
        (flow(group(ONE, value="1,5")), LV, f"(MPAN {MPAN} on 2026-06-01)"),
        (as_table(ONE), ("--llfc", "Z9"), "LLFC Z9 is not in the schedule"),
        (as_table(ONE), ("--tariff", "LV Site Band 1"), "did you mean 'LV Site Specific Band 1'"),
        (as_table(ONE), LV[:2], "it needs its MIC"),
        (as_table("2026-06-02"), LV, "the file has no AI from 2026-06-01"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_bad_data_is_never_billed(home, content, options, message):
    assert message in billed(home, content, ONE, ONE, *options, status=1)


def test_a_time_with_no_offset_is_on_the_uk_clock(home):
    content = as_table(ONE, import_kwh=use)
    assert billed(home, content.replace("+01:00", ""), ONE, ONE, *LV) == billed(
        home, content, ONE, ONE, *LV
    )

import re
from pathlib import Path

import gateway
from gateway.codes import Code
from gateway.flatfile import load_catalogue


def test_every_code_is_in_the_specs_and_every_code_of_our_own_is_enumerated():
    specified = load_catalogue().codes
    assert set(Code) - set(specified) == set()
    assert {code for code in specified if code.startswith("GWY")} - set(Code) == set()
    assert len(Code) == len(Code.__members__), "two names have one code"


def test_no_module_spells_a_code_out():
    modules = (
        path for path in Path(gateway.__file__).parent.rglob("*.py") if path.name != "codes.py"
    )
    assert [
        path.name for path in modules if re.search(r'"[A-Z]{3}[0-9]{5}"', path.read_text())
    ] == []

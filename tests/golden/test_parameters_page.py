import os
import re
from pathlib import Path

import pytest

from gateway.config.market_profiles import shipped_profiles
from gateway.config.parameters import Parameters

PAGE = Path(__file__).parents[2] / "docs/reference/configuration.md"


def shown(value):
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(str, value))}]"
    return str(value).lower() if value is None or isinstance(value, bool) else value


def check_table(marker, headings, rows):
    lines = [f"<!-- {marker} -->", f"| {' | '.join(headings)} |", "|---" * len(headings) + "|"]
    table = "\n".join([*lines, *rows, "<!-- end -->"])
    if os.environ.get("UPDATE_GOLDEN"):
        PAGE.write_text(
            re.sub(f"<!-- {marker} -->.*?<!-- end -->", table, PAGE.read_text(), flags=re.S)
        )
    assert table in PAGE.read_text()


def test_the_page_lists_every_parameter_with_its_default():
    rows = [
        f"| `{key}` | {shown(field.default)} | {field.description} |"
        for key, field in Parameters.model_fields.items()
    ]
    check_table("parameters", ["Key", "Default", "Meaning"], rows)


@pytest.mark.parametrize("name", shipped_profiles())
def test_the_page_lists_each_profiles_rules_with_their_evidence(name):
    rows = []
    for rule in shipped_profiles()[name].rules:
        sets = ", ".join(f"`{key}` {shown(value)}" for key, value in rule.parameters.items())
        rows.append(f"| {rule.rule} | {sets} | {rule.evidence.capitalize()}: {rule.source} |")
    check_table(f"profile {name}", ["Rule", "Sets", "Evidence"], rows)

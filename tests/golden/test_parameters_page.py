import os
import re
from pathlib import Path

from gateway.config.parameters import Parameters

PAGE = Path(__file__).parents[2] / "docs" / "configuration.md"


def shown(value):
    return f"[{', '.join(map(str, value))}]" if isinstance(value, tuple) else value


def test_the_page_lists_every_parameter_with_its_default():
    rows = [
        f"| `{key}` | {shown(field.default)} | {field.description} |"
        for key, field in Parameters.model_fields.items()
    ]
    table = "\n".join(
        [
            "<!-- parameters -->",
            "| Key | Default | Meaning |",
            "|---|---|---|",
            *rows,
            "<!-- end -->",
        ]
    )
    if os.environ.get("UPDATE_GOLDEN"):
        PAGE.write_text(
            re.sub("<!-- parameters -->.*?<!-- end -->", table, PAGE.read_text(), flags=re.S)
        )
    assert table in PAGE.read_text()

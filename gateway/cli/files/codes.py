from difflib import get_close_matches
from typing import Annotated

import typer

from gateway.cli.common import JsonOption, print_facts, print_json, print_rows
from gateway.cli.files.spec import open_catalogue
from gateway.errors import UsageError


def codes(
    context: typer.Context,
    code: Annotated[
        str | None,
        typer.Argument(metavar="CODE", help="The code to explain. Default: list them all."),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Explain a rejection code and what to do about it, or list them all.

    Needs no home.

    Example:
      gateway codes MRE01029
    """
    known = {
        name: {"code": name, **dict(spec)} for name, spec in open_catalogue(context).codes.items()
    }
    if code is None and as_json:
        print_json({"codes": list(known.values())})
    elif code is None:
        print_rows({"code": "Code", "meaning": "Meaning", "evidence": "Evidence"}, known.values())
    elif (found := known.get(code.strip().upper())) is None:
        near = " or ".join(get_close_matches(code.upper(), known, 2))
        raise UsageError(f"{code} is not a known code{near and f': did you mean {near}?'}")
    elif as_json:
        print_json(found)
    else:
        print_facts(
            [
                (found["code"], found["meaning"]),
                ("What to do", found["advice"]),
                ("Evidence", found["evidence"]),
            ]
        )

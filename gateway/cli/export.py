from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from gateway.cli.common import FromOption, JsonOption, ToOption, open_home, print_json, say
from gateway.errors import UsageError
from gateway.models.clock import FOREVER


class Kind(StrEnum):
    REGISTER = "register"
    READS = "reads"
    FILES = "files"


def export(
    context: typer.Context,
    kind: Kind,
    file: Annotated[Path, typer.Argument(dir_okay=False, help="It ends in .csv or .xlsx.")],
    partner: Annotated[str | None, typer.Option(metavar="P", help="Only this partner's.")] = None,
    first: FromOption = None,
    last: ToOption = None,
    as_json: JsonOption = False,
) -> None:
    """Write the register, the reads or the history of files as CSV or a workbook."""
    from gateway.service.export import export as write

    if kind is Kind.REGISTER and (first or last):
        raise UsageError("the register is written as it stands today, so takes no --from or --to")
    days = range(
        first.toordinal() if first else 1, min(last.toordinal() + 1, FOREVER) if last else FOREVER
    )
    rows = write(open_home(context), kind.value, file, partner and partner.upper(), days)
    if as_json:
        print_json({"kind": kind.value, "path": file, "rows": rows})
    else:
        say(f"Wrote {file}. Rows: {rows:,}.")

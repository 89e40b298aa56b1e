from pathlib import Path
from typing import Annotated, Any

import typer

from gateway.cli.common import JsonOption, open_home, plain, print_json, progress_bar, say
from gateway.errors import UsageError

_STATES = {
    "accepted": "{name}: {accepted:,} would be accepted, and {rejected:,} rejected.",
    "refused": "{name} would be refused whole.",
    "duplicate": "{name} would not be answered: {reason}.",
}


def check(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(exists=True, dir_okay=False, help="Any inbound file.")],
    partner: Annotated[
        str | None, typer.Option(metavar="P", help="Default: from the file.")
    ] = None,
    fix: Annotated[
        bool,
        typer.Option("--fix", help="Write a copy with counts, padding and needless flags mended."),
    ] = False,
    out: Annotated[
        Path | None,
        typer.Option(file_okay=False, metavar="DIR", help="Where the copy goes. Default: ./fixed"),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Say what would be rejected, why, and what to do. It changes nothing in the home."""
    from gateway.service import check as checking
    from gateway.service import fix as fixing
    from gateway.service.logs import configure_logs

    if out and not fix:
        raise UsageError("--out goes with --fix")
    home = open_home(context)
    configure_logs(quiet=True)
    mended: dict[str, Any] = {}
    with progress_bar() as progress:
        if fix:
            path, changes, verdict = fixing.fix(home, file, out or Path("fixed"), partner, progress)
            mended = {"fixed": path, "changes": [change._asdict() for change in changes]}
        else:
            verdict = checking.check(home, file, file.name, partner, progress)
    (print_json if as_json else _show)(checking.explained(home, verdict) | mended)
    raise typer.Exit(0 if verdict.is_clean else 1)


def _show(found: dict[str, Any]) -> None:
    # Without Rich, as there may be very many.
    if "fixed" in found:
        for change in found["changes"]:
            print(plain("line {line}: {description}".format(**change)))
        say(f"Wrote {found['fixed']}.\n" if found["fixed"] else "Nothing could be mended.\n")
    for item in (*found["refusals"], *found["rejections"], *found["warnings"]):
        number = item.get("mprn")
        place = f"line {item['line']}" if "line" in item else "the file"
        place += f", {'MPAN' if number >= 10**10 else 'MPRN'} {number}" if number else ""
        lines = [
            f"{place}: {item['code']} {item['meaning']}" if item["code"] else f"{place}: warning",
            item["explanation"],
        ]
        lines += [f"Likely cause: {cause}" for cause in item.get("causes", ())]
        lines += [f"What to do: {item['advice']}"] if item["advice"] else []
        print(plain("\n  ".join(lines)) + "\n")
    say(_STATES[found["state"]].format(**found), style="bold")
    if found["hint"]:
        say(found["hint"])

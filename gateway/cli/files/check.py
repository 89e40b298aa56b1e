from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gateway.cli.common import (
    JsonOption,
    open_home,
    plain,
    print_json,
    print_json_list,
    progress_bar,
    say,
)
from gateway.cli.sheet_options import DatesOption, DecimalOption, MapOption, SheetOption
from gateway.errors import UsageError
from gateway.tabular.options import NO_OPTIONS, SheetOptions

if TYPE_CHECKING:
    from gateway.home import Home
    from gateway.sender.check_sheet import CheckedSheet
    from gateway.sender.row_verdicts import RowVerdict

_STATES = {
    "accepted": "{name}: {accepted:,} would be accepted, and {rejected:,} rejected.",
    "refused": "{name} would be refused whole.",
    "duplicate": "{name} would not be answered: {reason}.",
}
_ROW_TOTALS = (
    "{name}: {accepted:,} would be accepted, {rejected:,} rejected, "
    "and {unreadable:,} cannot be read."
)


def check(
    context: typer.Context,
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE",
            exists=True,
            dir_okay=False,
            help="A flat file, or a sheet of reads, meter exchanges or corrections to annual "
            "quantities.",
        ),
    ],
    partner: Annotated[
        str | None,
        typer.Option(
            metavar="CODE",
            help="The short code of the partner that it is from. Default: from the file, or the "
            "register.",
        ),
    ] = None,
    fix: Annotated[
        bool,
        typer.Option(
            "--fix",
            help="Write a copy of a flat file with its counts, padding and needless override "
            "flags mended.",
        ),
    ] = False,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="PATH",
            help="For a sheet, a .xlsx or .csv file in which to write its rows with their "
            "verdicts. With --fix, the copy's folder (default: ./fixed).",
        ),
    ] = None,
    maps: MapOption = None,
    sheet_name: SheetOption = None,
    date_order: DatesOption = None,
    decimal_mark: DecimalOption = None,
    as_json: JsonOption = False,
) -> None:
    """Say what the centre would reject in a file or a sheet, why, and what to do.

    It changes nothing in the home. Exits 1 if anything would be rejected, or the file refused.

    Examples:
      gateway check reads.xlsx --out verdicts.xlsx
      gateway check ABC01.PN000007.UMR --fix
    """
    from gateway.home.logs import configure_logs
    from gateway.sender import check as checking
    from gateway.sender import fix as fixing
    from gateway.sender.check_sheet import is_sheet

    home, options = (
        open_home(context),
        SheetOptions.parse(maps, sheet_name, date_order, decimal_mark),
    )
    configure_logs(level="error")
    if is_sheet(home, file, file.name, partner, options):
        if fix:
            raise UsageError("--fix mends a flat file: for a sheet, --out FILE.xlsx marks its rows")
        is_clean = _check_sheet(home, file, partner, options, out=out, as_json=as_json)
        raise typer.Exit(0 if is_clean else 1)
    if options != NO_OPTIONS:
        raise UsageError(
            f"--map, --sheet, --dates and --decimal are for a sheet, which {file} is not"
        )
    if out and not fix:
        raise UsageError("--out goes with --fix, or with a sheet")
    if out and out.is_file():
        raise UsageError(f"with --fix, --out names a folder, and {out} is a file")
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
    say(f"Checked under the profile {found['profile']}.")
    say(_STATES[found["state"]].format(**found), style="bold")
    if found["hint"]:
        say(found["hint"])


def _check_sheet(
    home: "Home",
    file: Path,
    partner: str | None,
    options: SheetOptions,
    *,
    out: Path | None,
    as_json: bool,
) -> bool:
    """Shows the verdicts on a sheet's rows, and returns whether all would be accepted."""
    from gateway.sender.check_sheet import check_sheet
    from gateway.sender.verdict_sheet import require_target, write_verdicts

    if out:
        require_target(file, out)
    with ExitStack() as stack:
        with progress_bar() as progress:
            checked = stack.enter_context(
                check_sheet(home, file, file.name, partner, options, progress)
            )
        if out:
            write_verdicts(checked, out, home.clock.now().date())
        if as_json:
            print_json_list("rows", checked.rows, lambda: checked.summary() | {"out": out})
        else:
            _show_rows(checked, out)
        return checked.is_clean


def _energy(row: "RowVerdict") -> str:
    if row["energy_kwh"] is None:
        return ""
    return f", {int(row['energy_kwh']):,} kWh" + " on the default CV" * bool(row["on_default_cv"])


def _show_rows(checked: "CheckedSheet", out: Path | None) -> None:
    for row in checked.rows:
        place = f"row {row['row']}" + (f", MPRN {row['mprn']}" if row["mprn"] else "")
        code = f", {row['code']} {row['meaning'] or ''}" if row["code"] else ""
        lines = [f"{place}: {row['verdict']}{code}{_energy(row)}", row["explanation"]]
        lines += [f"Warning: {warning}" for warning in row["warnings"]]
        lines += [f"Likely cause: {cause}" for cause in row["causes"]]
        lines += [f"What to do: {row['advice']}"] if row["code"] and row["advice"] else []
        print(plain("\n  ".join(filter(None, lines))))
    say(f"\nChecked under the profile {checked.profile}.")
    for note in checked.notes:
        say(f"Note: {note}.")
    say(_ROW_TOTALS.format_map(checked.summary()), style="bold")
    if out:
        say(f"Wrote {out}.")

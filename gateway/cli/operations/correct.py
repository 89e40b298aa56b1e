"""`gateway correct`: the operator's remedies."""

from collections.abc import Callable
from datetime import datetime
from decimal import Decimal
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import typer

from gateway.cli.common import JsonOption, decimal_option, open_home, parse_mprn, print_json, say
from gateway.cli.operations.correct_results import print_correction
from gateway.errors import UsageError
from gateway.models.clock import as_day
from gateway.models.register import MOST_DIALS
from gateway.models.verdicts import RejectedError

if TYPE_CHECKING:
    from gateway.home import Home
    from gateway.operations.corrections.remedies import Remedy
    from gateway.rules.corrections.displaced_reads import Choice

app = typer.Typer(
    no_args_is_help=True, help="Put right a supply point's meter work, reads or transfer."
)


class Displaced(StrEnum):
    WITHDRAW = "withdraw"
    MOVE = "move"


class Units(StrEnum):
    METRIC = "metric"
    IMPERIAL = "imperial"


def _date(name: str, text: str) -> Any:
    return typer.Option(name, formats=["%Y-%m-%d"], metavar="D", help=text)


def _reading(text: str) -> Any:
    return typer.Option(min=0, max=10**MOST_DIALS - 1, metavar="N", help=text)


def _count(text: str) -> Any:
    return typer.Option(min=-9, max=99, metavar="N", help=text)


def _text(text: str) -> Any:
    return typer.Option(metavar="TEXT", help=text)


Mprn = Annotated[int, typer.Argument(parser=parse_mprn, metavar="MPRN")]
Reason = Annotated[str, _text("Why, for the audit.")]
OperatorOption = Annotated[str | None, _text("Who, for the audit. By default, the login name.")]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Show the change, and do not make it.")]
WorkDate = Annotated[datetime, _date("--date", "The work's date on the register.")]
Reads = Annotated[
    Displaced | None,
    typer.Option(help="What to do with readings of a device that was not fitted on their dates."),
]


class _Asked(NamedTuple):
    """The options that every remedy takes."""

    mprn: int
    reason: str
    operator: str | None
    dry_run: bool
    as_json: bool


def _run(context: typer.Context, asked: _Asked, remedy_in: Callable[["Home"], "Remedy"]) -> None:
    from gateway.operations.corrections.author import author_of
    from gateway.operations.corrections.correct import check_is_central, correct, refusal

    author, home = author_of(asked.operator, asked.reason), open_home(context)
    try:
        check_is_central(home)
        result = correct(home, asked.mprn, remedy_in(home), author, dry_run=asked.dry_run)
    except RejectedError as error:
        refused = refusal(home, asked.mprn, error.rejection)
        if asked.as_json:
            print_json(refused)
        else:
            say(f"Rejected, {refused['code']}: {refused['explanation']}.", style="red")
            say(f"{refused['remedy']} Nothing has changed.")
        raise typer.Exit(1) from None
    (print_json if asked.as_json else print_correction)(result)


def _choice(reads: Displaced | None) -> "Choice | None":
    return None if reads is None else "move" if reads is Displaced.MOVE else "withdraw"


@app.command()
def meter_work(
    context: typer.Context,
    mprn: Mprn,
    reason: Reason,
    file: Annotated[
        Path | None, typer.Option(metavar="JOB", help="The rejected file's name, or a path.")
    ] = None,
    line: Annotated[
        int | None, typer.Option(metavar="N", help="Its TRANS, if the point has several.")
    ] = None,
    date: Annotated[datetime | None, _date("--date", "When the work was done.")] = None,
    old_serial: Annotated[str | None, _text("The meter that was removed.")] = None,
    old_reading: Annotated[int | None, _reading("Its last reading.")] = None,
    round_the_clock: Annotated[int | None, _count("Its rollovers since the read before.")] = None,
    serial: Annotated[str | None, _text("The meter that was fitted.")] = None,
    reading: Annotated[int | None, _reading("Its first reading.")] = None,
    dials: Annotated[
        int | None, typer.Option(min=1, max=MOST_DIALS, metavar="N", help="Its dials.")
    ] = None,
    units: Annotated[Units | None, typer.Option(help="Its units.")] = None,
    factor: Annotated[Decimal | None, decimal_option("X", "Its multiplication factor.")] = None,
    manufacturer: Annotated[str | None, _text("Its maker's code.")] = None,
    model: Annotated[str | None, _text("Its model's code.")] = None,
    reads: Reads = None,
    operator: OperatorOption = None,
    dry_run: DryRun = False,
    as_json: JsonOption = False,
) -> None:
    """Enter an installation, removal or exchange that was reported after later reads."""
    from gateway.operations.corrections import job_file, remedies, typed_work

    typed = typed_work.TypedWork(
        date=date,
        old_serial=old_serial,
        old_reading=old_reading,
        round_the_clock=round_the_clock,
        serial=serial,
        reading=reading,
        dials=dials,
        units=None if units is None else "metric" if units is Units.METRIC else "imperial",
        factor=factor,
        manufacturer=manufacturer,
        model=model,
    )

    def remedy_in(home: "Home") -> "Remedy":
        if file is None:
            if line is not None:
                raise UsageError("--line goes with --file")
            return remedies.enter_work(
                typed_work.work_of(typed, mprn, home.catalogue), _choice(reads)
            )
        if any(option is not None for option in typed):
            raise UsageError("give the work by --file or by options, not both")
        work = job_file.work_in(home, file, mprn, line)
        return remedies.enter_work(work, _choice(reads), file.name)

    _run(context, _Asked(mprn, reason, operator, dry_run, as_json), remedy_in)


@app.command()
def redate_work(
    context: typer.Context,
    mprn: Mprn,
    date: WorkDate,
    to: Annotated[datetime, _date("--to", "When it was really done.")],
    reason: Reason,
    reads: Reads = None,
    operator: OperatorOption = None,
    dry_run: DryRun = False,
    as_json: JsonOption = False,
) -> None:
    """Move meter work, with its readings, to its true date."""
    from gateway.operations.corrections import remedies

    remedy = remedies.redate_work(day=as_day(date), to=as_day(to), choice=_choice(reads))
    _run(context, _Asked(mprn, reason, operator, dry_run, as_json), lambda _: remedy)


@app.command()
def undo_work(
    context: typer.Context,
    mprn: Mprn,
    date: WorkDate,
    reason: Reason,
    reads: Reads = None,
    operator: OperatorOption = None,
    dry_run: DryRun = False,
    as_json: JsonOption = False,
) -> None:
    """Undo meter work that was never done."""
    from gateway.operations.corrections import remedies

    remedy = remedies.undo_work(as_day(date), _choice(reads))
    _run(context, _Asked(mprn, reason, operator, dry_run, as_json), lambda _: remedy)


@app.command()
def read(
    context: typer.Context,
    mprn: Mprn,
    date: Annotated[datetime, _date("--date", "When it was taken.")],
    reading: Annotated[int, _reading("The meter's reading.")],
    reason: Reason,
    serial: Annotated[str | None, _text("The meter. Needed on the day of an exchange.")] = None,
    round_the_clock: Annotated[int | None, _count("Rollovers since the read before.")] = None,
    corrected: Annotated[int | None, _reading("The converter's corrected reading.")] = None,
    corrected_round_the_clock: Annotated[int | None, _count("The converter's rollovers.")] = None,
    of_work: Annotated[
        bool, typer.Option("--of-work", help="Replace meter work's read, not that day's last.")
    ] = False,
    operator: OperatorOption = None,
    dry_run: DryRun = False,
    as_json: JsonOption = False,
) -> None:
    """Enter or replace a read, past any deadline or close-out."""
    from gateway.operations.corrections import remedies
    from gateway.rules.corrections.reads import TrueRead

    if corrected is None and corrected_round_the_clock is not None:
        raise UsageError("--corrected-round-the-clock goes with --corrected")
    given = TrueRead(
        day=as_day(date),
        reading=reading,
        serial=serial,
        round_the_clock=round_the_clock,
        corrected=corrected,
        corrected_round_the_clock=corrected_round_the_clock,
        of_work=of_work,
    )
    remedy = remedies.enter_read(given)
    _run(context, _Asked(mprn, reason, operator, dry_run, as_json), lambda _: remedy)


@app.command()
def withdraw_read(
    context: typer.Context,
    mprn: Mprn,
    dates: Annotated[list[datetime], _date("--date", "The read's date. It may be repeated.")],
    reason: Reason,
    check: Annotated[
        bool, typer.Option("--check", help="The check read beside that day's derived read.")
    ] = False,
    operator: OperatorOption = None,
    dry_run: DryRun = False,
    as_json: JsonOption = False,
) -> None:
    """Withdraw wrong reads."""
    from gateway.operations.corrections import remedies

    remedy = remedies.withdraw_reads([as_day(date) for date in dates], check=check)
    _run(context, _Asked(mprn, reason, operator, dry_run, as_json), lambda _: remedy)


@app.command()
def withdraw_adjustment(
    context: typer.Context,
    mprn: Mprn,
    start: Annotated[datetime, _date("--from", "The date of the read that opens its period.")],
    end: Annotated[datetime, _date("--to", "And of the one that closes it.")],
    reason: Reason,
    operator: OperatorOption = None,
    dry_run: DryRun = False,
    as_json: JsonOption = False,
) -> None:
    """Withdraw the latest consumption adjustment of a period."""
    from gateway.operations.corrections import remedies

    remedy = remedies.withdraw_adjustment(since=as_day(start), day=as_day(end))
    _run(context, _Asked(mprn, reason, operator, dry_run, as_json), lambda _: remedy)


@app.command()
def withdraw_transfer(
    context: typer.Context,
    mprn: Mprn,
    date: Annotated[datetime, _date("--date", "The incoming shipper's first day.")],
    reason: Reason,
    operator: OperatorOption = None,
    dry_run: DryRun = False,
    as_json: JsonOption = False,
) -> None:
    """Give a wrong transfer's days back to the outgoing shipper."""
    from gateway.operations.corrections import remedies

    remedy = remedies.withdraw_transfer(as_day(date))
    _run(context, _Asked(mprn, reason, operator, dry_run, as_json), lambda _: remedy)


@app.command()
def undo_withdrawal(
    context: typer.Context,
    mprn: Mprn,
    date: Annotated[datetime, _date("--date", "The first day without a registration.")],
    reason: Reason,
    operator: OperatorOption = None,
    dry_run: DryRun = False,
    as_json: JsonOption = False,
) -> None:
    """Give a shipper back the days from a wrong withdrawal."""
    from gateway.operations.corrections import remedies

    remedy = remedies.undo_withdrawal(as_day(date))
    _run(context, _Asked(mprn, reason, operator, dry_run, as_json), lambda _: remedy)

"""`gateway correct`: the operator's remedies."""

from collections.abc import Callable
from datetime import datetime
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

import typer

from gateway.cli.common import (
    JsonOption,
    day_option,
    decimal_option,
    open_home,
    print_json,
    say,
)
from gateway.cli.operations.correct_options import (
    Displaced,
    DryRun,
    Mprn,
    OperatorOption,
    Reads,
    Reason,
    Units,
    WorkDate,
    reading_option,
    rollover_option,
    text_option,
)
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
    name="correct",
    no_args_is_help=True,
    help="Put right a supply point's meter work, reads or transfer.\n\nThese are for the "
    "centre's operator, when no partner's file can mend a history. Each needs a "
    "--reason, which is kept in the audit. Try it with --dry-run first.",
)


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
        Path | None,
        typer.Option(
            metavar="JOB", help="The file that has the rejected work: its name, or a path."
        ),
    ] = None,
    line: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            help="The line of the work's transaction (TRANS) record, if the file has several for "
            "this point.",
        ),
    ] = None,
    date: Annotated[
        datetime | None, day_option("--date", "The day on which the work was done.")
    ] = None,
    old_serial: Annotated[
        str | None, text_option("The serial number of the meter that was removed.")
    ] = None,
    old_reading: Annotated[int | None, reading_option("The removed meter's last reading.")] = None,
    round_the_clock: Annotated[
        int | None,
        rollover_option("How many times the removed meter has passed zero since the read before."),
    ] = None,
    serial: Annotated[
        str | None, text_option("The serial number of the meter that was fitted.")
    ] = None,
    reading: Annotated[int | None, reading_option("The new meter's first reading.")] = None,
    dials: Annotated[
        int | None,
        typer.Option(
            min=1,
            max=MOST_DIALS,
            metavar="N",
            help="How many digits the new meter's readings have.",
        ),
    ] = None,
    units: Annotated[Units | None, typer.Option(help="The new meter's units.")] = None,
    factor: Annotated[
        Decimal | None, decimal_option("X", "The new meter's multiplication factor.")
    ] = None,
    manufacturer: Annotated[str | None, text_option("The code of the new meter's maker.")] = None,
    model: Annotated[str | None, text_option("The code of the new meter's model.")] = None,
    reads: Reads = None,
    operator: OperatorOption = None,
    dry_run: DryRun = False,
    as_json: JsonOption = False,
) -> None:
    """Enter an installation, removal or exchange that was reported after later reads.

    Either name the meter work file (JOB) in which it was rejected, with --file, or describe the
    work, with --date and the meters' details.

    Example:
      gateway correct meter-work 7300000101 --file ABC01.PN000004.JOB \\
          --reads move --reason "Reported late"
    """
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
    to: Annotated[datetime, day_option("--to", "The day on which it was really done.")],
    reason: Reason,
    reads: Reads = None,
    operator: OperatorOption = None,
    dry_run: DryRun = False,
    as_json: JsonOption = False,
) -> None:
    """Move meter work, with its readings, to its true date.

    Example:
      gateway correct redate-work 7300000101 --date 2026-02-10 \\
          --to 2026-02-03 --reason "Wrong date on the job"
    """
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
    """Undo an installation, removal or exchange that was never done.

    Example:
      gateway correct undo-work 7300000101 --date 2026-02-10 \\
          --reason "Sent for the wrong point"
    """
    from gateway.operations.corrections import remedies

    remedy = remedies.undo_work(as_day(date), _choice(reads))
    _run(context, _Asked(mprn, reason, operator, dry_run, as_json), lambda _: remedy)


@app.command()
def read(
    context: typer.Context,
    mprn: Mprn,
    date: Annotated[datetime, day_option("--date", "The day on which the read was taken.")],
    reading: Annotated[int, reading_option("The meter's reading.")],
    reason: Reason,
    serial: Annotated[
        str | None, text_option("The meter's serial number. Needed on the day of an exchange.")
    ] = None,
    round_the_clock: Annotated[
        int | None,
        rollover_option("How many times the meter has passed zero since the read before."),
    ] = None,
    corrected: Annotated[int | None, reading_option("The converter's corrected reading.")] = None,
    corrected_round_the_clock: Annotated[
        int | None,
        rollover_option("How many times the converter's corrected reading has passed zero."),
    ] = None,
    of_work: Annotated[
        bool,
        typer.Option(
            "--of-work",
            help="On a day of meter work, replace the work's own read, and not the day's last one.",
        ),
    ] = False,
    operator: OperatorOption = None,
    dry_run: DryRun = False,
    as_json: JsonOption = False,
) -> None:
    """Enter or replace a read, even after its deadline has passed.

    It also changes a gas day that has closed out, whose reads are otherwise final.

    Example:
      gateway correct read 7300000101 --date 2026-02-27 --reading 4330 \\
          --reason "Read on site" --dry-run
    """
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
    dates: Annotated[
        list[datetime], day_option("--date", "The read's date. Repeat it for more reads.")
    ],
    reason: Reason,
    check: Annotated[
        bool,
        typer.Option(
            "--check",
            help="Withdraw that day's check read, which was taken on site, and not the automatic "
            "read beside it.",
        ),
    ] = False,
    operator: OperatorOption = None,
    dry_run: DryRun = False,
    as_json: JsonOption = False,
) -> None:
    """Withdraw wrong reads, and work out the energy without them.

    Example:
      gateway correct withdraw-read 7300000101 --date 2026-02-27 \\
          --reason "Another meter was read"
    """
    from gateway.operations.corrections import remedies

    remedy = remedies.withdraw_reads([as_day(date) for date in dates], check=check)
    _run(context, _Asked(mprn, reason, operator, dry_run, as_json), lambda _: remedy)


@app.command()
def withdraw_adjustment(
    context: typer.Context,
    mprn: Mprn,
    start: Annotated[datetime, day_option("--from", "The date of the read that opens its period.")],
    end: Annotated[datetime, day_option("--to", "The date of the read that closes its period.")],
    reason: Reason,
    operator: OperatorOption = None,
    dry_run: DryRun = False,
    as_json: JsonOption = False,
) -> None:
    """Withdraw the latest consumption adjustment of a period.

    An adjustment is a volume that stands in place of what the period's reads say.

    Example:
      gateway correct withdraw-adjustment 7300000101 --from 2026-01-31 \\
          --to 2026-02-27 --reason "The meter was not faulty"
    """
    from gateway.operations.corrections import remedies

    remedy = remedies.withdraw_adjustment(since=as_day(start), day=as_day(end))
    _run(context, _Asked(mprn, reason, operator, dry_run, as_json), lambda _: remedy)


@app.command()
def withdraw_transfer(
    context: typer.Context,
    mprn: Mprn,
    date: Annotated[datetime, day_option("--date", "The incoming shipper's first day.")],
    reason: Reason,
    operator: OperatorOption = None,
    dry_run: DryRun = False,
    as_json: JsonOption = False,
) -> None:
    """Undo a wrong change of shipper, giving its days back to the outgoing shipper.

    Example:
      gateway correct withdraw-transfer 7300000101 --date 2026-03-01 \\
          --reason "The wrong point was confirmed"
    """
    from gateway.operations.corrections import remedies

    remedy = remedies.withdraw_transfer(as_day(date))
    _run(context, _Asked(mprn, reason, operator, dry_run, as_json), lambda _: remedy)


@app.command()
def undo_withdrawal(
    context: typer.Context,
    mprn: Mprn,
    date: Annotated[
        datetime,
        day_option("--date", "The first day on which the withdrawal left it with no shipper."),
    ],
    reason: Reason,
    operator: OperatorOption = None,
    dry_run: DryRun = False,
    as_json: JsonOption = False,
) -> None:
    """Undo a supply point's wrong withdrawal, giving its days back to its shipper.

    Example:
      gateway correct undo-withdrawal 7300000101 --date 2026-03-01 \\
          --reason "It is still on supply"
    """
    from gateway.operations.corrections import remedies

    remedy = remedies.undo_withdrawal(as_day(date))
    _run(context, _Asked(mprn, reason, operator, dry_run, as_json), lambda _: remedy)

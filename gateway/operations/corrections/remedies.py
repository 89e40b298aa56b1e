"""Each of the operator's remedies: its rule, with what the rule needs from the store."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from gateway.models.clock import Day, as_date
from gateway.models.meter_work import MeterWork
from gateway.models.register import SupplyPoint
from gateway.rules.context import RuleContext
from gateway.rules.corrections import adjustments, meter_work, reads, transfers
from gateway.rules.corrections.displaced_reads import Choice
from gateway.rules.metering.meter_models import MeterModels
from gateway.store import reference
from gateway.store.adjustments import held_adjustments, supersede_adjustment
from gateway.store.database import Connection


class Remedy(NamedTuple):
    """A correction that is ready to be made to a point."""

    name: str  # its command's
    change: str  # what it does, for the audit
    apply: Callable[[Connection, SupplyPoint, RuleContext], list[str]]  # returns notes


def enter_work(work: MeterWork, choice: Choice | None, file_name: str | None = None) -> Remedy:
    def apply(connection: Connection, point: SupplyPoint, context: RuleContext) -> list[str]:
        models = MeterModels(reference.meter_models(connection))
        return meter_work.enter_work(point, work, models, choice, context)

    assets = ", ".join(f"{asset.action} {asset.kind} {asset.serial}" for asset in work.assets)
    when = f" of {as_date(work.day)}" if work.day else ""
    source = f", from line {work.line} of {file_name}" if file_name else ""
    return Remedy("meter-work", f"Enter the meter work{when} ({assets}){source}", apply)


def redate_work(*, day: Day, to: Day, choice: Choice | None) -> Remedy:
    return Remedy(
        "redate-work",
        f"Move the meter work of {as_date(day)} to {as_date(to)}",
        lambda _, point, context: meter_work.redate_work(
            point, day=day, to=to, choice=choice, context=context
        ),
    )


def undo_work(day: Day, choice: Choice | None) -> Remedy:
    return Remedy(
        "undo-work",
        f"Undo the meter work of {as_date(day)}",
        lambda _, point, context: meter_work.undo_work(point, day, choice, context),
    )


def enter_read(given: reads.TrueRead) -> Remedy:
    return Remedy(
        "read",
        f"Enter a read of {given.reading} on {as_date(given.day)}",
        lambda _, point, context: reads.enter_read(point, given, context),
    )


def withdraw_reads(days: Sequence[Day], *, check: bool) -> Remedy:
    rule = reads.withdraw_check_reads if check else reads.withdraw_reads
    dates = ", ".join(str(as_date(day)) for day in sorted(set(days)))
    return Remedy(
        "withdraw-read",
        f"Withdraw the {'check read' if check else 'read'} of {dates}",
        lambda _, point, context: rule(point, days, context),
    )


def withdraw_adjustment(*, since: Day, day: Day) -> Remedy:
    def apply(connection: Connection, point: SupplyPoint, context: RuleContext) -> list[str]:
        mprn = point.site.mprn
        held = held_adjustments(connection, mprn)
        at = adjustments.latest_of_period([asked for _, asked in held], since=since, day=day)
        file_id, wrong = held.pop(at)
        supersede_adjustment(connection, mprn, file_id=file_id, line=wrong.line, by=context.file_id)
        return adjustments.withdraw_adjustment(point, wrong, [asked for _, asked in held], context)

    change = f"Withdraw the adjustment from {as_date(since)} to {as_date(day)}"
    return Remedy("withdraw-adjustment", change, apply)


def withdraw_transfer(day: Day) -> Remedy:
    return Remedy(
        "withdraw-transfer",
        f"Withdraw the transfer of {as_date(day)}",
        lambda _, point, context: transfers.withdraw_transfer(point, day, context),
    )


def undo_withdrawal(day: Day) -> Remedy:
    return Remedy(
        "undo-withdrawal",
        f"Undo the withdrawal of {as_date(day)}",
        lambda _, point, context: transfers.undo_withdrawal(point, day, context),
    )

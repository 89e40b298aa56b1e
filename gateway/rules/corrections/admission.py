"""What the corrections share: the way to the gate, and two refusals."""

from collections.abc import Iterable

from gateway.codes import Code
from gateway.models.clock import Day, as_date
from gateway.models.register import SupplyPoint, Transfer
from gateway.models.verdicts import RejectedError
from gateway.rules.context import RuleContext
from gateway.rules.history.gate import admit
from gateway.rules.reads.estimates import wanted_estimate


def admit_correction(point: SupplyPoint, draft: SupplyPoint, context: RuleContext) -> list[str]:
    """Admits a draft, and returns notes.

    A transfer that has lost its read is open again, and a daily-metered day that has is estimated.
    """
    notes = []
    for transfer in draft.transfers:
        if _has_lost_its_read(point, draft, transfer):
            draft.update("transfers", transfer, transfer._replace(read_day=None))
            notes.append(
                f"the transfer of {as_date(transfer.day)} awaits its read again: enter one, or "
                "the `transfers` job will estimate it once its window has closed"
            )
    emptied = {r.day for r in point.reads if not r.is_own_estimate} - {r.day for r in draft.reads}
    wanted = [wanted_estimate(point, day, context) for day in emptied if day < context.gas_day]
    admit(point, draft, context, sender=None, estimates=wanted)
    return notes


def _has_lost_its_read(point: SupplyPoint, draft: SupplyPoint, transfer: Transfer) -> bool:
    before, after = (
        {read.role for read in side.reads if read.day == transfer.read_day}
        for side in (point, draft)
    )
    if any(read.day == transfer.read_day and read.is_own_estimate for read in point.reads):
        return False  # the gate makes it again
    return bool(before) and (not after or "opening" in before - after)


def none_held(what: str, day: Day, held: Iterable[Day]) -> RejectedError:
    """The refusal of a date on which there is nothing to correct. `held` are those that have."""
    nearest = min(held, key=lambda other: abs(other - day), default=None)
    hint = f"; the nearest is on {as_date(nearest)}" if nearest else ""
    return RejectedError(Code.NOTHING_TO_CORRECT, f"no {what} is held for {as_date(day)}{hint}")

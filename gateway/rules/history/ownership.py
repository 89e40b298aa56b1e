"""Which of a supply point's facts a partner may change, whichever file carries the change."""

from gateway.codes import Code
from gateway.models.clock import Day, as_date
from gateway.models.register import Device, Read, SupplyPoint, Transfer
from gateway.models.verdicts import RejectedError
from gateway.rules import identity
from gateway.rules.context import RuleContext
from gateway.rules.history.plausibility import Submitted
from gateway.rules.reads.deadlines import check_deadline
from gateway.rules.reads.replacements import came_by_rgma, check_not_final
from gateway.rules.registration.terms import period_owner


def check_shipper_on(point: SupplyPoint, sender: str, day: Day) -> None:
    """Raises RejectedError unless the sender is the point's registered shipper on the day.

    A flow calls this before its other checks, so that no fault tells a stranger about the point.
    """
    terms = point.registration_on(day)
    if terms is None or terms.shipper != sender:
        raise identity.not_the_shipper(sender, day)


def check_periods_are_own(point: SupplyPoint, sender: str, since: Day, day: Day) -> None:
    """Every day after `since`, up to `day`, must be in one of the sender's periods."""
    changes = (*(t.day for t in point.transfers), *(t.until for t in point.registrations))
    inside = {first for first in (since + 1, *changes) if since < first <= day}
    for each in sorted({*inside, day}):
        if period_owner(point, each) != sender:
            check_shipper_on(point, sender, each)
            raise RejectedError(
                Code.NOT_ENTITLED,
                f"{as_date(each)} is in the other shipper's period, by the transfer read",
            )


def check_ownership(
    before: SupplyPoint,
    after: SupplyPoint,
    sender: str,
    context: RuleContext,
    *,
    submitted: Submitted | None,
) -> None:
    """Raises RejectedError if the edit changes a fact that is not the sender's to change.

    `submitted` reads have been found to be the sender's already: who sends a read decides its
    role and its terms, so `validate_read` settles that before there is an edit.
    """
    for old_devices, new_devices in (
        (before.meters, after.meters),
        (before.converters, after.converters),
    ):
        if old_devices is not new_devices:
            _check_devices(before, old_devices, new_devices, sender, context.today)
    if before.reads is after.reads or submitted:
        return
    held = {read.key: read for read in before.reads}
    for read in after.reads:
        old = held.get(read.key)
        if old is None or (old.is_own_estimate and came_by_rgma(read)):
            check_shipper_on(before, sender, read.day)
        elif old.adjusted != read.adjusted:
            since = read.day - 1 if read.since is None else read.since
            check_periods_are_own(before, sender, since, read.day)
        elif (old.file_id, old.line) != (read.file_id, read.line):
            _check_correction(before, old, sender, context)


def _check_devices(
    point: SupplyPoint,
    before: tuple[Device, ...],
    after: tuple[Device, ...],
    sender: str,
    today: Day,
) -> None:
    for new in after[len(before) :]:
        check_shipper_on(point, sender, new.installed)
    for old, new in zip(before, after, strict=False):
        if old.removed != new.removed:
            check_shipper_on(point, sender, new.removed)
        if old._replace(removed=new.removed, file_id=new.file_id, line=new.line) != new:
            # A correction holds for the device's whole life, so it is the present shipper's.
            check_shipper_on(point, sender, today)


def _check_correction(point: SupplyPoint, held: Read, sender: str, context: RuleContext) -> None:
    """Holds meter work that corrects a read to the limits on a read file's replacement."""
    when, terms = as_date(held.day), point.terms_on(held.day)
    if transfer := transfer_read_by(point, held):
        check_shipper_on(point, sender, transfer.day)
        if not came_by_rgma(held):
            raise RejectedError(
                Code.TRANSFER_READ_IS_AGREED,
                f"the read of {when} is the transfer read: only an agreed read (source A) "
                "replaces it",
            )
    else:
        check_shipper_on(point, sender, held.day)
    if terms.supply_class > 2:
        return
    if not (came_by_rgma(held) or held.role == "loaded"):
        if sender != identity.reader(terms):
            raise identity.not_the_dmsp(terms)
        check_not_final(held, terms)
    check_deadline(held.day, terms.supply_class, context)


def transfer_read_by(point: SupplyPoint, read: Read) -> Transfer | None:
    """The transfer for which this is the transfer read, if there is one."""
    transfer = next((t for t in point.transfers if t.read_day == read.day), None)
    if transfer is None:
        return None
    # A read that came with meter work keeps its role when it serves: the day's last is taken.
    of_day = [held for held in point.reads if held.day == read.day]
    serving = next((held for held in of_day if held.role == "opening"), of_day[-1])
    return transfer if serving.key == read.key else None

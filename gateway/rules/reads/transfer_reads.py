"""The read that opens one shipper's time and closes another's, and its windows."""

from itertools import pairwise
from typing import NamedTuple

from gateway.codes import Code
from gateway.config.parameters import Parameters
from gateway.models.clock import Day, as_date
from gateway.models.reads import Submission
from gateway.models.register import Read, Registration, SupplyPoint, Transfer, fitted_on
from gateway.models.verdicts import RejectedError
from gateway.rules import identity
from gateway.rules.calendar import add_business_days
from gateway.rules.context import RuleContext


class Window(NamedTuple):
    """When a transfer read is to be taken and sent. All four days are inclusive."""

    first: Day  # the read is taken from this day
    last: Day  # to this one,
    due: Day  # is sent by this one,
    estimated: Day  # and is otherwise estimated on this one
    daily: bool = False  # whether `due` is a gas day, which ends at 05:00 the next morning


def window(point: SupplyPoint, transfer: Transfer, parameters: Parameters) -> Window:
    """The window for a transfer's read, which depends on the point's class before and after."""
    day = transfer.day
    least = min(point.terms_on(day - 1).supply_class, point.terms_on(day).supply_class)
    return window_for_class(day, least, parameters)


def window_for_class(day: Day, least: int, parameters: Parameters) -> Window:
    """For a transfer on a day. `least` is the lower of the point's classes before and after it."""
    p = parameters
    if least < 3:
        return Window(
            first=day,
            last=day,
            due=day + p.daily_transfer_days,
            estimated=day + p.daily_transfer_estimate_days,
            daily=True,
        )
    if least == 3:
        due, estimated = day + p.class_3_transfer_days, day + p.class_3_transfer_estimate_days
        if p.class_3_transfer_in_business_days:
            due = add_business_days(day, p.class_3_transfer_days)
            estimated = max(estimated, due + 1)  # bank holidays can put the deadline past it
        return Window(first=day, last=day, due=due, estimated=estimated)
    return Window(
        first=day - p.class_4_transfer_read_days,
        last=day + p.class_4_transfer_read_days,
        due=add_business_days(day, p.class_4_transfer_business_days),
        estimated=add_business_days(day, p.class_4_transfer_estimate_business_days),
    )


def opened_by(point: SupplyPoint, sent: Submission, sender: str) -> Transfer | None:
    """The sender's incoming transfer for which this is meant as the transfer read, if any."""
    for transfer in sorted(point.transfers, key=lambda transfer: abs(transfer.day - sent.day)):
        terms = point.terms_on(transfer.day)
        agreed = sent.source == "A" and transfer.read_day is not None
        if sender != (terms.shipper if agreed else identity.reader(terms)):
            continue
        # Daily reads need no special reason: the one for the transfer date serves.
        daily = terms.supply_class < 4 and transfer.read_day is None and sent.day == transfer.day
        if sent.reason == "O" or agreed or daily or sent.day == transfer.read_day:
            return transfer
    return None


def check_window(
    point: SupplyPoint, transfer: Transfer, sent: Submission, context: RuleContext
) -> None:
    """Raises RejectedError if the transfer read is wrongly dated, late, or held already."""
    allowed = window(point, transfer, context.parameters)
    about = f"the transfer of {as_date(transfer.day)}"
    if transfer.read_day is not None:
        if sent.day != transfer.read_day:
            held = as_date(transfer.read_day)
            raise RejectedError(Code.TRANSFER_READ_DATE, f"{about} has its read, dated {held}")
        if sent.source == "A":
            return  # a shipper agreed read has no deadline
        if any(read.day == sent.day and read.type == "actual" for read in point.reads):
            raise RejectedError(
                Code.READ_ALREADY_HELD,
                f"{about} has an actual read; only an agreed read (source A) replaces it",
            )
    elif not allowed.first <= sent.day <= allowed.last:
        dates = f"from {as_date(allowed.first)} to {as_date(allowed.last)}"
        dates = f"on {as_date(allowed.first)}" if allowed.first == allowed.last else dates
        raise RejectedError(Code.TRANSFER_READ_DATE, f"the read for {about} must be taken {dates}")
    if (context.gas_day if allowed.daily else context.today) > allowed.due:
        raise RejectedError(
            Code.READ_TOO_LATE,
            f"the read for {about} was due by {as_date(allowed.due)}, "
            f"and came on {as_date(context.today)}",
        )


def awaits_read(point: SupplyPoint, transfer: Transfer) -> bool:
    """Whether the transfer lacks its read, and had a meter to take one from."""
    return transfer.read_day is None and bool(fitted_on(point.meters, transfer.day))


def check_not_held_off(point: SupplyPoint, terms: Registration) -> None:
    """Raises RejectedError if a Class 3 or 4 point's transfer read must come first."""
    for transfer in point.transfers:
        if (
            awaits_read(point, transfer)
            and transfer.day == terms.confirmed_from
            and terms.supply_class > 2
        ):
            raise RejectedError(
                Code.TRANSFER_READ_AWAITED,
                f"the transfer of {as_date(transfer.day)} has no opening read yet",
            )


def adopt(point: SupplyPoint, transfer: Transfer, held: Read) -> Read:
    """Makes a read that is held already the transfer read."""
    read = held
    if held.role in ("cyclic", "estimate"):
        read = held._replace(role="opening")
        point.update("reads", held, read)
    point.update("transfers", transfer, transfer._replace(read_day=held.day))
    return read


def opens_class_4(point: SupplyPoint, day: Day, parameters: Parameters) -> bool:
    """Whether a read of this day can be the opening read of a change to Class 4 (5.11.8)."""
    for before, after in pairwise(point.registrations):
        last = after.start + parameters.class_4_transfer_read_days
        if before.supply_class < after.supply_class == 4 and after.start <= day <= last:
            opened = (
                r for r in point.reads if r.role == "opening" and after.start <= r.day <= last
            )
            return before.shipper == after.shipper and not any(opened)
    return False

"""The read that opens one shipper's time and closes another's, and its windows."""

from typing import NamedTuple

from gateway.config.parameters import Parameters
from gateway.models.clock import Day, as_date
from gateway.models.reads import Submission
from gateway.models.register import Read, Registration, SupplyPoint, Transfer
from gateway.models.verdicts import RejectedError
from gateway.rules import identity
from gateway.rules.calendar import add_business_days
from gateway.rules.rulebook import Rulebook


class Window(NamedTuple):
    """All four days are inclusive."""

    first: Day  # the read is taken from this day
    last: Day  # to this one,
    due: Day  # is sent by this one,
    estimated: Day  # and is otherwise estimated on this one
    daily: bool = False  # whether `due` is a gas day, which ends at 05:00 the next morning


def window(point: SupplyPoint, transfer: Transfer, parameters: Parameters) -> Window:
    day, p = transfer.day, parameters
    least = min(point.terms_on(day - 1).supply_class, point.terms_on(day).supply_class)
    if least < 3:
        return Window(
            day, day, day + p.daily_transfer_days, day + p.daily_transfer_estimate_days, True
        )
    if least == 3:
        return Window(
            day, day, day + p.class_3_transfer_days, day + p.class_3_transfer_estimate_days
        )
    return Window(
        day - p.class_4_transfer_read_days,
        day + p.class_4_transfer_read_days,
        add_business_days(day, p.class_4_transfer_business_days),
        add_business_days(day, p.class_4_transfer_estimate_business_days),
    )


def opened_by(point: SupplyPoint, sent: Submission, sender: str) -> Transfer | None:
    """The transfer, to this sender, for which this is meant as the transfer read."""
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


def check_window(point: SupplyPoint, transfer: Transfer, sent: Submission, book: Rulebook) -> None:
    allowed = window(point, transfer, book.parameters)
    about = f"the transfer of {as_date(transfer.day)}"
    if transfer.read_day is not None:
        if sent.day != transfer.read_day:
            held = as_date(transfer.read_day)
            raise RejectedError("GWY00021", f"{about} has its read, dated {held}")
        if sent.source == "A":
            return  # a shipper agreed read has no deadline
        if any(read.day == sent.day and read.type == "actual" for read in point.reads):
            raise RejectedError(
                "MRE00436",
                f"{about} has an actual read; only an agreed read (source A) replaces it",
            )
    elif not allowed.first <= sent.day <= allowed.last:
        dates = f"from {as_date(allowed.first)} to {as_date(allowed.last)}"
        dates = f"on {as_date(allowed.first)}" if allowed.first == allowed.last else dates
        raise RejectedError("GWY00021", f"the read for {about} must be taken {dates}")
    if (book.gas_day if allowed.daily else book.today) > allowed.due:
        raise RejectedError(
            "MRE00489",
            f"the read for {about} was due by {as_date(allowed.due)}, "
            f"and came on {as_date(book.today)}",
        )


def check_not_held_off(point: SupplyPoint, terms: Registration) -> None:
    """In Classes 3 and 4, the incoming shipper's other reads wait for the transfer read."""
    for transfer in point.transfers:
        if (
            transfer.read_day is None
            and transfer.day == terms.confirmed_from
            and terms.supply_class > 2
        ):
            raise RejectedError(
                "GWY00020", f"the transfer of {as_date(transfer.day)} has no opening read yet"
            )


def adopt(point: SupplyPoint, transfer: Transfer, held: Read) -> Read:
    """Makes a read that is held already the transfer read."""
    read = held
    if held.role in ("cyclic", "estimate"):
        read = held._replace(role="opening")
        point.update("reads", held, read)
    point.update("transfers", transfer, transfer._replace(read_day=held.day))
    return read

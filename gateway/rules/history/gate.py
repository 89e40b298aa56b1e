"""The one way in for a change to a supply point's facts."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from copy import copy
from itertools import zip_longest

from gateway.models.clock import EARLIEST, FOREVER, Day
from gateway.models.register import Device, Read, SupplyPoint
from gateway.rules.context import RuleContext
from gateway.rules.history.derive import derive
from gateway.rules.history.edits import first_difference
from gateway.rules.history.isolation import check_isolated_while_withdrawn
from gateway.rules.history.limits import check_values_fit
from gateway.rules.history.ownership import check_ownership
from gateway.rules.history.plausibility import Submitted, check_periods


def admit(
    point: SupplyPoint,
    draft: SupplyPoint,
    context: RuleContext,
    *,
    sender: str | None,
    submitted: Submitted | None = None,
    estimates: Iterable[Read] = (),
) -> None:
    """Makes `point` what `draft` is, with its derived values worked out again.

    `draft` is a copy of the point whose facts have been edited. If the change is not allowed,
    this raises RejectedError and leaves the point as it was.

    `sender` is None for the operator and for the gateway's jobs, whom ownership and deadlines do
    not bind. `submitted` are reads from a read file, which face the inner tolerance too.
    `estimates` are further estimates to make (`estimates.wanted_estimate`).
    """
    estimates = list(estimates)
    first = first_changed_day(point, draft)
    for read in estimates:
        first = min(first, read.day)
    if context.validates and sender is not None:
        check_ownership(point, draft, sender, context, submitted=submitted)
    # An estimate that the edit had to withdraw is made again.
    estimates += [read for read in point.reads if read.day >= first and read.is_own_estimate]
    derive(draft, first, context, estimates=estimates)
    if context.validates:
        check_periods(point, draft, context, sender=sender, submitted=submitted)
        check_values_fit(point, draft)
        check_isolated_while_withdrawn(draft, context.today)
    point.take(draft)


@contextmanager
def changing(
    point: SupplyPoint, context: RuleContext, *, sender: str | None
) -> Iterator[SupplyPoint]:
    """Gives a draft of the point to edit, and admits it when the block ends."""
    draft = copy(point)
    yield draft
    admit(point, draft, context, sender=sender)


def first_changed_day(before: SupplyPoint, after: SupplyPoint) -> Day:
    """The first day whose derived values an edit can touch, or FOREVER."""
    if before.site.ldz != after.site.ldz:
        return EARLIEST
    days = list(_changed_reads(before, after))
    if before.meters is not after.meters:
        days += _changed_devices(before.meters, after.meters)
    if before.converters is not after.converters:
        days += _changed_devices(before.converters, after.converters)
    if before.registrations is not after.registrations or before.transfers is not after.transfers:
        days += _changed_terms(before, after)
    return min(days, default=FOREVER)


def _changed_reads(before: SupplyPoint, after: SupplyPoint) -> Iterator[Day]:
    at = first_difference(before.reads, after.reads)
    if at < len(after.reads):
        yield after.reads[at].day
    if at == len(before.reads):
        return
    old = before.reads[at]
    yield old.day
    if not old.is_own_estimate and old not in after.reads:
        # The estimates before it were kept from passing it, if it was held when they were made.
        for earlier in reversed(before.reads[:at]):
            if not earlier.is_own_estimate:
                break
            if earlier.file_id >= old.file_id:
                yield earlier.day


def _changed_devices(before: tuple[Device, ...], after: tuple[Device, ...]) -> Iterator[Day]:
    for old, new in zip_longest(before, after):
        if old is None or new is None:
            yield (old or new).installed
        elif (old.installed, *old.measurement) != (new.installed, *new.measurement):
            yield min(old.installed, new.installed)
        elif old.removed != new.removed:
            yield min(old.removed, new.removed)


def _changed_terms(before: SupplyPoint, after: SupplyPoint) -> Iterator[Day]:
    if before.transfers is not after.transfers:
        read_days = ({t.read_day for t in point.transfers} for point in (before, after))
        yield from filter(None, set.symmetric_difference(*read_days))
    for old, new in zip_longest(before.registrations, after.registrations):
        if old is None or new is None:
            yield (old or new).start
        elif old != new:
            ends_differently = old._replace(until=new.until) == new
            yield min(old.until, new.until) if ends_differently else min(old.start, new.start)
            return

"""Queries for a shipper's points that await a read, with the day from which each wait counts."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, Select, Table, case, func, literal, select

from gateway.models.clock import FOREVER, Day
from gateway.models.register import ON_SITE_ROLES
from gateway.store.due import in_force
from gateway.store.tables import check_reads, meters, reads, registrations, sites, transfers

WaitQuery = Select[Any, Any, Any, Any]  # its columns are `mprn` and the fields of Wait

_ROWS_AT_ONCE = 2_000
_terms = registrations.c


class Wait(NamedTuple):
    """Since when a supply point has been waiting for a read, and when the duty ends."""

    counted_from: Day
    read_is_unknown: bool  # no read to count from is held, so it counts from the confirmation
    lost_on: Day  # the first day on which the point is no longer the shipper's, or FOREVER


def for_transfer_read(shipper: str, *, least_class: int, up_to: Day) -> WaitQuery:
    """Gains with no transfer read, by the lower of the classes before and after the transfer."""
    before = registrations.alias("before").c
    class_before = (
        select(before.supply_class)
        .where(before.mprn == transfers.c.mprn)
        .where(before.start < transfers.c.day, before.until >= transfers.c.day)
        .correlate(transfers)
        .scalar_subquery()
    )
    least = case((class_before < _terms.supply_class, class_before), else_=_terms.supply_class)
    gained = select(_terms.mprn).where(
        _terms.mprn == transfers.c.mprn,
        _terms.start <= transfers.c.day,
        _terms.until > transfers.c.day,
        _terms.shipper == shipper,
        least == least_class,
    )
    return select(
        transfers.c.mprn,
        transfers.c.day.label("counted_from"),
        literal(False).label("read_is_unknown"),
        literal(FOREVER).label("lost_on"),  # the read is owed even if the point has since gone
    ).where(transfers.c.read_day.is_(None), transfers.c.day <= up_to, gained.exists())


def for_must_read(shipper: str, today: Day, *, annual: bool, up_to: Day) -> WaitQuery:
    """Class 2 to 4 points with no actual read after `up_to`."""
    last_read = _last_day(reads, reads.c.type == "actual")
    query = _unread(shipper, today, annual=annual, up_to=up_to, last_read=last_read)
    return query.where(_terms.supply_class > 1)


def for_check_read(shipper: str, today: Day, *, annual: bool, up_to: Day) -> WaitQuery:
    """Points with derived reads that have not been read on site after `up_to`."""
    on_site, beside = _last_day(reads, reads.c.role.in_(ON_SITE_ROLES)), _last_day(check_reads)
    last_read = case((beside > on_site, beside), else_=func.coalesce(on_site, beside))
    query = _unread(shipper, today, annual=annual, up_to=up_to, last_read=last_read)
    return query.where(_terms.mprn.in_(select(sites.c.mprn).where(sites.c.derived_reads == 1)))


def _last_day(table: Table, *conditions: ColumnElement[bool]) -> ColumnElement[Any]:
    of_point = select(func.max(table.c.day)).where(table.c.mprn == _terms.mprn, *conditions)
    return of_point.scalar_subquery()


def _unread(
    shipper: str, today: Day, *, annual: bool, up_to: Day, last_read: ColumnElement[Any]
) -> WaitQuery:
    """The shipper's points that have a meter, and whose `last_read` is not after `up_to`."""
    counted_from = func.coalesce(last_read, _terms.confirmed_from)
    later = registrations.alias("later").c
    lost_on = (
        select(func.min(later.start))
        .where(later.mprn == _terms.mprn, later.start > today, later.shipper != shipper)
        .scalar_subquery()
    )
    fitted = select(meters.c.mprn).where(
        meters.c.mprn == _terms.mprn, meters.c.installed <= today, meters.c.removed > today
    )
    is_annual = _terms.read_frequency == "annual"
    return select(
        _terms.mprn,
        counted_from.label("counted_from"),
        last_read.is_(None).label("read_is_unknown"),
        func.coalesce(lost_on, FOREVER).label("lost_on"),
    ).where(
        in_force(today),
        _terms.shipper == shipper,
        is_annual if annual else ~is_annual,
        counted_from <= up_to,
        fitted.exists(),
    )


def waiting_points(connection: Connection, query: WaitQuery) -> Iterator[tuple[int, Wait]]:
    """Each MPRN and its wait, the longest wait first. The database does the sorting."""
    ordered = query.order_by("counted_from", "mprn").execution_options(yield_per=_ROWS_AT_ONCE)
    with connection.execute(ordered) as rows:
        for row in rows:
            yield row.mprn, _wait(row)


def count_waits(connection: Connection, query: WaitQuery) -> dict[Wait, int]:
    """How many points have each wait."""
    found = query.subquery().c
    columns = [found[name] for name in Wait._fields]
    grouped = select(*columns, func.count().label("points")).group_by(*columns)
    return {_wait(row): row.points for row in connection.execute(grouped)}


def _wait(row: Any) -> Wait:
    return Wait(
        counted_from=row.counted_from,
        read_is_unknown=bool(row.read_is_unknown),
        lost_on=row.lost_on,
    )

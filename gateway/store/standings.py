"""The one narrow query that routine reads need."""

from collections.abc import Mapping
from functools import cache
from operator import itemgetter
from typing import Any

from sqlalchemy import Connection, Select, case, func, select

from gateway.models.clock import FOREVER, Day
from gateway.store import bulk
from gateway.store.register import want
from gateway.store.tables import converters, meters, reads, registrations, sites, transfers, wanted


@cache
def _query(horizon: Day) -> Select[Any]:
    mprn, terms, every = wanted.c.mprn, registrations.c, reads.alias("every")
    last_day = select(func.max(every.c.day)).where(every.c.mprn == mprn).scalar_subquery()
    converter = select(converters).where(converters.c.mprn == mprn, converters.c.removed == FOREVER)
    transfer = select(transfers).where(transfers.c.mprn == mprn, transfers.c.read_day.is_(None))
    later = registrations.alias("later")
    live = select(later.c.aq).where(
        later.c.mprn == mprn, later.c.start <= horizon, later.c.until > horizon
    )
    aq = case((terms.until > horizon, terms.aq), else_=live.scalar_subquery())
    return (
        select(
            mprn,
            *reads.c["day", "position", "reading", "type"],
            sites.c.ldz,
            *(*terms["until", "shipper", "supply_class"], aq, terms.soq),
            *meters.c["number", "serial", "dials", "units"],
            *meters.c["multiplication_factor", "conversion_factor"],
        )
        .join_from(wanted, sites, sites.c.mprn == mprn)
        .join(registrations, terms.mprn == mprn)
        .join(reads, (reads.c.mprn == mprn) & (reads.c.day == last_day))
        .join(meters, (meters.c.mprn == mprn) & (meters.c.number == reads.c.meter))
        .where(terms.start <= wanted.c.since, wanted.c.since < terms.until)
        .where(meters.c.removed == FOREVER, ~converter.exists(), ~transfer.exists())
        .where((terms.supply_class == 4) | (aq == terms.aq))
    )


def standings(
    connection: Connection, first_days: Mapping[int, Day], horizon: Day
) -> dict[int, tuple[Any, ...]]:
    """Each point as it stands for a read on its first day, with its AQ at the horizon.

    A point with a converter, with no meter, or with a transfer read to come is left out, and so is
    one whose tolerances go by an SOQ that a new AQ has moved.
    """
    want(connection, first_days)
    rows = bulk.rows(connection, _query(horizon))
    return dict(zip(map(itemgetter(0), rows), rows, strict=True))

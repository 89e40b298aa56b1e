"""The query behind the fast path: each point's last read, with its terms and its meter."""

from collections.abc import Mapping
from functools import lru_cache
from operator import itemgetter
from typing import Any

from sqlalchemy import Connection, Select, case, func, select, true

from gateway.models.clock import FOREVER, Day
from gateway.store.engine import bulk
from gateway.store.register import stage_keys
from gateway.store.tables import converters, meters, reads, registrations, sites, transfers, wanted


@lru_cache(50)
def _query(shipper: str, supply_class: int, horizon: Day) -> Select[Any]:
    mprn, terms, every = wanted.c.mprn, registrations.c, reads.alias("every")
    last_day = select(func.max(every.c.day)).where(every.c.mprn == mprn).scalar_subquery()
    converter = select(converters).where(converters.c.mprn == mprn, converters.c.removed == FOREVER)
    transfer = select(transfers).where(transfers.c.mprn == mprn, transfers.c.read_day.is_(None))
    later = registrations.alias("later")
    live = select(later.c.aq).where(
        later.c.mprn == mprn, later.c.start <= horizon, later.c.until > horizon
    )
    aq = case((terms.until > horizon, terms.aq), else_=live.scalar_subquery())
    # As plain conditions, these tempt the planner to scan the register for every batch.
    theirs = case(((terms.shipper == shipper) & (terms.supply_class == supply_class), 1))
    return (
        select(
            mprn,
            *reads.c["day", "reading", "type"],
            sites.c.ldz,
            terms.until,
            aq,
            terms.soq,
            *meters.c["number", "serial", "dials", "units"],
            *meters.c["multiplication_factor", "conversion_factor"],
        )
        .join_from(wanted, sites, sites.c.mprn == mprn)
        .join(registrations, terms.mprn == mprn)
        .join(reads, (reads.c.mprn == mprn) & (reads.c.day == last_day))
        .join(meters, (meters.c.mprn == mprn) & (meters.c.number == reads.c.meter))
        .where(terms.start <= wanted.c.since, wanted.c.since < terms.until)
        .where(meters.c.removed == FOREVER, ~converter.exists(), ~transfer.exists())
        .where(theirs.is_not(None))
        .where(true() if supply_class == 4 else aq == terms.aq)
    )


def last_reads(
    connection: Connection,
    first_days: Mapping[int, Day],
    shipper: str,
    supply_class: int,
    horizon: Day,
) -> dict[int, tuple[Any, ...]]:
    """A row by MPRN for each of the shipper's points of one class, for `accept_simple_reads`.

    It has the terms on the point's day in `first_days`, with the AQ at the horizon. A point is left
    out if it has a converter, no meter, or a transfer read to come, or if a new AQ may have moved
    the SOQ that its tolerances use.
    """
    stage_keys(connection, first_days)
    rows = bulk.rows(connection, _query(shipper, supply_class, horizon))
    return dict(zip(map(itemgetter(0), rows), rows, strict=True))

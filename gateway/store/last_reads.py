"""The query behind the fast path: each point's last read, with its terms and its meter."""

from functools import lru_cache
from typing import Any

import polars as pl
from sqlalchemy import Connection, Select, case, select, true

from gateway.models.clock import FOREVER, Day
from gateway.store.engine.frames import fetch_frame, stage_frame
from gateway.store.tables import converters, meters, reads, registrations, sites, transfers, wanted


@lru_cache(50)
def _query(shipper: str, supply_class: int, horizon: Day) -> Select[Any]:
    mprn, terms, every = wanted.c.mprn, registrations.c, reads.alias("every")
    days = select(every.c.day).where(every.c.mprn == mprn).order_by(every.c.day.desc())
    last_day = days.limit(1).scalar_subquery()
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
            *(reads.c[name].label(f"last_{name}") for name in ("day", "reading", "type")),
            sites.c.ldz,
            terms.until,
            aq.label("aq"),
            terms.soq,
            meters.c.number.label("meter"),
            meters.c.serial.label("meter_serial"),
            *meters.c["dials", "units", "multiplication_factor", "conversion_factor"],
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
    connection: Connection, sent: pl.DataFrame, shipper: str, supply_class: int, horizon: Day
) -> pl.DataFrame:
    """A row for each of the shipper's points of one class that `sent` has reads for.

    It has the terms on the day of the point's first read, with the AQ at the horizon. A point is
    left out if it has a converter, no meter, or a transfer read to come, or if a new AQ may have
    moved the SOQ that its tolerances use.
    """
    stage_frame(
        connection, sent.filter(pl.col("mprn").is_first_distinct()).select("mprn", since="day")
    )
    return fetch_frame(connection, _query(shipper, supply_class, horizon))

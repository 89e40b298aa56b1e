"""Steps that change a point built by `builders`. One unit on the meter is 1 kWh."""

from copy import copy

from gateway.models.meter_work import Asset, Dials, Index, MeterWork
from gateway.rules.history.gate import admit
from gateway.rules.metering.meter_work import apply_work
from gateway.rules.reads.estimates import unread_days, wanted_estimate
from gateway.writers.history_notifications import history_notices
from tests.rules.builders import (
    FIRST_READ,
    MPRN,
    SERIAL,
    context,
    day,
    point,
    rejection,
    sent,
    terms,
    transfer,
    verdict,
)

# After an actual read, a day may use 200 to 2,000 units, or up to 13,000 if flagged.
DAILY = terms(supply_class=2, aq=365_000, soq=2000)


def kwh(supply_point):
    return [read.energy / 1000 for read in supply_point.reads if read.energy is not None]


def daily(supply_point, on, reading, today="2026-01-06", **fields):
    return verdict(supply_point, sent(on, reading, **fields), file_type="UDR", today=today)


def run_estimates(supply_point, today):
    rules = context(today)
    wanted = [
        wanted_estimate(supply_point, d, rules) for d in unread_days(supply_point, day(today))
    ]
    admit(supply_point, copy(supply_point), rules, sender=None, estimates=wanted)


def switched(*reads, read_on="2026-01-21"):
    """ABC's point goes to DEF on 21 January."""
    registrations = terms(), terms("2026-01-21", shipper="DEF")
    return point(
        *registrations,
        reads=[FIRST_READ, *reads],
        transfers=[transfer("2026-01-21", read_on=read_on)],
    )


def update(*, factor=100, on=None, reading=0):
    index = Index(day(on), reading, 0) if on else None
    asset = Asset(3, "UPDTE", "meter", SERIAL, dials=Dials(5, "metric", factor), index=index)
    return MeterWork(line=2, type="UPDTE", aborted=False, mprn=MPRN, assets=(asset,))


def exchange(on, closing):
    assets = (
        Asset(3, "REMVE", "meter", SERIAL, index=Index(day(on), closing, 0)),
        Asset(
            4, "INSTL", "meter", "NEW", dials=Dials(5, "metric", 100), index=Index(day(on), 0, 0)
        ),
    )
    return MeterWork(line=2, type="EXCHG", aborted=False, mprn=MPRN, day=day(on), assets=assets)


def refusal(supply_point, work, sender="ABC", today="2026-02-01"):
    return rejection(apply_work, supply_point, work, context(today), sender=sender)


def notices(before, after, sender="ABC"):
    found = history_notices(before, after, context(), sender=sender)
    return [(n.partner, n.record, n.items) for n in found if n.file_type in ("MBR", "URN", "RAT")]

"""Finds the supply points on which the read calendar may have work. The rules then decide."""

from collections.abc import Iterator
from typing import Any

from sqlalchemy import ColumnElement, Connection, ScalarSelect, case, func, literal, or_, select

from gateway.models.clock import Day
from gateway.models.register import ON_SITE_ROLES
from gateway.store.register import Register, in_batches
from gateway.store.tables import reads, registrations, sites, transfers

_terms = registrations.c


def in_force(day: Day) -> ColumnElement[bool]:
    """The SQL condition that a registration is in force on a day."""
    return (_terms.start <= day) & (_terms.until > day)


def with_open_transfers(connection: Connection, up_to: Day, lookback: int) -> Iterator[Register]:
    """Points with a transfer up to a day whose files have not gone, or that has no read."""
    unfinished = or_(transfers.c.notified == 0, transfers.c.read_day.is_(None))
    query = (
        select(transfers.c.mprn, func.min(transfers.c.day) - lookback)
        .where(transfers.c.day <= up_to, unfinished)
        .group_by(transfers.c.mprn)
    )
    return in_batches(connection, query)


def _last_read_day(*which: ColumnElement[bool]) -> ScalarSelect[Any]:
    return (
        select(func.max(reads.c.day)).where(reads.c.mprn == _terms.mprn, *which).scalar_subquery()
    )


def _last_read_by_cutoff(
    connection: Connection,
    last: ScalarSelect[Any],
    cutoffs: tuple[Day, Day],
    *where: ColumnElement[bool],
) -> Iterator[Register]:
    others, annual = cutoffs
    cutoff = case((_terms.read_frequency == "annual", annual), else_=others)
    return in_batches(connection, select(_terms.mprn, last).where(*where, last <= cutoff))


def unread_since(connection: Connection, day: Day, cutoffs: tuple[Day, Day]) -> Iterator[Register]:
    """Class 2 to 4 points with no actual read after a cut-off: the second is for annual points."""
    last = _last_read_day(reads.c.type == "actual")
    return _last_read_by_cutoff(connection, last, cutoffs, in_force(day), _terms.supply_class > 1)


def unchecked_since(
    connection: Connection, day: Day, cutoffs: tuple[Day, Day]
) -> Iterator[Register]:
    """Like `unread_since`, for the check reads of points whose reads are derived."""
    derived = select(sites).where(sites.c.mprn == _terms.mprn, sites.c.derived_reads == 1).exists()
    return _last_read_by_cutoff(
        connection, _last_read_day(reads.c.role.in_(ON_SITE_ROLES)), cutoffs, in_force(day), derived
    )


def portfolio(
    connection: Connection, partner: str, role: str, day: Day, *, sole_network: bool
) -> Iterator[Register]:
    """A partner's points on a day. If it is the only network, it has those that name none."""
    network = func.coalesce(sites.c.network, partner) if sole_network else sites.c.network
    own = {
        "shipper": _terms.shipper == partner,
        "supplier": _terms.supplier == partner,
        "dmsp": (_terms.dmsp == partner) & (_terms.supply_class == 1),
        "network": select(sites).where(sites.c.mprn == _terms.mprn, network == partner).exists(),
    }[role]
    return in_batches(connection, select(_terms.mprn, literal(day)).where(in_force(day), own))


def has_dma_point(connection: Connection, shipper: str, ldz: str, day: Day) -> bool:
    """Whether a shipper has a DMA point in an LDZ on a day."""
    own = select(_terms.mprn).filter_by(shipper=shipper, category="DMA").where(in_force(day))
    query = own.join(sites, sites.c.mprn == _terms.mprn).where(sites.c.ldz == ldz)
    return connection.scalar(query.limit(1)) is not None

"""Finds the supply points that the project reports and the NDM sample are about."""

from collections.abc import Iterator

from sqlalchemy import Connection, func, literal, select, union

from gateway.models.clock import Day
from gateway.store.due import in_force
from gateway.store.register import Register, in_batches, of_points
from gateway.store.tables import memberships, meter_models, meters, registrations, sites


def members(connection: Connection, day: Day) -> Iterator[Register]:
    """Every point that is, was or will be in a project."""
    return in_batches(connection, select(memberships.c.mprn, literal(day)).distinct())


def members_and_hydrogen_meters(connection: Connection, day: Day) -> Iterator[Register]:
    """Project members, and points with a hydrogen meter that is not removed by the day."""
    hydrogen = select(meter_models).where(
        meter_models.c.hydrogen == 1,
        meter_models.c.manufacturer == func.upper(meters.c.manufacturer),
        meter_models.c.model == func.upper(meters.c.model),
    )
    fitted = select(meters.c.mprn).where(meters.c.removed > day, hydrogen.exists())
    # Listed once, so that each batch does not search all the meters again.
    mprns = sorted(connection.scalars(union(select(memberships.c.mprn), fitted)))
    return of_points(connection, mprns, day)


def samplable(connection: Connection, day: Day) -> Iterator[tuple[int, str, int, str]]:
    """The MPRN, LDZ, AQ and shipper of each Class 3 or 4 point that was never in a project."""
    terms = registrations.c
    member = select(memberships).where(memberships.c.mprn == terms.mprn).exists()
    query = (
        select(terms.mprn, sites.c.ldz, terms.aq, terms.shipper)
        .join_from(registrations, sites, sites.c.mprn == terms.mprn)
        .where(in_force(day), terms.supply_class > 2, ~member)
    )
    yield from map(tuple, connection.execute(query.execution_options(yield_per=10_000)))

"""Finds the supply points that the project reports and the NDM sample are about."""

from collections import defaultdict
from collections.abc import Collection, Iterator

from sqlalchemy import Connection, case, func, literal, select, union

from gateway.models.clock import Day
from gateway.models.register import Membership
from gateway.store.due import in_force
from gateway.store.register import Register, in_batches, of_points
from gateway.store.tables import memberships, meter_models, meters, registrations, sites

# Meters have no index by model, which would slow every load. So a page searches this many.
METERS_SEARCHED = 200_000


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


def member_counts(connection: Connection, day: Day) -> dict[str, int]:
    """The members on a day of each project that has ever had one."""
    c = memberships.c
    current = func.count(case(((c.start <= day) & (c.until > day), 1)))
    query = select(c.project, current).group_by(c.project).order_by(c.project)
    return dict(connection.execute(query).all())


def members_after(connection: Connection, project: str | None, after: int, most: int) -> list[int]:
    """The next MPRNs that are, were or will be in one project, or in any."""
    c = memberships.c
    query = select(c.mprn).distinct().where(c.mprn > after).order_by(c.mprn).limit(most)
    return list(connection.scalars(query.filter_by(project=project) if project else query))


def memberships_of(connection: Connection, mprns: Collection[int]) -> dict[int, list[Membership]]:
    """Each point's memberships, oldest first."""
    c, found = memberships.c, defaultdict(list)
    query = select(memberships).where(c.mprn.in_(mprns)).order_by(c.mprn, c.start)
    for row in connection.execute(query).mappings():
        found[row["mprn"]].append(Membership(**row))
    return found


def mismatch_candidates(
    connection: Connection, day: Day, after: int, most: int
) -> tuple[list[int], int | None]:
    """The next members and points that may have a hydrogen meter, and where to go on from."""
    c = meters.c
    onwards = select(c.mprn).where(c.mprn > after).order_by(c.mprn)
    edge = connection.scalar(onwards.offset(METERS_SEARCHED).limit(1))
    hydrogen = select(meter_models.c.model).filter_by(hydrogen=1)
    fitted = onwards.distinct().where(c.removed > day, func.upper(c.model).in_(hydrogen))
    if edge is not None:
        fitted = fitted.where(c.mprn <= edge)
    found = {*connection.scalars(fitted.limit(most + 1))}
    found.update(members_after(connection, None, after, most + 1))
    mprns = sorted(mprn for mprn in found if edge is None or mprn <= edge)
    return mprns[:most], mprns[most - 1] if len(mprns) > most else edge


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

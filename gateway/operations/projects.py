"""A project's members and its meter mismatches, a page at a time."""

from typing import NamedTuple

from gateway.home import Home
from gateway.jobs.meter_mismatch_report import Mismatch, mismatch_of
from gateway.models.clock import Day
from gateway.models.register import Device, Membership, SupplyPoint
from gateway.rules.metering.meter_models import MeterModels
from gateway.store import projects, reference
from gateway.store.database import Connection
from gateway.store.register import of_points
from gateway.writers.items import in_place

_POINTS_CHECKED = 500  # for one page of mismatches


class ProjectPoint(NamedTuple):
    """A supply point as it stands on a day."""

    mprn: int
    shipper: str | None
    meter: Device | None
    has_hydrogen_meter: bool
    memberships: list[Membership]  # in the project that was asked about
    mismatch: Mismatch | None  # as that project's report would have it


class PointPage(NamedTuple):
    """Some points, in order of MPRN."""

    points: list[ProjectPoint]
    following: int | None  # the `after` of the next page


def member_counts(home: Home, day: Day) -> dict[str, int]:
    """The members on a day of each project that is configured or has ever had a member."""
    with home.database.reading() as connection:
        return dict.fromkeys(home.settings.projects, 0) | projects.member_counts(connection, day)


def members(home: Home, project: str, day: Day, after: int, most: int) -> PointPage:
    """The next points that are, were or will be in a project."""
    with home.database.reading() as connection:
        mprns = projects.members_after(connection, project, after, most + 1)
        points = _described(home, connection, project, day, mprns[:most])
    return PointPage(points=points, following=mprns[most - 1] if len(mprns) > most else None)


def mismatches(home: Home, project: str, day: Day, after: int) -> PointPage:
    """The mismatches in the next stretch of the register. Even an empty page may go on."""
    with home.database.reading() as connection:
        mprns, following = projects.mismatch_candidates(connection, day, after, _POINTS_CHECKED)
        points = _described(home, connection, project, day, mprns)
    return PointPage(points=[point for point in points if point.mismatch], following=following)


def _described(
    home: Home, connection: Connection, project: str, day: Day, mprns: list[int]
) -> list[ProjectPoint]:
    models = MeterModels(reference.meter_models(connection))
    held = projects.memberships_of(connection, mprns)

    def described(mprn: int, point: SupplyPoint) -> ProjectPoint:
        terms, meter = point.registration_on(day), in_place(point.meters, day)
        mismatch = mismatch_of(point, held[mprn], models, home.settings, day)
        return ProjectPoint(
            mprn=mprn,
            shipper=terms.shipper if terms else None,
            meter=meter,
            has_hydrogen_meter=meter is not None and models.is_hydrogen(meter),
            memberships=[member for member in held[mprn] if member.project == project],
            mismatch=mismatch if mismatch and mismatch.project == project else None,
        )

    return [
        described(mprn, point)
        for register in of_points(connection, mprns, day)
        for mprn, point in sorted(register.points.items())
    ]

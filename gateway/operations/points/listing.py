"""The register: a page of supply points, or one with its whole history."""

from typing import NamedTuple

from gateway.home import Home
from gateway.models.clock import FOREVER
from gateway.models.register import SupplyPoint
from gateway.operations.points.queries import mprns_after
from gateway.store.register import Register, whole_points
from gateway.writers.items import in_place


class ListedPoint(NamedTuple):
    """A supply point's terms and meter today."""

    mprn: int
    shipper: str | None  # None if it is withdrawn, or a mirror is not told whose it is
    supply_class: int
    ldz: str
    aq: int
    serial: str | None  # None if no meter is fitted


def held_point(home: Home, mprn: int) -> SupplyPoint | None:
    """A supply point with all its reads, or None if it is not on the register."""
    with home.database.reading() as connection:
        return whole_points(connection, [mprn]).points.get(mprn)


def list_points(home: Home, *, after: int, most: int) -> list[ListedPoint]:
    """The supply points whose MPRNs come next after `after`."""
    today = home.clock.today()
    with home.database.reading() as connection:
        mprns = mprns_after(connection, after, most)
        points = Register(connection, dict.fromkeys(mprns, FOREVER)).points  # no old reads
    found = []
    for mprn in mprns:
        terms, meter = points[mprn].terms_on(today), in_place(points[mprn].meters, today)
        found.append(
            ListedPoint(
                mprn=mprn,
                shipper=(terms.shipper or None) if today < terms.until else None,
                supply_class=terms.supply_class,
                ldz=points[mprn].site.ldz,
                aq=terms.aq,
                serial=meter.serial if meter else None,
            )
        )
    return found

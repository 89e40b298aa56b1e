"""Where each allocated day's gas went: by day, by LDZ and by shipper."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

from gateway.demand.queries import balancing
from gateway.home import Home
from gateway.models.balancing import BalanceDay
from gateway.models.clock import Day, Days, days_from
from gateway.models.reference import LdzDemand
from gateway.store import dated
from gateway.store.database import Connection


@dataclass
class Offtake:
    """Gas that is allocated to shippers, in kWh."""

    daily_metered: int = 0
    non_daily_metered: int = 0
    unidentified: int = 0

    @property
    def total(self) -> int:
        return self.daily_metered + self.non_daily_metered + self.unidentified

    def add(self, category: str, energy: int, unidentified: int) -> None:
        """Adds the gas of one supply point category."""
        if category == "NDMA":
            self.non_daily_metered += energy
        else:
            self.daily_metered += energy
        self.unidentified += unidentified


@dataclass
class Allocated:
    """A gas day in one or more LDZs. Its figures leave out those that are waiting."""

    ldzs: list[BalanceDay] = field(default_factory=list)
    offtake: Offtake = field(default_factory=Offtake)
    causes: dict[str, str] = field(default_factory=dict)  # why each waiting LDZ waits

    @property
    def waiting(self) -> list[str]:
        return [held.ldz for held in self.ldzs if held.state == "waiting"]

    @property
    def has_figures(self) -> bool:
        return len(self.waiting) < len(self.ldzs)

    @property
    def state(self) -> str:
        """The state of the LDZ that is furthest behind."""
        states = {held.state for held in self.ldzs}
        return next(state for state in ("waiting", "provisional", "final") if state in states)

    @property
    def demand(self) -> int:
        return sum(held.demand or 0 for held in self.ldzs if held.state != "waiting")

    @property
    def shrinkage(self) -> int:
        return sum(held.shrinkage or 0 for held in self.ldzs if held.state != "waiting")


@dataclass(frozen=True, kw_only=True)
class Period:
    """Some consecutive gas days."""

    days: dict[Day, Allocated]  # oldest first
    ldzs: list[str]  # all that have one of the days, whichever was asked for
    earlier: Day | None  # the last stored day before these


def period(home: Home, last: Day | None, length: int, ldz: str | None) -> Period:
    """The days up to `last`, or else the latest, for one LDZ or summed over all."""
    days: dict[Day, Allocated] = defaultdict(Allocated)
    with home.database.reading() as connection:
        if (end := balancing.last_allocation(connection, last)) is None:
            return Period(days={}, ldzs=[], earlier=None)
        span = days_from(end + 1 - length, end + 1)
        stored = balancing.days_of(connection, "allocation", span)
        sums = balancing.allocated_by_category(connection, span)
        causes = _causes(connection, stored, span)
        earlier = balancing.last_allocation(connection, span.start - 1)
    for held in stored:
        if ldz in (None, held.ldz):
            day = days[held.day]
            day.ldzs.append(held)
            if held.state == "waiting":
                day.causes[held.ldz] = causes[held.day, held.ldz]
            else:
                for category, energy, unidentified in sums[held.day, held.ldz]:
                    day.offtake.add(category, energy, unidentified)
    return Period(days=dict(days), ldzs=sorted({held.ldz for held in stored}), earlier=earlier)


def by_ldz(home: Home, day: Day) -> dict[str, tuple[Allocated, dict[str, Offtake]]]:
    """Each LDZ's allocation for a day, with each shipper's part of it."""
    found = {}
    with home.database.reading() as connection:
        span = days_from(day, day + 1)
        stored = balancing.days_of(connection, "allocation", span)
        causes = _causes(connection, stored, span)
        for held in stored:
            whole = Allocated(ldzs=[held])
            if held.state == "waiting":
                whole.causes[held.ldz] = causes[day, held.ldz]
            shippers: dict[str, Offtake] = defaultdict(Offtake)
            for share in balancing.shares_of(connection, held) if whole.has_figures else ():
                for offtake in (whole.offtake, shippers[share.shipper]):
                    offtake.add(share.category, share.energy, share.unidentified)
            found[held.ldz] = whole, dict(shippers)
    return found


def _causes(
    connection: Connection, stored: Iterable[BalanceDay], span: Days
) -> dict[tuple[Day, str], str]:
    """Why each waiting day and LDZ waits."""
    rows = dated.rows_of(connection, LdzDemand, None, span.start, span.stop)
    loaded = {(row.day, row.ldz) for row in rows if row.demand is not None}

    def cause(held: BalanceDay) -> str:
        if (held.day, held.ldz) not in loaded:
            return "demand not loaded"
        # The job stores a waiting day's demand only if it tried the day and was stopped.
        return "not yet shared out" if held.demand is None else "stopped by an error"

    return {(held.day, held.ldz): cause(held) for held in stored if held.state == "waiting"}

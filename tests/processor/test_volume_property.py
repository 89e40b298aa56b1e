"""However a meter's history is cut up and delivered, its periods add up to the gas that passed."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import count

from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.support.files import day, meter, nth_mprn, point, readg, table, transaction, u01
from tests.support.home import Home
from tests.support.responses import ACCEPTED
from tests.support.sending import send_reads, send_work

START = "2026-01-01"
CUBIC_METRES_IN_100_CUBIC_FEET = 100 * Fraction("0.3048") ** 3
KWH_IN_A_CUBIC_METRE = Fraction("1.02264") * Fraction("39.5") / Fraction("3.6")

# Under validation-2020 this AQ allows 0 to 1.4 million kWh a week. The most that a week brings
# here is 2,500 units × 10 × 31.8 kWh, so every read passes unflagged.
AQ = 50_000_000


@dataclass(frozen=True)
class Life:
    """A meter's time on the wall: its first index, then what it counts in each week."""

    dials: int
    imperial: bool
    factor: str
    first: int
    weeks: list[int]
    order: list[int]  # the order in which the reads that end those weeks arrive

    def total(self, week: int) -> int:
        """The index after so many weeks, had it dials enough never to roll over."""
        return self.first + sum(self.weeks[:week])

    def index(self, week: int) -> str:
        return f"{self.total(week) % 10**self.dials:0{self.dials}}"

    def rollovers(self, since: int, week: int) -> int:
        return self.total(week) // 10**self.dials - self.total(since) // 10**self.dials

    def volume(self, units: int) -> Fraction:
        unit = CUBIC_METRES_IN_100_CUBIC_FEET if self.imperial else 1
        return units * Fraction(self.factor) * unit

    def asset(self, action: str, serial: str, reading: str) -> list[str]:
        units = "SCFH" if self.imperial else "SCMH"
        return meter(action, serial, reading, dials=self.dials, units=units, factor=self.factor)


@st.composite
def lives(draw: st.DrawFn) -> Life:
    dials = draw(st.integers(4, 6))
    weeks = draw(st.lists(st.integers(0, 2500), min_size=1, max_size=4))
    return Life(
        dials=dials,
        imperial=draw(st.booleans()),
        factor=draw(st.sampled_from(["1.000", "0.290", "0.010", "0.333", "10.000"])),
        first=10**dials - draw(st.integers(1, 4000)),
        weeks=weeks,
        order=draw(st.permutations(range(1, len(weeks)))),
    )


def deliver(home: Home, mprn: int, history: list[Life], generations: Iterator[int]) -> None:
    """Sends each meter's weekly reads, and ends its life with an exchange or a removal."""
    fitted = day(START)
    for number, life in enumerate(history):
        serial, last = f"M{number}X", len(life.weeks)
        removed = day(fitted, 7 * last)
        now = f"{removed}T12:00:00"
        held = [0]
        for week in life.order:
            clock = life.rollovers(max(w for w in held if w < week), week)
            when = day(fitted, 7 * week)
            read = u01(when, life.index(week), mprn=mprn, serial=serial, clock=clock)
            assert send_reads(home, read, generation=next(generations), now=now) == [ACCEPTED]
            held.append(week)

        closing = readg(removed, life.index(last), life.rollovers(last - 1, last))
        assets = [life.asset("REMVE", serial, closing)]
        for new in history[number + 1 : number + 2]:
            assets.append(new.asset("INSTL", f"M{number + 1}X", readg(removed, new.index(0))))
        work = transaction("EXCHG" if assets[1:] else "REMVE", *assets, mprn=mprn)
        assert send_work(home, "JOB", work, generation=next(generations), now=now) == [ACCEPTED]
        fitted = removed


def test_a_volume_is_the_sum_of_its_parts(home: Home) -> None:
    home.configure('[parameters]\nrule_set = "validation-2020"')
    numbers = count(1)  # the examples share a home, each with its own MPRN and generations

    @settings(
        max_examples=20,
        derandomize=True,
        deadline=None,
        database=None,
        suppress_health_check=[HealthCheck.too_slow],
    )
    @given(st.lists(lives(), min_size=1, max_size=3))
    def check(history: list[Life]) -> None:
        mprn, first = nth_mprn(next(numbers)), history[0]
        loaded = point(
            mprn,
            aq=AQ,
            meter_serial="M0X",
            dials=first.dials,
            units="imperial" if first.imperial else "metric",
            multiplication_factor=first.factor,
            read_date=START,
            reading=first.index(0),
        )
        home.load("supply-points", table(loaded))
        deliver(home, mprn, history, numbers)

        reads = home.reads(mprn, now="2026-06-01T12:00:00")
        periods = [(Fraction(m3), Fraction(kwh)) for *_, m3, kwh in reads if m3 is not None]
        volumes = [volume for volume, _ in periods]
        assert sum(volumes) == sum(life.volume(sum(life.weeks)) for life in history)
        assert volumes == [life.volume(units) for life in history for units in life.weeks]
        for volume, energy in periods:
            assert abs(energy - volume * KWH_IN_A_CUBIC_METRE) <= Fraction(1, 2000)

    check()

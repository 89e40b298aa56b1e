"""However a meter's history is cut up and delivered, its periods add up to the gas that passed."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from itertools import count, pairwise

import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

from tests.support.files import day, meter, nth_mprn, point, readg, table, transaction, u01
from tests.support.home import Home
from tests.support.responses import ACCEPTED
from tests.support.sending import send_reads, send_work

START = "2026-01-01"
WEEKS = 4  # the life of each meter
POINTS = 8  # in one example; they share its files, as a run costs far more than a read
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
    order: list[int]  # the weeks that end with a read, in the order in which the reads arrive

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

    def read(self, turn: int, mprn: int, serial: str, fitted: date) -> str:
        """The read that arrives in that turn, with its rollovers since the last one held."""
        week = self.order[turn]
        since = max((held for held in self.order[:turn] if held < week), default=0)
        clock = self.rollovers(since, week)
        return u01(day(fitted, 7 * week), self.index(week), mprn=mprn, serial=serial, clock=clock)

    def parts(self) -> list[Fraction]:
        ends = pairwise([0, *sorted(self.order), WEEKS])
        return [self.volume(sum(self.weeks[start:end])) for start, end in ends]

    def asset(self, action: str, serial: str, reading: str) -> list[str]:
        units = "SCFH" if self.imperial else "SCMH"
        return meter(action, serial, reading, dials=self.dials, units=units, factor=self.factor)


@st.composite
def lives(draw: st.DrawFn) -> Life:
    dials = draw(st.integers(4, 6))
    return Life(
        dials=dials,
        imperial=draw(st.booleans()),
        factor=draw(st.sampled_from(["0.290", "1.000", "0.010", "0.333", "10.000"])),
        first=10**dials - draw(st.integers(1, 4000)),
        weeks=draw(st.lists(st.integers(0, 2500), min_size=WEEKS, max_size=WEEKS)),
        order=draw(st.permutations(range(1, WEEKS)))[draw(st.integers(0, WEEKS - 1)) :],
    )


def loaded(mprn: int, life: Life) -> dict[str, object]:
    return point(
        mprn,
        aq=AQ,
        meter_serial="M0X",
        dials=life.dials,
        units="imperial" if life.imperial else "metric",
        multiplication_factor=life.factor,
        read_date=START,
        reading=life.index(0),
    )


def ending(mprn: int, history: list[Life], number: int, when: date) -> list[str]:
    """The exchange that ends a meter's life, or the removal if it is the last."""
    life = history[number]
    closing = readg(when, life.index(WEEKS), life.rollovers(max(life.order, default=0), WEEKS))
    assets = [life.asset("REMVE", f"M{number}X", closing)]
    for new in history[number + 1 : number + 2]:
        assets.append(new.asset("INSTL", f"M{number + 1}X", readg(when, new.index(0))))
    return transaction("EXCHG" if assets[1:] else "REMVE", *assets, mprn=mprn, reference=str(mprn))


def deliver(home: Home, histories: dict[int, list[Life]], generations: Iterator[int]) -> None:
    for number in range(max(map(len, histories.values()))):
        fitted, removed = day(START, 7 * WEEKS * number), day(START, 7 * WEEKS * (number + 1))
        now = f"{removed}T12:00:00"
        current = {mprn: history[number] for mprn, history in histories.items() if history[number:]}
        for turn in range(max(len(life.order) for life in current.values())):
            reads = [
                life.read(turn, mprn, f"M{number}X", fitted)
                for mprn, life in current.items()
                if life.order[turn:]
            ]
            assert set(send_reads(home, *reads, generation=next(generations), now=now)) == {
                ACCEPTED
            }
        work = [ending(mprn, histories[mprn], number, removed) for mprn in current]
        assert set(send_work(home, "JOB", *work, generation=next(generations), now=now)) == {
            ACCEPTED
        }


@pytest.mark.slow
def test_a_volume_is_the_sum_of_its_parts(home: Home) -> None:
    home.configure('[parameters]\nrule_set = "validation-2020"')
    numbers = count(1)  # the examples share a home, each with its own MPRNs and generations

    @settings(
        max_examples=4,
        derandomize=True,
        deadline=None,
        database=None,
        phases=[Phase.generate],  # shrinking through the command line would take minutes
        suppress_health_check=[HealthCheck.too_slow],
    )
    @given(st.lists(st.lists(lives(), min_size=2, max_size=3), min_size=POINTS, max_size=POINTS))
    def check(drawn: list[list[Life]]) -> None:
        histories = {nth_mprn(next(numbers)): history for history in drawn}
        home.load("supply-points", table(*(loaded(m, h[0]) for m, h in histories.items())))
        deliver(home, histories, numbers)

        for mprn, history in histories.items():
            reads = home.reads(mprn, now="2026-06-01T12:00:00")
            periods = [(Fraction(m3), Fraction(kwh)) for *_, m3, kwh in reads if m3 is not None]
            volumes = [volume for volume, _ in periods]
            assert sum(volumes) == sum(life.volume(sum(life.weeks)) for life in history), history
            assert volumes == [part for life in history for part in life.parts()], history
            for volume, energy in periods:
                assert abs(energy - volume * KWH_IN_A_CUBIC_METRE) <= Fraction(1, 2000), history

    check()

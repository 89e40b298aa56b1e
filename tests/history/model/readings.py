"""The chances behind every fact: who sends it, for which day, and what the dials show."""

from datetime import date
from typing import NamedTuple

from gateway.models.register import fitted_on
from tests.history.model.centre import OPENED, SHIPPERS
from tests.history.model.oracle import m3

KWH_IN_M3 = 11.2
on = date.fromordinal


class Index(NamedTuple):
    reading: str
    count: int | str  # round the clock


def mostly(party, chance):
    """The right sender, or now and then any shipper."""
    return chance.choice(SHIPPERS) if chance.random() < 0.08 else party


def recent_day(centre, chance, most):
    return max(centre.day - chance.randint(0, most), OPENED.toordinal() + 1)


def some_pace(chance):
    """Use as a multiple of the AQ's: normal, or enough to ratchet, to break, or to go back."""
    return chance.choices([chance.uniform(0.6, 1.3), 2.5, 15, -0.5, 0], [80, 9, 4, 4, 3])[0]


def _index(point, device, held, day, pace):
    """A device's index on a day, in keeping with `held`: the day, index and type of its reads."""
    turn = 10**device.dials
    earlier = [(when, index, kind) for when, index, kind in held if when < day] or held[:1]
    since, start, _ = next((e for e in reversed(earlier) if e[2] == "actual"), earlier[0])
    a_day = usual_units(point, device, day)
    for when, index, kind in held:
        if when > max(day, since) and kind == "actual":
            a_day = (index - start) % turn / (when - since) * 0.9
            break
    index = (start + round(a_day * pace * (day - since))) % turn
    count = round((earlier[-1][1] - index) / turn)  # the shorter way from the read before
    return Index(reading=f"{index:0{device.dials}}", count=count or "")


class Reader:
    """Reads a point's devices, and remembers what it has read for the rest of its file."""

    def __init__(self, point, chance):
        self._point, self._chance, self._taken = point, chance, {}

    def meter(self, meter, day, pace):
        held = [(r.day, r.reading, r.type) for r in self._point.reads if r.meter == meter.number]
        return self._read(meter, held, day, pace)

    def converter(self, converter, day, pace):
        reads = [read for read in self._point.reads if read.converter == converter.number]
        held = [(read.day, read.corrected, read.type) for read in reads]
        return self._read(converter, held or [(converter.installed, 0, "actual")], day, pace)

    def _read(self, device, held, day, pace):
        taken = self._taken.setdefault(device, {})
        held = sorted(
            [*(h for h in held if h[0] not in taken), *taken.values()], key=lambda h: h[0]
        )
        index = _index(self._point, device, held, day, pace)
        taken[day] = day, int(index.reading), "actual"
        return index

    def items(self, day):
        """The items of a read record, or None if there is no meter."""
        point, pace = self._point, some_pace(self._chance)
        if not (meters := fitted_on(point.meters, day)):
            return None
        index = self.meter(meters[-1], day, pace)
        items = {"reading": index.reading, "clock": index.count, "serial": meters[-1].serial}
        state = self._chance.choices(["read", "missing", "unusable"], [75, 17, 8])[0]
        if (converters := fitted_on(point.converters, day)) and state != "missing":
            index = self.converter(converters[-1], day, pace * self._chance.uniform(0.95, 1.05))
            items |= {
                "converter": converters[-1].serial,
                "corrected": index.reading,
                "converter_clock": index.count,
                "usable": "N" if state == "unusable" else "Y",
            }
        # The sender expects a read that is far from the usual to fail the inner tolerance.
        return items | {"flag": pace in (2.5, 0) and self._chance.random() < 0.8}


def usual_units(point, device, day):
    """A day's advance at the AQ."""
    return point.terms_on(day).aq / 365 / KWH_IN_M3 / float(m3(device, 1))

"""What is true of a supply point: its shippers, its meters, and the gas that it burns."""

from array import array
from dataclasses import dataclass, field
from datetime import date
from random import Random

from gateway.demo.simulation.scenario import HISTORY_START, ONE_DAY
from gateway.demo.simulation.weather import HOUSE, Profile, Weather

MANUFACTURER = "EXA"
_CONVERSION_FACTOR, _MJ_IN_KWH, _M3_IN_100_FT3 = 1.02264, 3.6, 2.8316846592


@dataclass(frozen=True, kw_only=True)
class Model:
    """A model of meter."""

    name: str
    dials: int
    units: str = "metric"
    multiplication_factor: str = "1"
    is_hydrogen: bool = False

    @property
    def m3_in_unit(self) -> float:
        """The natural gas, or its worth in hydrogen, that moves the index by one."""
        unit = _M3_IN_100_FT3 if self.units == "imperial" else 1
        return float(self.multiplication_factor) * unit


METRIC = Model(name="G4", dials=5)
IMPERIAL = Model(name="U6", dials=4, units="imperial")
HYDROGEN = Model(name="H6", dials=5, multiplication_factor="0.294", is_hydrogen=True)
ROTARY = Model(name="R65", dials=6)
TURBINE = Model(name="T400", dials=8)
MODELS = METRIC, IMPERIAL, HYDROGEN, ROTARY, TURBINE


@dataclass(frozen=True, kw_only=True)
class Meter:
    """A meter, and its index at the end of the day on which its history opens."""

    model: Model
    serial: str
    since: date
    first_index: int = 0


@dataclass(frozen=True, kw_only=True)
class Tenure:
    """A shipper and a supplier, from a day. Without a transfer read, the centre estimates one."""

    shipper: str
    supplier: str
    since: date
    has_transfer_read: bool = True


@dataclass(kw_only=True)
class Site:
    """A supply point. Its lists are in order of date, and start on the day that it is loaded."""

    mprn: int
    ldz: str
    aq: int
    tenures: list[Tenure]
    meters: list[Meter]
    supply_class: int = 4
    read_frequency: str = "monthly"
    soq: int | None = None
    profile: Profile = HOUSE
    share_of_aq: float = 1.0  # what it burns in a normal year
    has_derived_reads: bool = False
    joins_project: date | None = None
    last_day_in_project: date | None = None
    is_reliable: bool = False  # no read is missed or mistyped by chance
    unread: set[date] = field(default_factory=set)
    peak_kwh: dict[date, int] = field(default_factory=dict)  # days above the SOQ
    # The running totals at the end of each day since HISTORY_START. See `burn_gas`.
    _total_kwh: "array[float]" = field(default_factory=lambda: array("d"))
    _total_m3: "array[float]" = field(default_factory=lambda: array("d"))

    @property
    def opened(self) -> date:
        return self.meters[0].since

    def tenure_on(self, day: date) -> Tenure:
        return [tenure for tenure in self.tenures if tenure.since <= day][-1]

    def meter_on(self, day: date) -> Meter:
        """The meter that measures a day's gas. A new one starts on the day after it is fitted."""
        return [self.meters[0], *(meter for meter in self.meters if meter.since < day)][-1]

    def fit(self, model: Model, day: date) -> None:
        """Exchanges the meter for a new one."""
        serial = serial_of(model, self.mprn, len(self.meters))
        self.meters.append(Meter(model=model, serial=serial, since=day))

    def burn_gas(self, weather: Weather, random: Random) -> None:
        """Works out each day's gas. Call it once, before `kwh_on` or `index_on`."""
        kwh = m3 = 0.0
        mean_kwh = self.aq * self.share_of_aq / 365
        for day, conditions in weather[self.ldz].items():
            usual = mean_kwh * self.profile.share(self.ldz, conditions.cwv)
            used = self.peak_kwh.get(day, usual * random.uniform(0.85, 1.15))
            kwh += used
            m3 += used * _MJ_IN_KWH / conditions.cv / _CONVERSION_FACTOR
            self._total_kwh.append(kwh)
            self._total_m3.append(m3)

    def kwh_on(self, day: date) -> float:
        return self._total_kwh[_position(day)] - self._total_kwh[_position(day - ONE_DAY)]

    def index_on(self, day: date) -> int:
        """The index of the day's meter as the day ends, as if it had no limit to its dials."""
        meter = self.meter_on(day)
        m3 = self._total_m3[_position(day)] - self._total_m3[_position(meter.since)]
        return meter.first_index + int(m3 / meter.model.m3_in_unit)


def serial_of(model: Model, mprn: int, earlier_meters: int = 0) -> str:
    """A serial that no other meter has."""
    return f"{model.name}{'ABC'[earlier_meters]}{mprn // 100 % 100_000:05}"


def _position(day: date) -> int:
    return (day - HISTORY_START).days

"""How a read's kWh figure was worked out, as sums that can be checked with a calculator."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from gateway.home import Home
from gateway.models.clock import Day, as_date, days_from
from gateway.models.register import Device, Read, SupplyPoint
from gateway.models.units import (
    CONVERSION_PLACES,
    CV_PLACES,
    FACTOR_PLACES,
    Factor,
    as_conversion_factor,
    as_factor,
    as_kwh,
    as_m3,
    divide,
    trimmed,
    unscaled,
)
from gateway.operations.enquiry import DescribedRead, described_read
from gateway.rules.metering.energy import advance, energy, volume
from gateway.rules.metering.periods import measuring_converter, volume_of
from gateway.store.operations import audit
from gateway.store.reference import cv_by_day
from gateway.store.rule_context import open_rule_context

_MEAN_CV_PLACES = 9  # enough that the mean gives the same kWh as the exact sum, for most meters


class Step(NamedTuple):
    """One line of the working: `formula` gives `result`."""

    name: str
    formula: str
    result: str
    note: str = ""


class CvRun(NamedTuple):
    """Days in a row that have one calorific value."""

    first: date
    last: date
    days: int
    cv: Decimal
    is_default: bool


class Working(NamedTuple):
    """A read and its period. `opens` is None, and the lists are empty, if it closes no period."""

    read: DescribedRead
    file_id: int
    opens: DescribedRead | None
    steps: list[Step]
    cvs: list[CvRun]
    warnings: list[str]


def workings_on(home: Home, point: SupplyPoint, day: Day) -> list[Working]:
    """The working of each of the point's reads on a day. An exchange has two."""
    found = []
    with home.database.reading() as connection:
        cv = open_rule_context(connection, home.settings, home.clock.today(), 0).cv
        sums = cv.running_sums(point.site.ldz)
        loaded = cv_by_day(connection, point.site.ldz)

        def described(read: Read) -> DescribedRead:
            return described_read(point, read, audit.by_id(connection, read.file_id).name)

        for at, read in enumerate(point.reads):
            if read.day != day:
                continue
            working = Working(described(read), read.file_id, None, [], [], [])
            if at and read.since is not None and read.energy is not None:
                # Two reads on one day use that day's CV.
                days = days_from(min(read.since + 1, day), day + 1)
                daily = {each: sums[each] - sums[Day(each - 1)] for each in days}
                runs = _runs({each: (value, each not in loaded) for each, value in daily.items()})
                steps, warnings = _steps(point, at, sum(daily.values()), runs)
                working = working._replace(
                    opens=described(point.reads[at - 1]), steps=steps, cvs=runs, warnings=warnings
                )
            found.append(working)
    return found


def _runs(daily: dict[Day, tuple[int, bool]]) -> list[CvRun]:
    """Groups each day's CV, and whether it is the default."""
    found = []
    for (value, is_default), group in groupby(daily, daily.__getitem__):
        days = list(group)
        cv = unscaled(value, CV_PLACES, least=1)
        found.append(CvRun(as_date(days[0]), as_date(days[-1]), len(days), cv, is_default))
    return found


def _steps(
    point: SupplyPoint, at: int, cv_total: int, runs: list[CvRun]
) -> tuple[list[Step], list[str]]:
    """The steps from the readings to the kWh of the read at an index, and any warnings."""
    opens, read = point.reads[at - 1], point.reads[at]
    meter, converter = point.meter_of(read), measuring_converter(point, read)
    steps = [_advance("Meter advance", opens.reading, read.reading, read.round_the_clock, meter)]
    device, used = meter, Decimal(read.advance or 0)
    conversion_factor = (converter or meter).conversion_factor
    conversion_note = "The conversion factor allows for temperature and pressure."
    if read.adjusted is not None:
        used, conversion_factor = trimmed(unscaled(read.adjusted, 3)), 10**CONVERSION_PLACES
        conversion_note = "An adjustment is corrected already, so its conversion factor is 1."
        note = "This period's part of a consumption adjustment stands in place of the advance."
        steps.append(Step("Adjusted advance", "", f"{used:,f}", note))
    elif converter:
        device, used = converter, Decimal(read.corrected_advance or 0)
        steps += _converter_steps(point, at, converter)

    m3, days = volume_of(point, read) or 0, sum(run.days for run in runs)
    defaulted = sum(run.days for run in runs if run.is_default)
    mean_cv = unscaled(
        divide(cv_total * 10 ** (_MEAN_CV_PLACES - CV_PLACES), days), _MEAN_CV_PLACES, least=1
    )
    wh = energy(m3, conversion_factor, cv_total, days)
    steps += [
        _volume(used, device, m3),
        Step(
            "Calorific value",
            f"{unscaled(cv_total, CV_PLACES, least=1):,f} ÷ {days:,}",
            f"{mean_cv} MJ/m³",
            f"The sum of LDZ {point.site.ldz}'s daily values ÷ the days. "
            f"Days on the default CV: {defaulted:,} of {days:,}.",
        ),
        Step(
            "Energy",
            f"{as_m3(m3):,f} × {as_conversion_factor(conversion_factor)} × {mean_cv} ÷ 3.6",
            f"{as_kwh(wh):,f} kWh",
            f"Volume × conversion factor × calorific value ÷ 3.6 MJ to the kWh. {conversion_note}",
        ),
    ]
    if read.energy is None or wh == read.energy:
        return steps, []
    return steps, [
        f"The register holds {as_kwh(read.energy):,f} kWh, but the values in force give "
        f"{as_kwh(wh):,f}. `default_cv` may have changed, or the energy may be the centre's own "
        "figure."
    ]


def _advance(name: str, old: int, new: int, round_the_clock: int, device: Device) -> Step:
    formula, note = f"{new:,} − {old:,}", f"This reading less the one before, on {device.serial}."
    if round_the_clock:
        sign = "+" if round_the_clock > 0 else "−"
        formula += f" {sign} {abs(round_the_clock)} × {10**device.dials:,}"
        note += f" Its {device.dials} dials went round the clock."
    return Step(name, formula, f"{advance(old, new, round_the_clock, device.dials):,}", note)


def _converter_steps(point: SupplyPoint, at: int, converter: Device) -> Iterator[Step]:
    """The converter's advance, and this period's share if it was not read at both ends."""
    reads = point.reads
    read_at = [n for n, read in enumerate(reads) if read.converter == converter.number]
    first = max((n for n in read_at if n < at), default=None)
    last = min((n for n in read_at if n >= at), default=None)
    share = f"{reads[at].corrected_advance or 0:,}"
    if first is None or last is None:
        yield Step("Converter advance", "", share, "It stands in place of the meter's advance.")
        return
    opens, closes = reads[first], reads[last]
    whole = _advance(
        "Converter advance",
        opens.corrected or 0,
        closes.corrected or 0,
        closes.corrected_round_the_clock or 0,
        converter,
    )
    yield whole._replace(
        note=f"{whole.note} Its corrected readings of {as_date(opens.day)} and "
        f"{as_date(closes.day)} stand in place of the meter's."
    )
    if last - first > 1:
        metered = [_metered(point, read) for read in reads[first + 1 : last + 1]]
        own = _metered(point, reads[at])
        yield Step(
            "This period's share",
            f"{whole.result} × {own:,f} ÷ {sum(metered):,f}" if sum(metered) > 0 else "",
            share,
            "The converter's advance is shared in whole units, by the m³ that the meter counted "
            "in each period. If the meter stood still, it all goes to the last.",
        )


def _metered(point: SupplyPoint, read: Read) -> Decimal:
    meter = point.meter_of(read)
    return as_m3(volume(read.advance or 0, meter.multiplication_factor, meter.units))


def _volume(used: Decimal, device: Device, m3: int) -> Step:
    formula = f"{used:,f} × {as_factor(device.multiplication_factor)}"
    note = "Advance × multiplication factor. The units are metric: cubic metres."
    if device.units == "imperial":
        formula += f" × {as_m3(volume(1, Factor(10**FACTOR_PLACES), device.units))}"
        note = "Advance × multiplication factor × the m³ in an imperial unit of 100 cubic feet."
    return Step("Volume", formula, f"{as_m3(m3):,f} m³", note)

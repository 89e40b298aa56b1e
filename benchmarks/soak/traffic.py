"""The soak's register, reference data and partners' files. Each follows from a round's number."""

from collections.abc import Iterator
from datetime import date, timedelta

from benchmarks.home import TODAY
from benchmarks.invoice import RATES
from tests.support import files

FILES_A_ROUND = 2  # from each sender
_POINTS = 60  # of Class 4, for each shipper
_READS = 5  # in a file
_REFUSED_EVERY = 5
_OPENED = TODAY - timedelta(days=3)
# Each shipper's first point, by the partner who sends its reads.
_FIRST_POINT = {"SUP": 0, "DEF": 100}


def day_of(number: int) -> date:
    """Every third round skips two days, whose jobs must then be caught up."""
    return TODAY + timedelta(days=number + number // 3 * 2)


def days_of(number: int) -> list[date]:
    """The days whose jobs fall due in a round."""
    last = day_of(number - 1) if number else TODAY - timedelta(days=1)
    return [last + timedelta(days=n + 1) for n in range((day_of(number) - last).days)]


def supply_points(*shippers: str) -> str:
    """Each shipper also has one Class 2 point, which is never read and so is estimated daily."""
    rows = []
    for shipper in shippers:
        first = _FIRST_POINT["SUP" if shipper == "ABC" else shipper]
        terms = {"shipper": shipper, "supplier": "SUP", "read_date": _OPENED}
        rows += [files.point(files.nth_mprn(first + n), **terms) for n in range(_POINTS)]
        daily = terms | {"class": 2, "soq": 500}
        rows.append(files.point(files.nth_mprn(first + _POINTS), **daily))
    return files.table(*rows)


def standing_data() -> Iterator[tuple[str, str]]:
    """The kind and text of each sheet that is loaded once."""
    yield "load-factors", "euc,load_factor\nSC:E2501BND,0.3\n"
    yield "gas-tariffs", "EXIT ZONE,LDZ,DN CODE\nSC1,SC,GB\n"
    terms = {"network": "GB", "start_date": "2026-01-01", "end_date": "2099-12-31"}
    yield "gas-tariffs", files.table(*(terms | {"item": k, "value": v} for k, v in RATES.items()))


def daily_data(number: int) -> Iterator[tuple[str, str]]:
    """The sheets for the days since the last round. Factors and weather reach to tomorrow."""
    first = day_of(number - 1) if number else date(2026, 1, 1)
    past = [first + timedelta(days=n) for n in range((day_of(number) - first).days)]
    ahead = [day + timedelta(days=2) for day in past]
    if not number:
        ahead = sorted({*past, *ahead})
    yield "calorific-values", files.calorific_values(past[0], past[-1], 39.2)
    factors = {"euc": "SC:E2501BND", "alp": 1.2, "daf": -0.06}
    yield "demand-factors", files.table(*({"date": day, **factors} for day in ahead))
    yield "weather", files.table(*({"date": d, "ldz": "SC", "wcf": d.day % 5 - 2} for d in ahead))
    demand = {"ldz": "SC", "demand_kwh": 15_000, "shrinkage_kwh": 100}
    yield "ldz-demand", files.table(*({"date": day, **demand} for day in past))


def reads(sender: str, number: int) -> Iterator[tuple[str, str]]:
    """The name and text of a round's UMRs. Each has a bad read, and some are refused whole."""
    today = day_of(number)
    when = today - timedelta(days=1)
    reading = f"{1000 + 9 * (when - _OPENED).days:05}"
    for index in range(number * FILES_A_ROUND, (number + 1) * FILES_A_ROUND):
        first = _FIRST_POINT[sender] + index * _READS % _POINTS
        records = [
            files.u01(
                when, reading, mprn=files.nth_mprn(first + n), serial=files.SERIAL if n else "WRONG"
            )
            for n in range(_READS)
        ]
        organisation = 999 if index % _REFUSED_EVERY == 1 else files.ORGANISATIONS[sender]
        header = f'"A00",{organisation},"UMR",{today:%Y%m%d},090000,{index + 1}'
        text = "".join(f"{line}\n" for line in [header, *records, f'"Z99",{_READS}'])
        yield files.name("UMR", index + 1, sender), text

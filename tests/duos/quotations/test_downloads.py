"""Half-hourly downloads, in the shapes that portals give them, bill as the clean file does."""

from datetime import UTC, timedelta
from decimal import Decimal
from itertools import groupby
from zoneinfo import ZoneInfo

import pytest
import xlsxwriter

from tests.support.duos_quotations import LV, billed, use
from tests.support.electricity import MPAN, as_table, day, starts

pytestmark = pytest.mark.slow

UK, HALF_HOUR = ZoneInfo("Europe/London"), timedelta(minutes=30)
AUTUMN, SPRING = ("2026-10-23", "2026-10-26"), ("2027-03-26", "2027-03-30")
JUNE = "2026-06-01", "2026-06-02"
NAMED = "--mpan", MPAN
STARTS = [f"{n // 2:02}:{n % 2 * 30:02}" for n in range(48)]
ENDS = [*STARTS[1:], "00:00"]


def kwh(t):
    """Differs between the two 01:00s of the long day."""
    t = t.astimezone(UK)
    return use(t) * 10 + t.utcoffset().seconds // 3600


def half_hours(days, zone=UK):
    """Whole days in the zone, which cover these clock days."""
    found = [t.astimezone(UTC).astimezone(zone) for t in starts(day(days[0], -2), day(days[1], 2))]
    return [t for t in found if day(days[0], -1) <= t.date() <= day(days[1], 1)]


def by_day(days, zone=UK):
    return [(date, list(own)) for date, own in groupby(half_hours(days, zone), lambda t: t.date())]


def end(t):
    return (t.astimezone(UTC) + HALF_HOUR).astimezone(t.tzinfo)


def csv(*rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def long(headings, row, zone=UK, order=1):
    return lambda days: csv([headings], *map(row, half_hours(days, zone)[::order]))


def periods(zone):
    return lambda days: csv(
        ["MPAN Core,Settlement Date,Settlement Period,kWh"],
        *(
            [MPAN, f"{date:%d/%m/%Y}", n, kwh(t)]
            for date, own in by_day(days, zone)
            for n, t in enumerate(own, 1)
        ),
    )


def in_order(own):
    return list(map(kwh, own))


def padded(filler):
    return lambda own: in_order(own) + [filler] * (50 - len(own))


def under_times(filler):
    """The lost hour is left empty, and the repeated one's columns come last."""

    def cells(own):
        values = in_order(own)
        if len(own) == 50:
            return values[:4] + values[6:] + values[4:6]
        return values[:2] + [filler] * (48 - len(own)) + values[2:] + [filler] * 2

    return cells


def wide(headings, cells=in_order, zone=UK, title=""):
    return lambda days: (
        title
        + csv(
            ["MPAN", "Date", *headings, "Total"],
            *(
                [MPAN, f"{date:%d/%m/%Y}", *cells(own), sum(in_order(own))]
                for date, own in by_day(days, zone)
            ),
        )
    )


def clock(t):
    return f"{t:%d/%m/%Y %H:%M}"


SHAPES = {
    "start and end with offsets": long(
        " Consumption (kwh), Start, End", lambda t: [kwh(t), t.isoformat(), end(t).isoformat()]
    ),
    "start and end on the clock": long(
        "Consumption (kWh),Estimated Cost Inc. Tax (p),From,To",
        lambda t: [kwh(t), 9, clock(t), clock(end(t))],
    ),
    "UTC starts": long(
        "timestamp (UTC),energyConsumption (kWh)", lambda t: [clock(t), kwh(t)], UTC
    ),
    "UTC ends": long(
        "timestamp (UTC),energyConsumption (kWh)", lambda t: [clock(end(t)), kwh(t)], UTC
    ),
    "UTC unsaid": long("Timestamp,kWh", lambda t: [clock(t), kwh(t)], UTC),
    "epoch": long("epochTimestamp,kWh,dateTime", lambda t: [int(t.timestamp()), kwh(t), clock(t)]),
    "newest first": long("Date,Usage", lambda t: [clock(t), kwh(t)], order=-1),
    "clock ends": long("Period Ending,kWh", lambda t: [clock(end(t)), kwh(t)]),
    "date and time": long("Date,Time,kWh", lambda t: [t.date(), f"{t:%H:%M}", kwh(t)]),
    "date and end time": long("Date,Time,kWh", lambda t: [t.date(), f"{end(t):%H:%M}", kwh(t)]),
    "date and range": long(
        "Date,Time Slot,Consumption", lambda t: [t.date(), f"{t:%H:%M} - {end(t):%H:%M}", kwh(t)]
    ),
    "Wh": long("Start,Energy (Wh)", lambda t: [t.isoformat(), kwh(t) * 1000]),
    "kW": long("Start,Demand (kW)", lambda t: [t.isoformat(), kwh(t) * 2]),
    "kW beside kWh": long("Start,kW,kWh", lambda t: [t.isoformat(), 999, kwh(t)]),
    "unit column": long("Start,Value,Unit", lambda t: [t.isoformat(), kwh(t) * 2, "kW"]),
    "unit under any heading": long("Start,Value,Note", lambda t: [t.isoformat(), kwh(t) * 2, "kW"]),
    "periods": periods(UK),
    "UTC periods": periods(UTC),
    "days of starts": wide(STARTS),
    "days of ends": wide(ENDS),
    "days to 24:00": wide([*ENDS[:-1], "24:00"], zone=UTC),
    "UTC days": wide(STARTS, zone=UTC, title="Half-hourly report\nSite:,Mill Lane\n\n"),
    "days of kW": wide(STARTS, lambda own: [kwh(t) * 2 for t in own], title="Demand in kW\n"),
    "days under a summary": wide(STARTS, title="Run at 09:00 GMT\nFrom,01/03/2026,Usage,412\n"),
    "48 numbers": wide(range(1, 49)),
    "50 numbers": wide([f"HH{n:02}" for n in range(1, 51)], padded("")),
    "50 numbers and zeros": wide([f"P{n}" for n in range(1, 51)], padded(0)),
    "50 numbers backwards": wide(range(50, 0, -1), lambda own: padded("")(own)[::-1]),
    "row of units": long("Start,Value\n,kW", lambda t: [t.isoformat(), kwh(t) * 2]),
    "repeated headings": wide([*STARTS, "01:00", "01:30"], under_times("")),
    "repeated headings and zeros": wide([*ENDS, "01:30", "02:00"], under_times(0)),
}


def bill(found):
    return found["import_kwh"], found["lines"], found["total_gbp"]


def clean(home, days, **columns):
    return bill(billed(home, as_table(*days, import_kwh=kwh, **columns), *days, *LV))


def assumed(found):
    return {one["subject"]: one["value"] for one in found["assumptions"]}


@pytest.mark.parametrize("days", [AUTUMN, SPRING], ids=["autumn", "spring"])
@pytest.mark.parametrize("shape", SHAPES)
def test_each_shape_gives_the_clean_bill(home, shape, days):
    assert bill(billed(home, SHAPES[shape](days), *days, *LV, *NAMED)) == clean(home, days)


def test_rows_of_other_quantities_are_told_apart(home):
    measures = [("Active Import", "kWh", 1), ("Import", "kVArh", 2), ("Apparent", "kVA", 7)]
    content = csv(
        ["MPAN", "Measurement Type", "Units", "Date", *STARTS],
        *(
            [MPAN, name, unit, date, *(kwh(t) * factor for t in own)]
            for date, own in by_day(AUTUMN)
            for name, unit, factor in measures
        ),
    )
    found = billed(home, content, *AUTUMN, *LV)
    assert bill(found) == clean(home, AUTUMN, reactive_import_kvarh=lambda t: kwh(t) * 2)
    assert "'Apparent kVA' is not billed" in found["warnings"][0]


@pytest.mark.parametrize("midnight", [0, 1])
@pytest.mark.parametrize("shown", ["hh:mm", "[h]:mm", "General"])
def test_a_workbook_may_hold_its_headings_as_true_times(home, tmp_path, midnight, shown):
    with xlsxwriter.Workbook(path := tmp_path / "october.xlsx") as book:
        book.add_worksheet("Notes").write(0, 0, "Made in November")
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["Consumption report", "MPAN"])
        sheet.write(1, 1, "Date")
        times = [n / 48 for n in range(1, 48)] + [midnight]
        sheet.write_row(1, 2, times, book.add_format({"num_format": shown}))
        for row, (when, own) in enumerate(by_day(AUTUMN), 2):
            sheet.write_row(row, 0, [MPAN, None, *in_order(own)])
            sheet.write(row, 1, when, book.add_format({"num_format": "dd/mm/yyyy"}))
    found = home.json("charges", "duos", path, "--from", AUTUMN[0], "--to", AUTUMN[1], *LV)
    assert bill(found) == clean(home, AUTUMN)


def test_what_was_assumed_is_said_and_options_change_it(home):
    content = long("When,Reading", lambda t: [clock(end(t)), kwh(t) * 1000], UTC)(JUNE)
    content = "".join(content.splitlines(keepends=True)[:-1])  # so that its span shows nothing
    given = *JUNE, *LV, *NAMED, "--map", "When=time", "--map", "Reading=import_kwh"
    found = billed(home, content, *given)
    assert assumed(found) == {"time_zone": "uk", "times": "start", "unit": "kwh"}
    found = billed(home, content, *given, "--time-zone", "utc", "--times", "end", "--unit", "wh")
    assert assumed(found) == {"time_zone": "utc", "times": "end", "unit": "wh"}
    assert bill(found) == clean(home, JUNE)


def test_the_text_says_what_was_assumed(home):
    path = home.write("june.csv", SHAPES["days of ends"](JUNE))
    out = home.cli("charges", "duos", path, "--from", JUNE[0], "--to", JUNE[1], *LV).out
    text = " ".join(out.split())
    assert "is the end of its half hour: the headings run from '00:30' to '00:00'" in text
    assert "UK clock time: the file does not say; --time-zone utc changes it" in text


def test_a_mapped_column_keeps_its_unit(home):
    content = long("Start,Feeder 2 kW", lambda t: [t.isoformat(), 3])(JUNE)
    found = billed(home, content, *JUNE, *LV, *NAMED, "--map", "Feeder 2 kW=import_kwh")
    assert Decimal(found["import_kwh"]) == 144  # 3 kW for 48 hours


def test_a_total_in_wh_gives_the_unit_of_its_row(home):
    content = csv(["MPAN", "Date", *STARTS, "Total (Wh)"], [MPAN, JUNE[0], *[500] * 48, 24000])
    assert Decimal(billed(home, content, JUNE[0], JUNE[0], *LV)["import_kwh"]) == 24


def timed(headings, *cells):
    return long(headings, lambda t: [t.isoformat(), *cells])


@pytest.mark.parametrize(
    ("shape", "days", "options", "message"),
    [
        (SHAPES["UTC starts"], JUNE, (), "no column mpan; name the one MPAN with --mpan"),
        (periods(UK), AUTUMN, ("--time-zone", "utc"), "has 50 half hours; give --time-zone uk"),
        (periods(UTC), SPRING, ("--time-zone", "uk"), "has 46 half hours; give --time-zone utc"),
        (wide(STARTS, zone=UTC), SPRING, ("--time-zone", "uk"), "01:00 does not exist"),
        (wide(STARTS, zone=UTC), AUTUMN, ("--time-zone", "uk"), "01:30 is ambiguous"),
        (wide(STARTS, title="Times are GMT\n"), SPRING, (), "the title says UTC, but 2027-03-28"),
        (wide(STARTS[1:] + STARTS[1:2]), JUNE, (), "are not one day's half hours in order"),
        (wide(range(1, 51), padded(5)), JUNE, (), "period 49 has a value"),
        (wide(STARTS, title="Peak: 120 kW\n"), JUNE, (), "give the values' unit with --unit"),
        (periods(UK), JUNE, ("--times", "end"), "are numbered; leave --times out"),
        (timed("Start,Demand", 1), JUNE, NAMED, "give --unit kw or --unit kwh"),
        (timed("Start,Wh", 1), JUNE, (*NAMED, "--unit", "kwh"), "but the file says 'Wh'"),
        (timed("Start,Max demand kVA", 1), JUNE, NAMED, "columns are missing: import_kwh"),
        (timed("Start,Usage kWh,Energy kWh", 1, 2), JUNE, NAMED, "seem to be one quantity"),
        (timed("Start,Value,Unit", 1, "therms"), JUNE, NAMED, "is not a unit"),
        (
            long("Start,End,kWh", lambda t: [clock(t), clock(end(end(t))), 1]),
            JUNE,
            NAMED,
            "is not half-hourly",
        ),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_a_contradiction_or_a_doubt_is_refused_with_its_cause(home, shape, days, options, message):
    assert message in " ".join(billed(home, shape(days), *days, *LV, *options, status=1).split())

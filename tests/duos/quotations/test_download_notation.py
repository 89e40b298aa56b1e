"""A download's time zone, decimal mark and order of dates are read, or asked for."""

from datetime import UTC, timedelta, timezone
from decimal import Decimal

import pytest

from gateway.tabular.notation import Notation
from gateway.tabular.values import Number
from tests.duos.quotations.test_downloads import (
    AUTUMN,
    JUNE,
    NAMED,
    STARTS,
    UK,
    bill,
    clean,
    clock,
    csv,
    kwh,
    long,
    wide,
)
from tests.support.duos_quotations import LV, billed

PLUS_ONE = timezone(timedelta(hours=1))


def zoned(name, zone=UK, headings="Time,Time Zone,kWh"):
    return long(headings, lambda t: [clock(t), name or t.tzname(), kwh(t)], zone)


def headed(heading, zone=UK):
    return long(f"Date,{heading},kWh", lambda t: [t.date(), f"{t:%H:%M}", kwh(t)], zone)


def refusal(home, content, *options):
    return " ".join(billed(home, content, *JUNE, *LV, *NAMED, *options, status=1).split())


@pytest.mark.parametrize(
    ("shape", "days"),
    [
        (zoned("UTC", UTC), JUNE),
        (zoned("GMT", UTC, "Time,Basis,kWh"), JUNE),
        (zoned("Europe/London"), AUTUMN),
        (zoned(None), AUTUMN),
        (zoned("+01:00", PLUS_ONE), AUTUMN),
        (headed("Time (GMT+1)", PLUS_ONE), AUTUMN),
        (headed("Time (UTC+01:00)", PLUS_ONE), JUNE),
        (headed("Time (GMT/BST)"), JUNE),
        (long("UTCDateTime,kWh", lambda t: [clock(t), kwh(t)], UTC), JUNE),
        (wide(STARTS, zone=UTC, title="1 Mill Lane London\nTimes are UTC\n"), JUNE),
    ],
)
def test_a_stated_zone_is_used(home, shape, days):
    assert bill(billed(home, shape(days), *days, *LV, *NAMED)) == clean(home, days)


@pytest.mark.parametrize(
    "shape",
    [
        wide(STARTS, title="Times are GMT all year (not BST)\n"),
        wide(STARTS, title="Time zone: (UTC+00:00) Dublin Edinburgh Lisbon London\n"),
        wide(STARTS, title="Not adjusted for BST\n"),
        wide(STARTS, title="Times are GMT+1\n"),
        wide(STARTS, title="Time zone: Paris\n"),
        zoned("Mars"),
        zoned("Europe/London", headings="Time (UTC),Time Zone,kWh"),
    ],
)
def test_an_unclear_zone_is_asked_for(home, shape):
    assert "unclear; give --time-zone uk or --time-zone utc" in refusal(home, shape(JUNE))
    found = billed(home, shape(JUNE), *JUNE, *LV, *NAMED, "--time-zone", "uk")
    assert bill(found) == clean(home, JUNE)


def test_an_ignored_column_of_times_is_named(home):
    assert '--map "Uhrzeit=time"' in refusal(home, headed("Uhrzeit")(JUNE))


@pytest.mark.parametrize(("mark", "total"), [("comma", 96 * 1.25), ("point", 96 * 1250)])
def test_decimal_settles_an_ambiguous_number(home, mark, total):
    content = long("Start;kWh", lambda t: [f"{t.isoformat()};1,250"])(JUNE)
    assert "--decimal comma or --decimal point" in refusal(home, content)
    found = billed(home, content, *JUNE, *LV, *NAMED, "--decimal", mark)
    assert Decimal(found["import_kwh"]) == total


def test_a_given_mark_binds_text_but_not_the_true_numbers_of_a_workbook():
    number = Number(0, 10**6, 3)
    assert number("1.234", Notation(None, given_mark=",")) == 1234  # thousandths
    assert number("1.234", Notation(";", given_mark=",")) == 1_234_000
    with pytest.raises(ValueError, match="--decimal"):
        number("1.5", Notation(";", given_mark=","))


DAYS = ["06/01/2026", "06/02/2026", "06/03/2026"]


@pytest.mark.parametrize(
    "content",
    [
        csv(["Date", *STARTS], *([day, *[1] * 48] for day in DAYS)),
        csv(["Date,Time,kWh"], *([day, time, 1] for day in DAYS for time in STARTS)),
        csv(["Start,kWh"], *([f"{day} {time}", 1] for day in DAYS for time in STARTS)),
    ],
    ids=["days", "date and time", "starts"],
)
def test_days_that_follow_only_month_first_are_asked_about(home, content):
    assert "--dates month-first or --dates day-first" in refusal(home, content)
    found = billed(home, content, *JUNE, *LV, *NAMED, "--dates", "month-first")
    assert Decimal(found["import_kwh"]) == 96

"""The charges of docs/reference/rules/duos.md, as plain functions. 1 June 2026 is a Monday."""

from collections import Counter
from datetime import date
from decimal import Decimal

import pytest

from gateway.config.duos import Schedule, Tariff
from gateway.config.parameters import Parameters
from gateway.config.shipped import statement_2026
from gateway.duos.rules.aggregated import aggregated
from gateway.duos.rules.charges import amount, late_payment
from gateway.duos.rules.identity import listed, mpan_fault
from gateway.duos.rules.schedules import NoTariffError, Schedules, residual_band
from gateway.duos.rules.series import superseding
from gateway.duos.rules.site_specific import SiteBiller
from gateway.duos.rules.time_bands import TimeBands
from gateway.models.clock import FOREVER
from gateway.models.duos import KWH_PLACES, VALUE_BYTES, Aggregate, HalfHours, Metering
from tests.rules.builders import ORIGIN, day

MPAN, OTHER_MPAN = 1000000000003, 2000000000006
MONDAY = range(day("2026-06-01"), day("2026-06-02"))
JUNE = range(day("2026-06-01"), day("2026-07-01"))
SHIPPED = Schedules([], statement_2026())


def half_hours(values, *, quantity="AI", mpan=MPAN, on=MONDAY.start, flags=None, made=0):
    amounts = b"".join((kwh * 10**KWH_PLACES).to_bytes(VALUE_BYTES, "little") for kwh in values)
    flags = flags or "A" * len(values)
    return HalfHours(
        mpan=mpan, day=on, quantity=quantity, amounts=amounts, flags=flags, made=made, **ORIGIN
    )


def at_midnight(mpan=MPAN, on=MONDAY.start, **kwh):
    """A day of each quantity, with nothing after its first half hour."""
    return [half_hours([n] + [0] * 47, quantity=q, mpan=mpan, on=on) for q, n in kwh.items()]


def metering(**fields):
    """An LV site-specific MPAN, with a MIC of 100 kVA."""
    return Metering(
        mpan=MPAN,
        day=day("2026-04-01"),
        until=FOREVER,
        supplier="SUP",
        connection="Works",
        llfc="N16",
        tariff="",
        distributor="",
        mic=100_000,
        mec=0,
        **ORIGIN,
    )._replace(**fields)


def bill(rows, *terms, days=MONDAY, month=None, schedules=SHIPPED):
    held = {(row.mpan, row.day, row.quantity): row for row in rows}
    return SiteBiller(schedules, reactive_percent=33).bill(terms or [metering()], days, held, month)


def quantities(lines):
    return {line.charge: line.quantity for line in lines}


def schedule(*tariffs, publisher="North"):
    return Schedule(
        publisher=publisher,
        start=date(2026, 4, 1),
        end=date(2027, 3, 31),
        bands=statement_2026().bands,
        tariffs=list(tariffs),
    )


def test_a_weekday_on_the_shipped_tariff():
    lines = bill([half_hours([10] * 48)]).lines
    assert {line.charge: (line.quantity, amount(line)) for line in lines} == {
        "fixed": (1, 376),  # at 376.44p
        "red": (60, 648),  # 6 half hours at 10.798p
        "amber": (230, 254),  # 23 at 1.103p
        "green": (190, 6),  # 19 at 0.029p
        "capacity": (100, 534),
        "reactive": (0, 0),
    }


@pytest.mark.parametrize(
    ("kind", "on", "expected"),
    [
        ("metered", "2026-12-25", {"red": 6, "amber": 23, "green": 19}),  # a bank holiday
        ("metered", "2026-06-06", {"amber": 8, "green": 40}),
        ("metered", "2026-10-25", {"amber": 8, "green": 42}),  # the clocks go back
        ("metered", "2027-03-28", {"amber": 8, "green": 38}),
        ("unmetered", "2026-10-30", {"yellow": 29, "green": 19}),
        ("unmetered", "2026-11-02", {"black": 6, "yellow": 23, "green": 19}),
        ("unmetered", "2028-02-29", {"black": 6, "yellow": 23, "green": 19}),
    ],
)
def test_the_half_hours_in_each_band(kind, on, expected):
    assert Counter(TimeBands(statement_2026().bands[kind]).on(day(on))) == expected


@pytest.mark.parametrize("on", ["2026-01-05", "2026-06-01"])
@pytest.mark.parametrize("times", ["16:30-19:30", "16.30 - 19.30", "16:30 to 19:29"])
def test_bands_are_in_clock_time_all_year(times, on):
    bands = TimeBands([("Monday to Friday", "red", times)]).on(day(on))
    assert [at for at, band in enumerate(bands) if band] == [33, 34, 35, 36, 37, 38]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([("School days", "red", "16:00-19:00")], "cannot be read"),
        ([("Weekdays", "red", "16:15-19:00")], "not whole half hours"),
        ([("Weekdays", "red", "16:00-19:00")], "no band covers 00:00"),
        ([("Weekdays", "red", "16:00-19:00"), ("Weekdays", "amber", "18:30-20:00")], "18:30 is in both"),
    ],
)  # fmt: skip
def test_bands_that_are_unclear_are_an_error(rows, message):
    with pytest.raises(ValueError, match=message):
        TimeBands(rows).check(whole=True)


@pytest.mark.parametrize(
    ("used", "reactive", "exceeded"),
    [
        ({"AI": 40, "RI": 30}, "16.8", None),  # 2 × √(40² + 30²) is just the MIC
        ({"AI": 80, "RI": 60}, "33.6", 100 * 30),
        ({"AI": 80, "RI": 10, "RE": 60}, "33.6", 100 * 30),
        ({"AI": 60, "RI": 0}, "0", 20 * 30),
        ({"AI": 0, "RI": 500}, "0", None),
        ({"AI": 100}, "0", Decimal("3318.259254")),  # (2 × √(100² + 33²) − 100) × 30
    ],
)
def test_reactive_power_and_exceeded_capacity(used, reactive, exceeded):
    found = quantities(bill(at_midnight(**used), month=JUNE).lines)
    assert (found["reactive"], found.get("exceeded")) == (Decimal(reactive), exceeded)


def test_a_connections_mpans_are_summed_first():
    rows = at_midnight(AI=80, RI=0) + at_midnight(OTHER_MPAN, AI=0, RI=60)
    found = quantities(bill(rows, metering(), metering(mpan=OTHER_MPAN)).lines)
    assert (found["fixed"], found["capacity"]) == (2, 100)
    assert (found["reactive"], found["exceeded"]) == (Decimal("33.6"), 100)


def test_a_supplier_pays_for_an_excess_only_on_its_own_days():
    change = day("2026-06-11")
    terms = metering(until=change), metering(day=change, supplier="SUQ")
    lines = bill(at_midnight(AI=60, RI=0), *terms, days=JUNE).lines
    assert [
        (line.supplier, line.charge, line.quantity)
        for line in lines
        if line.rate == Decimal("5.34")
    ] == [
        ("SUP", "capacity", 1000),
        ("SUQ", "capacity", 2000),
        ("SUP", "exceeded", 200),
    ]


def test_export_is_paid_for_on_ae_and_charged_on_the_mec():
    rates = {"green": Decimal("-0.5"), "capacity": Decimal(2)}
    schedules = Schedules(
        [schedule(Tariff(name="Generation", llfcs="G01", export=True, rates=rates))]
    )
    found = bill(at_midnight(AI=99, AE=5), metering(llfc="G01", mec=40_000), schedules=schedules)
    assert {line.charge: amount(line) for line in found.lines} == {
        "export green": -3,  # −2.5p
        "export capacity": 80,
    }


@pytest.mark.parametrize(
    ("terms", "fault"),
    [
        ([metering(mic=0)], "it needs its MIC"),
        ([metering(), metering(mpan=OTHER_MPAN, mic=50_000)], "differ in their MIC"),
        ([metering(llfc="Z99")], "LLFC Z99 is not in the schedule"),
    ],
)
def test_a_site_that_cannot_be_priced_has_a_fault_and_no_lines(terms, fault):
    found = bill(at_midnight(AI=1), *terms)
    [(_, text)] = found.faults
    assert fault in text
    assert found.lines == []


def test_a_missing_half_hour_is_named():
    found = bill([half_hours([0] * 48, flags="AA-" + "A" * 45)])
    assert found.gaps == [
        ("SUP", f"MPAN {MPAN} has no AI for the half hour from 2026-06-01 01:00 BST")
    ]


@pytest.mark.parametrize(
    ("was", "now", "made", "replaces"),
    [
        ("A", "A", 6, True),
        ("A", "A", 5, True),
        ("A", "A", 4, False),
        ("A", "A", 0, True),  # a CSV has no time of making
        ("A", "E", 6, False),
        ("E", "A", 4, True),
        ("E", "E", 6, True),
        ("E", "E", 4, False),
        ("-", "E", 4, True),
    ],
)
def test_which_value_stands(was, now, made, replaces):
    old, new = half_hours([1], flags=was, made=5), half_hours([2], flags=now, made=made)
    stands, unused = superseding(old, new)
    expected = new if replaces else old
    assert (stands.amounts, stands.flags) == (expected.amounts, expected.flags)
    assert unused == (0 if replaces else 1)


@pytest.mark.parametrize(
    ("llfc", "profile_class", "fixed_pence", "why"),
    [
        ("039", "1", 5283, None),  # 10 MPANs × 30 days × 17.61p
        ("41", "6", 6300, None),
        ("41", "1", 5283, "not for that profile class"),
        ("N16", "", 5283, "site-specific"),
        ("Z99", "", 5283, "no such LLFC"),
    ],
)
def test_an_invalid_combination_pays_the_domestic_tariff(llfc, profile_class, fixed_pence, why):
    kwh = 10**KWH_PLACES
    row = Aggregate(
        supplier="SUP",
        day=JUNE[0],
        llfc=llfc,
        profile_class=profile_class,
        distributor="",
        last=JUNE[-1],
        mpans=10,
        red=100 * kwh,
        amber=200 * kwh,
        green=400 * kwh,
        ldno=0,
        **ORIGIN,
    )
    lines, note = aggregated(row, SHIPPED)
    assert quantities(lines) == {"fixed": 300, "red": 100, "amber": 200, "green": 400}
    assert amount(lines[0]) == fixed_pence
    assert why in note if why else note is None


def fixed(pence, **fields):
    return Tariff(name="LV", llfcs="N16", rates={"fixed": Decimal(pence)}, **fields)


@pytest.mark.parametrize(("on", "pence"), [("2026-06-14", 1), ("2026-06-15", 2)])
def test_a_loaded_schedule_comes_first_and_an_amendment_wins_from_its_date(on, pence):
    loaded = schedule(fixed(1), fixed(2, start=date(2026, 6, 15)))
    found = Schedules([loaded], statement_2026()).find(day(on), "n16")
    assert found.tariff.rates["fixed"] == pence


def test_an_llfc_of_two_distributors_needs_one_to_be_named():
    schedules = Schedules([schedule(fixed(1)), schedule(fixed(2), publisher="South Power")])
    with pytest.raises(NoTariffError, match="name the tariff or the distributor"):
        schedules.find(MONDAY.start, "N16")
    assert schedules.find(MONDAY.start, "N16", distributor="south").tariff.rates["fixed"] == 2


@pytest.mark.parametrize(
    ("published", "codes"),
    [
        ("39, 381-382", {"039", "381", "382"}),
        ("H00 to H02 inclusive", {"H00", "H01", "H02"}),
        ("100101", {"100", "101"}),
        ("A1A-A1C, AAB", {"A1A", "A1B", "A1C", "AAB"}),
        ("MSID 8182 / 0234", {"MSID8182", "0234"}),
        ("100* (see note 2)", {"100"}),
        ("New Import 10", set()),
        ("801, EDCM export 2", {"801"}),
        ("TBA 7A", set()),
        ("TBA44B", set()),
        ("SHP 1", set()),
        ("n/a", set()),
        ("", set()),
    ],
)
def test_a_published_list_of_llfcs(published, codes):
    assert listed(published) == codes


@pytest.mark.parametrize(
    ("mpan", "fault"),
    [
        (1000000000003, None),
        (1000000000013, "fails its check digit, which would be 2"),  # (3 + 43) mod 11
        (1001000000005, None),  # (3 + 13) mod 11
        (1010000000000, None),  # (3 + 7) mod 11 is 10, which is written 0
        (100000000003, "does not have 13 digits"),
    ],
)
def test_an_mpans_check_digit(mpan, fault):
    assert mpan_fault(mpan) == (fault and f"MPAN {mpan} {fault}")


@pytest.mark.parametrize(("kva", "band"), [("500", 1), ("500.001", 2), ("2000", 3), ("2001", 4)])
def test_a_residual_band_includes_its_upper_limit(kva, band):
    assert residual_band(statement_2026().residual_limits["hv"], Decimal(kva)) == band


@pytest.mark.parametrize(
    ("debt", "days", "interest", "fee"),
    [
        ("1000", 0, 0, 0),
        ("365", 1, 12, 4000),
        ("999.99", 365, 12_000, 4000),
        ("1000", 365, 12_000, 7000),
        ("10000", 73, 24_000, 10_000),
    ],
)
def test_late_payment_at_eight_percent_over_a_base_rate_of_four(debt, days, interest, fee):
    assert late_payment(Decimal(debt), days, Decimal(4), Parameters()) == (interest, fee)

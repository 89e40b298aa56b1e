"""The charges of docs/reference/rules/gas-invoices.md, for April 2026, on a tariff of round numbers.

The standard point has an SOQ of 300, and is allocated 100 kWh a day.
"""

from decimal import Decimal

import pytest

from gateway.config.parameters import Parameters
from gateway.gas_charges.rules import interruption, pricing
from gateway.gas_charges.rules.billing import Biller
from gateway.gas_charges.rules.charge_periods import Pricer
from gateway.gas_charges.rules.commodity import Energies
from gateway.gas_charges.rules.tariffs import Tariffs, UnpricedError
from gateway.models.charges import (
    QUANTITY_PLACES,
    RATE_PLACES,
    Arrangement,
    ExitZone,
    GasRate,
    Interruption,
)
from gateway.models.clock import FOREVER, as_date
from gateway.models.reference import DemandFactor
from gateway.models.register import Ratchet, SubMeter
from gateway.models.units import ONE, scaled, unscaled
from tests.rules.builders import MPRN, ORIGIN, context, day, held, point, terms

APRIL = range(day("2026-04-01"), day("2026-05-01"))
YEAR = range(day("2026-01-01"), day("2027-01-01"))
# In pence. A large point's rates are a constant ÷ √SOQ.
RATES = {
    "capacity": {"small": "0.2", "medium": "0.15", "large": "10", "power": "-0.5", "minimum": "0.02"},
    "commodity": {"small": "0.04", "medium": "0.03", "large": "2", "power": "-0.5", "minimum": "0.003"},
    "customer": {"small": "0.1", "medium": "0.005", "large": "1", "power": "-0.5"},
    "fixed": {"monthly": "40", "other": "35"},
    "exit": {"SC1": "0.03"},
    "must_read": {"1": "5000"},
}  # fmt: skip


def rate(item, pence, start="2026-01-01"):
    value = scaled(Decimal(pence), RATE_PLACES)
    return GasRate(network="SC", day=day(start), item=item, until=YEAR.stop, value=value, **ORIGIN)


def tariffs(*changes):
    rows = [rate(f"{name}.{part}", p) for name, parts in RATES.items() for part, p in parts.items()]
    zones = [
        ExitZone(zone=zone, day=0, ldz="SC", network="SC", **ORIGIN) for zone in ("SC1", "SC2")
    ]
    return Tariffs([*rows, *changes], zones)


def in_pence(value):
    return f"{unscaled(value, RATE_PLACES, least=0)}"


def bill(
    supply_point, *, month=APRIL, opened="2026-01-01", changes=(), subs=(), credits=(), factors=()
):
    """Each charge's lines: the shipper, the first and last day, the quantity and the rate."""
    rules = context("2026-12-01", factors=factors)
    biller = Biller(
        pricer=Pricer(tariffs(*changes), rules.demand.categories, rules.parameters, {}),
        energies=Energies(YEAR, lambda ldz, category: dict.fromkeys(YEAR, ONE), rules),
        opened=day(opened),
        credits={MPRN: credits},
    )
    found = {}
    for line in biller.month(supply_point, month.start, month.stop, subs):
        days = f"{as_date(line.first):%m-%d}", f"{as_date(line.last):%m-%d}"
        quantity = unscaled(line.quantity, QUANTITY_PLACES)
        found.setdefault(line.charge, []).append(
            (line.shipper, *days, quantity, in_pence(line.rate))
        )
    return found


def read_twice(*registrations, since="2026-03-31", to="2026-04-20", used=2500):
    return point(*registrations, reads=[held(since, 1000), held(to, 1000 + used)])


def test_a_small_points_month():
    assert bill(point(exit_zone="SC01")) == {
        "cap": [("ABC", "04-01", "04-30", 9000, "0.2")],
        "cus": [("ABC", "04-01", "04-30", 9000, "0.1")],
        "exit": [("ABC", "04-01", "04-30", 9000, "0.03")],
        "com": [("ABC", "04-01", "04-30", 3000, "0.04")],
    }


@pytest.mark.parametrize(
    ("aq", "soq", "frequency", "expected"),
    [
        (73_200, 600, "annual", {"cap": "0.2", "cus": "0.1", "com": "0.04"}),
        (73_201, 600, "annual", {"cap": "0.15", "cus": "0.005", "com": "0.03", "fix": "35"}),
        (731_999, 6000, "monthly", {"cap": "0.15", "cus": "0.005", "com": "0.03", "fix": "40"}),
        (732_000, 10_000, "monthly", {"cap": "0.1", "cus": "0.01", "com": "0.02"}),
        (732_000, 22_500, "monthly", {"cap": "0.0667", "cus": "0.0067", "com": "0.0133"}),
        (50_000_000, 1_000_000, "monthly", {"cap": "0.02", "cus": "0.001", "com": "0.003"}),
    ],
    ids=["small", "medium", "medium monthly", "large", "four decimals", "minimum rates"],
)
def test_the_rates_of_each_band(aq, soq, frequency, expected):
    found = bill(point(terms(aq=aq, soq=soq, read_frequency=frequency)))
    assert {charge: pence for charge, [(*_, pence)] in found.items()} == expected


@pytest.mark.parametrize(
    ("later", "capacity"),
    [
        (terms("2026-04-11", shipper="DEF"), [("ABC", "04-01", "04-10", 3000, "0.2"), ("DEF", "04-11", "04-30", 6000, "0.2")]),
        (terms("2026-04-11", supplier="SUQ"), [("ABC", "04-01", "04-30", 9000, "0.2")]),
        # The Formula Year's AQ and SOQ are those of 1 December.
        (terms("2025-12-01", aq=100_000, soq=800), [("ABC", "04-01", "04-30", 24_000, "0.15")]),
        (terms("2025-12-02", aq=100_000, soq=800), [("ABC", "04-01", "04-30", 9000, "0.2")]),
        # A daily-metered point pays on the day's SOQ: 10 × 300 + 20 × 800.
        (terms("2026-04-11", supply_class=2, soq=800), [("ABC", "04-01", "04-30", 19_000, "0.2")]),
    ],
)  # fmt: skip
def test_capacity_over_a_change_of_terms(later, capacity):
    assert bill(point(terms(), later))["cap"] == capacity


def test_days_before_the_first_registration_are_not_charged():
    assert bill(point(terms("2026-04-21")))["cap"] == [("ABC", "04-21", "04-30", 3000, "0.2")]
    assert bill(point(terms("2026-05-01"))) == {}


def test_a_new_rate_splits_only_its_own_line_and_a_rate_of_nothing_has_none():
    changes = [
        rate("capacity.small", "0.3", "2026-04-11"),
        rate("customer.small", "0", "2026-04-11"),
    ]
    assert bill(point(), changes=changes) == {
        "cap": [("ABC", "04-01", "04-10", 3000, "0.2"), ("ABC", "04-11", "04-30", 6000, "0.3")],
        "cus": [("ABC", "04-01", "04-10", 3000, "0.1")],
        "com": [("ABC", "04-01", "04-30", 3000, "0.04")],
    }


@pytest.mark.parametrize(
    ("period", "opened", "expected"),
    [
        ({"used": 2500}, "2026-01-01", [("ABC", "04-01", "04-20", 500, "0.04")]),
        ({"used": 1500}, "2026-01-01", [("ABC", "04-01", "04-20", -500, "0.04")]),
        ({"used": 2000}, "2026-01-01", None),
        ({"to": "2026-05-01"}, "2026-01-01", None),  # it closes in May
        ({"since": "2026-03-21", "used": 3600}, "2026-01-01", [("ABC", "03-22", "04-20", 600, "0.04")]),
        ({"since": "2026-03-21", "used": 3600}, "2026-04-01", [("ABC", "04-01", "04-20", 400, "0.04")]),
    ],
)  # fmt: skip
def test_reconciliation_is_metered_less_allocated_energy(period, opened, expected):
    assert bill(read_twice(**period), opened=opened).get("com-rec") == expected


def test_a_period_is_split_between_shippers_by_the_demand_profile():
    # ABC's ten days weigh three times DEF's, so 3,200 kWh is 2,400 and 800.
    factors = [
        DemandFactor(
            profile="SC:01BND", day=d, alp=ONE * (3 if d < APRIL[10] else 1), daf=0, **ORIGIN
        )
        for d in APRIL
    ]
    supply_point = read_twice(terms(), terms("2026-04-11", shipper="DEF"), used=3200)
    assert bill(supply_point, factors=factors)["com-rec"] == [
        ("ABC", "04-01", "04-10", 1400, "0.04"),
        ("DEF", "04-11", "04-20", -200, "0.04"),
    ]


def test_a_daily_metered_point_pays_on_its_reads_and_has_nothing_to_reconcile():
    found = bill(read_twice(terms(supply_class=2), to="2026-04-30", used=4500))
    assert found["com"] == [("ABC", "04-01", "04-30", 4500, "0.04")]
    assert "com-rec" not in found


def test_a_prime_pays_commodity_net_of_its_sub():
    # Linked for 20 days, the sub is allocated 10 kWh a day, and uses 15.
    sub = point(
        terms(aq=3650), mprn=MPRN + 1, reads=[held("2026-04-10", 0), held("2026-04-30", 300)]
    )
    link = SubMeter(mprn=MPRN + 1, start=day("2026-04-11"), until=FOREVER, prime=MPRN, **ORIGIN)
    found = bill(point(), subs=[(link, sub)])
    assert found["com"] == [("ABC", "04-01", "04-30", 2800, "0.04")]
    assert found["com-rec"] == [("ABC", "04-11", "04-30", -100, "0.04")]


def test_a_must_read_is_charged_in_its_own_month():
    days = ["2026-03-31", "2026-04-01", "2026-05-01"]
    supply_point = point(reads=[held(on, 1000, role="must") for on in days])
    assert bill(supply_point)["must"] == [("ABC", "04-01", "04-01", 1, "5000")]


@pytest.mark.parametrize(
    ("on", "levied", "charged"),
    [("05-31", 1, True), ("05-31", 0, False), ("06-01", 1, False), ("09-30", 1, False), ("10-01", 1, True)],
)  # fmt: skip
def test_a_ratchet_costs_two_years_capacity_at_the_raised_soqs_rates(on, levied, charged):
    when = day(f"2026-{on}")
    ratchet = Ratchet(
        mprn=MPRN, day=when, shipper="ABC", old_soq=9000, new_soq=10_000, levied=levied, **ORIGIN
    )
    supply_point = point(
        terms(supply_class=2, aq=1_000_000, soq=9000),
        reads=[held("2025-12-31", 0), held("2026-12-31", 36_500)],
        ratchets=[ratchet],
    )
    # (0.1 + 0.01) × 365 × 2
    expected = [("ABC", on, on, 1000, "80.3")] if charged else None
    assert bill(supply_point, month=range(when, when + 1)).get("ratchet") == expected


def test_a_credited_day_earns_a_fifteenth_of_a_years_capacity():
    supply_point = point(terms(aq=100_000), exit_zone="SC1")
    found = bill(supply_point, credits=[(day("2026-04-16"), 250), (day("2026-05-01"), 250)])
    assert found["credit"] == [("ABC", "04-16", "04-16", 250, "-3.65")]  # 0.15 × 365 ÷ 15
    assert found["exit-credit"] == [("ABC", "04-16", "04-16", 250, "-0.73")]


@pytest.mark.parametrize(
    ("supply_point", "month", "message"),
    [
        (point(), range(YEAR.stop, YEAR.stop + 31), "no gas tariff covers 2027-01-01"),
        (point(exit_zone="XX1"), APRIL, "exit zone 'XX1' is not known"),
        (point(exit_zone="SC2"), APRIL, "no exit capacity rate for SC2"),
        (point(terms(soq=None)), APRIL, "the SOQ is missing"),
    ],
)
def test_nothing_stands_in_for_missing_data(supply_point, month, message):
    with pytest.raises(UnpricedError, match=message):
        bill(supply_point, month=month)


@pytest.mark.parametrize(
    ("kwh", "pence"), [("12.499", 0), ("12.5", 1), ("-12.5", -1), ("3000", 120)]
)
def test_a_line_is_rounded_to_the_penny(kwh, pence):
    quantity = scaled(Decimal(kwh), QUANTITY_PLACES)
    assert pricing.pence(quantity, scaled(Decimal("0.04"), RATE_PLACES)) == pence


def interrupted(on, reason="constraint", failed=0):
    return Interruption(
        mprn=MPRN,
        day=on,
        reason=reason,
        failed=failed,
        tranche_kwh=0,
        nominated_kwh=0,
        all_nominated_kwh=0,
        substitution="",
        failed_kwh=0,
        **ORIGIN,
    )


@pytest.mark.parametrize(
    ("first", "credited"),
    [
        (interrupted(APRIL[0]), True),
        (interrupted(APRIL[0], "test"), True),
        (interrupted(APRIL[0], "emergency"), False),
        (interrupted(APRIL[0], "commercial"), False),
        (interrupted(APRIL[0], failed=1), False),
        (interrupted(day("2026-03-31")), False),
    ],
)
def test_only_the_sixteenth_qualifying_day_of_a_formula_year_earns_a_credit(first, credited):
    events = [first, *map(interrupted, APRIL[1:16])]
    assert list(interruption.credited(events, Parameters())) == ([events[-1]] if credited else [])


@pytest.mark.parametrize(
    ("firm", "tranche", "share", "kwh"),
    [(0, 0, (0, 0), 1000), (300, 0, (0, 0), 700), (1200, 0, (0, 0), 0), (300, 400, (0, 0), 400), (300, 900, (0, 0), 700), (0, 400, (1, 4), 100)],
)  # fmt: skip
def test_the_capacity_given_up_from_an_soq_of_1000(firm, tranche, share, kwh):
    arrangement = Arrangement(interruptible=1, firm_kwh=firm)
    assert interruption.given_up(1000, arrangement, tranche, share) == kwh


def test_a_failure_comes_off_the_dearest_claim_first():
    claims = {"cheap": (1, 500), "dear": (2, 300)}
    assert interruption.less_failures(claims, 400) == {"dear": 0, "cheap": 400}


def test_a_day_allocated_with_no_point_of_its_kind_takes_its_bands_profile():
    profiles = {"01B": dict.fromkeys(YEAR, ONE), "01BND": {APRIL.start: 2 * ONE}}
    energies = Energies(YEAR, lambda ldz, category: profiles[category], context("2026-12-01"))
    # An AQ of 36,500 is 100 kWh a day.
    assert energies.allocated(point(), APRIL.start, APRIL.start + 2) == 300_000
    assert energies.take_unallocated() == set()

"""Wrong lines. tests/gas_charges/test_invoice_job.py passes every right one through the same check."""

from dataclasses import replace
from decimal import Decimal

import pytest
from pydantic import TypeAdapter

from gateway.flatfile import Record
from gateway.loaders.kinds import KINDS
from gateway.models.clock import FOREVER
from gateway.models.register import SupplyPoint
from gateway.shipper.invoices.lines import RECHECK_AFTER_LOADS, InvoiceLine, invoice_line, reverses
from tests.support import files as f
from tests.support.calculator import load_calculator
from tests.support.files import MPRN, day, nth_mprn, table
from tests.support.home import make_home
from tests.support.invoices import checking

DAILY = nth_mprn(2)
APRIL_11 = day("2026-04-11").toordinal()
# 300 kWh × 30 days × 0.3386 p
ITEMS = {
    "INVOICE_NUMBER": "GAS-ABC-202604",
    "METER_POINT_REFERENCE": MPRN,
    "CHARGE_CODE": "ZCA",
    "START_DATE": day("2026-04-01"),
    "END_DATE": day("2026-04-30"),
    "QUANTITY": Decimal("9000.000"),
    "RATE": Decimal("0.3386"),
    "AMOUNT": Decimal("30.47"),
}
CAPACITY = invoice_line(Record(type="K88", line=2, values=ITEMS))


def changed(**changes):
    """The capacity line with other items, and an amount that agrees with them."""
    figures = {name: Decimal(changes[name]) for name in ("quantity", "rate") if name in changes}
    line = replace(CAPACITY, **changes | figures)
    return replace(line, amount=round(line.quantity * line.rate / 100, 2))


def register(home):
    usual = {"read_date": "2026-03-31", "exit_zone": "SC1"}
    daily = {"class": 2, "aq": 20_000_000, "soq": 100_000, "dials": 8, "reading": "0"}
    points = f.point(MPRN, soq=300, **usual), f.point(DAILY, **usual, **daily)
    home.load("supply-points", table(*points), now="2026-04-01T12:00")


@pytest.fixture(scope="module")
def priced_home(tmp_path_factory):
    home = make_home(tmp_path_factory.mktemp("priced"))
    load_calculator(home)
    register(home)
    return home


@pytest.fixture
def mirror(priced_home):
    with checking(priced_home, "ABC", [MPRN, DAILY]) as found:
        yield found


def summary(faults):
    return [(fault.item, fault.ours, fault.theirs, fault.pence_at_stake) for fault in faults]


def split(point, *, before, after):
    """The point, with different terms before 11 April and from then on."""
    (terms,) = point.registrations
    registrations = (
        terms._replace(until=APRIL_11, **before),
        terms._replace(start=APRIL_11, confirmed_from=APRIL_11, until=FOREVER, **after),
    )
    return SupplyPoint(point.site, registrations, meters=(), converters=(), reads=())


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        (CAPACITY, []),
        (replace(CAPACITY, amount=Decimal("30.48")), [("amount", "30.47", "30.48", 1)]),
        (changed(rate="0.4386"), [("rate", "0.3386", "0.4386", 900)]),
        (changed(quantity=6000), [("soq", "300", "200", -1016)]),
        (
            changed(quantity=12000, rate="0.4386"),
            [("rate", "0.3386", "0.4386", 900), ("soq", "300", "400", 1316)],
        ),
        (changed(line_type="ADJUSTMENT", quantity=12000), [("soq", "300", "400", 1016)]),
        (changed(charge_code="CFI", quantity=30, rate=40), [("charge", None, "CFI", 1200)]),
        (changed(charge_code="XMR", quantity=2, rate=4000, first=APRIL_11, last=APRIL_11), [("quantity", "1", "2", 4000)]),
        (changed(mprn=DAILY, charge_code="XRA", quantity=10, rate=100, first=APRIL_11, last=APRIL_11), [("charge", None, "XRA", 1000)]),
        (changed(mprn=nth_mprn(9)), [("shipper", None, "ABC", 3047)]),
        (changed(line_type="REVERSAL", mprn=nth_mprn(9), quantity=-1, rate=100), []),
    ],
)  # fmt: skip
def test_each_kind_of_wrong_line(mirror, line, expected):
    checker, points = mirror
    assert summary(checker.faults(points.get(line.mprn), line)) == expected
    assert not checker.unpriced


def test_a_commodity_lines_rate_is_checked_and_its_energy_is_not(mirror):
    checker, points = mirror
    line = changed(charge_code="ZCO", line_type="RECONCILIATION", quantity=-123, rate=1)
    assert [fault.item for fault in checker.faults(points[MPRN], line)] == ["rate"]


@pytest.mark.parametrize("other", ["DEF", ""])
def test_days_after_a_loss_are_not_ours(mirror, other):
    checker, points = mirror
    lost = split(points[MPRN], before={}, after={"shipper": other})
    (fault,) = checker.faults(lost, CAPACITY)
    assert (fault.item, fault.pence_at_stake) == ("shipper", 2031)
    assert "not ours on 20 of its 30 days" in fault.explanation
    assert checker.faults(lost, changed(last=APRIL_11 - 1, quantity=3000)) == []


def test_a_gained_points_formula_year_values_are_not_guessed(mirror):
    checker, points = mirror
    gained = split(points[MPRN], before={"shipper": ""}, after={})
    assert checker.faults(gained, changed(first=APRIL_11, quantity=7000, rate="0.3")) == []
    assert checker.unpriced.total() == 1
    exit_capacity = changed(first=APRIL_11, charge_code="XEC", quantity=7000, rate=1)
    assert [fault.item for fault in checker.faults(gained, exit_capacity)] == ["rate"]
    # A daily-metered point pays on its registered SOQ, which is known from the gain.
    gained = split(points[DAILY], before={"shipper": ""}, after={})
    line = changed(mprn=DAILY, first=APRIL_11, quantity=2_200_000, rate="0.1")
    assert summary(checker.faults(gained, line)) == [("soq", "100000", "110000", 20_000)]


def test_a_line_that_cannot_be_priced_is_counted_and_not_faulted(mirror):
    checker, points = mirror
    later = day("2030-04-01").toordinal()
    for line in changed(charge_code="ZZZ"), changed(first=later, last=later):
        assert checker.faults(points[MPRN], line) == []
    unknown_code, no_tariff = checker.unpriced
    assert "charge code ZZZ" in unknown_code
    assert "no gas tariff covers 2030-04-01" in no_tariff


def test_without_tariffs_the_days_and_the_amount_are_still_checked(home):
    register(home)
    with checking(home, "ABC", [MPRN]) as (checker, points):
        assert not checker.has_tariffs
        line = replace(CAPACITY, rate=Decimal(1))
        assert summary(checker.faults(points[MPRN], line)) == [("amount", "90.00", "30.47", -5953)]


@pytest.mark.parametrize(
    ("record_type", "changes", "message"),
    [
        ("K88", {"RATE": None}, "RATE is missing"),
        ("K88", {"END_DATE": day("2026-03-31")}, "END_DATE 2026-03-31 is before"),
        ("K92", {}, "LINE_TYPE is missing"),
    ],
)
def test_a_senseless_record_is_refused(record_type, changes, message):
    with pytest.raises(ValueError, match=message):
        invoice_line(Record(type=record_type, line=2, values=ITEMS | changes))


def test_a_reversal_takes_back_only_its_own_line():
    reversal = changed(line_type="REVERSAL", invoice_number="GAS-ABC-202605", quantity=-9000)
    assert reverses(reversal, CAPACITY)
    assert not reverses(CAPACITY, reversal)
    for other in {"rate": 1}, {"quantity": 1}, {"last": APRIL_11}, {"charge_code": "CCA"}:
        assert not reverses(reversal, changed(**other))


def test_a_line_survives_being_stored_as_json():
    adapter = TypeAdapter(InvoiceLine)
    assert adapter.validate_json(adapter.dump_json(CAPACITY)) == CAPACITY


def test_the_loads_that_call_for_a_recheck_exist():
    assert KINDS.keys() >= RECHECK_AFTER_LOADS

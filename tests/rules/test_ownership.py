"""Whose facts they are, and who is told. One unit on the meter is 1 kWh."""

from copy import copy
from dataclasses import replace

import pytest

from gateway.models.register import Amendment
from gateway.models.requests import Adjustment
from gateway.rules.corrections.transfers import withdraw_transfer
from gateway.rules.metering.adjustments import adjust
from gateway.rules.reads.validation import validate_read
from gateway.rules.registration.terms import amend
from gateway.writers.history_notifications import history_notices
from tests.rules.builders import (
    ACCEPTED,
    FIRST_READ,
    MPRN,
    context,
    day,
    estimated,
    held,
    point,
    rejection,
    sent,
    terms,
    transfer,
    verdict,
)
from tests.rules.history_steps import (
    DAILY,
    daily,
    exchange,
    kwh,
    refusal,
    run_estimates,
    switched,
    update,
)


@pytest.mark.parametrize(
    ("on", "expected"),
    [("2026-01-11", "GWY00002"), ("2026-01-21", "GWY00022"), ("2026-01-31", None)],
)
def test_a_upd_corrects_only_its_senders_own_reads(on, expected):
    reads = {"2026-01-11": 2000, "2026-01-21": 3000, "2026-01-31": 4000}
    supply_point = switched(*(held(*read) for read in reads.items()))
    why = refusal(supply_point, update(on=on, reading=reads[on] + 50), sender="DEF")
    assert (why and why.code) == expected


@pytest.mark.parametrize(
    ("supply_class", "read", "today", "expected"),
    [
        (1, held("2026-01-02", 2000), "2026-01-03", "GWY00002"),
        (2, held("2026-01-02", 2000), "2026-01-03", "GWY00007"),
        (2, estimated("2026-01-02", 2000), "2026-01-07", None),
        (2, estimated("2026-01-02", 2000), "2026-01-08", "MRE00489"),
    ],
)
def test_a_upd_is_bound_as_a_daily_read_file_is(supply_class, read, today, expected):
    supply_point = point(
        terms(supply_class=supply_class, aq=365_000, soq=2000), reads=[FIRST_READ, read]
    )
    why = refusal(supply_point, update(on="2026-01-02", reading=2100), today=today)
    assert (why and why.code) == expected


@pytest.mark.parametrize(("factor", "expected"), [(700, None), (701, "MRE01027")])
def test_a_corrected_factor_faces_the_breaker_in_every_shippers_period(factor, expected):
    supply_point = switched(held("2026-01-21", 3000, role="opening"))
    why = refusal(supply_point, update(factor=factor), sender="DEF")
    assert (why and why.code) == expected
    assert kwh(supply_point) == [2000 if why else 14_000]
    assert why is None or (why.energy is None and not any(map(str.isdigit, why.explanation)))


@pytest.mark.parametrize(("factor", "expected"), [(99_999_999, None), (100_000_000, "GWY00016")])
def test_a_factor_must_fit_an_invoice_line(factor, expected):
    why = refusal(point(), update(factor=factor))
    assert (why and why.code) == expected


def test_a_period_beyond_the_breaker_can_be_brought_nearer_but_not_further():
    supply_point = point(reads=[FIRST_READ, held("2026-01-11", 31_000)])
    assert refusal(supply_point, update(factor=101)).code == "MRE01027"
    assert refusal(supply_point, update(factor=29)) is None


@pytest.mark.parametrize(("sender", "expected"), [("ABC", None), ("DEF", "GWY00002")])
def test_the_outgoing_shipper_adjusts_its_last_period(sender, expected):
    supply_point = switched(held("2026-01-23", 3000, role="opening"), read_on="2026-01-23")
    asked = Adjustment(sender, 2, day("2026-01-01"), day("2026-01-23"), "THEFT", 2_900_000)
    why = rejection(adjust, supply_point, asked, context())
    assert (why and why.code, kwh(supply_point)) == (expected, [2000 if why else 2900])


def test_an_agreed_read_leaves_the_adjusted_period_after_it_alone():
    supply_point = switched(
        estimated("2026-01-21", 3000, role="opening"), held("2026-01-31", 4000, adjusted=1_500_000)
    )
    assert verdict(supply_point, sent("2026-01-21", 3200, source="A"), sender="DEF") == ACCEPTED
    assert kwh(supply_point) == [2200, 1500]


def daily_transfer(*reads, read_on=None, soq=None):
    """A Class 2 point that goes to DEF on 4 January."""
    supply_point = point(
        DAILY, reads=[FIRST_READ, *reads], transfers=[transfer("2026-01-04", read_on=read_on)]
    )
    change = Amendment(
        MPRN, day("2026-01-04"), 0, "transfer", "DEF", 1, 0, 1, 1, shipper="DEF", soq=soq
    )
    amend(supply_point, change, context().parameters)
    return supply_point


@pytest.mark.parametrize(("sender", "expected"), [("ABC", "GWY00002"), ("DEF", None)])
def test_the_transfer_day_of_a_daily_point_is_adjusted_by_the_shipper_who_pays_for_it(
    sender, expected
):
    reads = held("2026-01-03", 3000), held("2026-01-04", 4000, role="opening")
    asked = Adjustment(sender, 2, day("2026-01-03"), day("2026-01-04"), "FAULT", 500_000)
    why = rejection(adjust, daily_transfer(*reads, read_on="2026-01-04"), asked, context())
    assert (why and why.code) == expected


@pytest.mark.parametrize(("nominated", "soq", "told"), [(2200, 2200, []), (None, 2500, [2500])])
def test_a_late_ratchet_leaves_a_nominated_soq_and_tells_of_one_taken_over(nominated, soq, told):
    supply_point = daily_transfer(held("2026-01-02", 2000), soq=nominated)
    before = copy(supply_point)
    assert daily(supply_point, "2026-01-03", 4500, verified="Y") == ACCEPTED
    assert supply_point.registrations[-1].soq == soq
    found = history_notices(before, supply_point, context(), sender="ABC")
    assert [n.items["SUPPLY_METER_POINT_SOQ"] for n in found if n.file_type == "TRF"] == told


@pytest.mark.parametrize(("on", "energy"), [("2026-01-11", -100_000), ("2026-01-19", None)])
def test_a_rejected_opening_read_shows_no_read_that_came_after_the_mri(on, energy):
    supply_point = switched(held(on, 2000), read_on=None)
    read = sent("2026-01-21", 1900, reason="O")
    why = rejection(validate_read, supply_point, read, "DEF", "UMR", context())
    assert (why.code, why.energy) == ("MRE00457", energy)


def test_a_withdrawn_transfer_keeps_the_estimate_that_opens_an_adjusted_period():
    supply_point = switched(
        estimated("2026-01-21", 3000, role="opening"), held("2026-01-31", 4000, adjusted=500_000)
    )
    withdraw_transfer(supply_point, day("2026-01-21"), context())
    assert kwh(supply_point) == [2000, 500]


def test_estimates_that_a_removal_withdraws_are_restated_to_its_sender():
    supply_point = point(DAILY)
    run_estimates(supply_point, "2026-01-05")
    before, work = copy(supply_point), exchange("2026-01-02", 1900)
    assert refusal(supply_point, replace(work, type="REMVE", assets=work.assets[:1])) is None
    found = history_notices(before, supply_point, context(), sender="ABC")
    withdrawn = [
        n.items["METER_READING"] for n in found if n.items.get("READ_STATUS") == "WITHDRAWN"
    ]
    assert withdrawn == ["2000", "3000", "4000"]


def test_meter_work_inside_an_adjusted_period_is_told_so():
    supply_point = switched(estimated("2026-01-21", 3000, role="opening", adjusted=900_000))
    assert refusal(supply_point, exchange("2026-01-18", 2650)).code == "GWY00008"

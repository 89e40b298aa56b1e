"""Facts that come late, out of order or corrected. One unit on the meter is 1 kWh."""

from copy import copy
from itertools import permutations

import pytest

from gateway.models.register import UNUSABLE
from gateway.models.requests import Adjustment
from gateway.rules.history.derive import derive
from gateway.rules.metering.adjustments import adjust
from gateway.rules.reads.check_reads import drift
from gateway.rules.reads.estimates import unread_days
from gateway.rules.reads.validation import validate_read, validate_replacements
from tests.rules.builders import (
    ACCEPTED,
    FIRST_READ,
    context,
    day,
    device,
    estimated,
    held,
    point,
    sent,
    terms,
    verdict,
)
from tests.rules.history_steps import (
    DAILY,
    daily,
    exchange,
    kwh,
    notices,
    refusal,
    run_estimates,
    switched,
)

# Ratchets


def test_daily_reads_give_the_same_ratchets_in_any_order():
    readings = {"2026-01-02": 2000, "2026-01-03": 4800, "2026-01-04": 5800, "2026-01-05": 8800}
    for order in permutations(readings):
        supply_point = point(DAILY)
        for on in order:
            plain = daily(supply_point, on, readings[on])
            assert ACCEPTED in (plain, daily(supply_point, on, readings[on], verified="Y"))
        assert [(r.old_soq, r.new_soq) for r in supply_point.ratchets] == [
            (2000, 2800),
            (2800, 3000),
        ]
        assert [t.soq for t in supply_point.registrations] == [2000, 2800, 3000]


def test_a_ratchet_that_a_late_read_undoes_is_restated():
    supply_point = point(DAILY)
    assert daily(supply_point, "2026-01-03", 5500, verified="Y") == ACCEPTED  # 2,250 a day
    before = copy(supply_point)
    assert daily(supply_point, "2026-01-02", 5000, verified="Y") == ACCEPTED  # 4,000, then 500
    told = [
        (
            str(items["GAS_DAY"]),
            items["PREVIOUS_SOQ"],
            items["RATCHETED_SOQ"],
            items["CHARGE_INDICATOR"],
        )
        for _, _, items in notices(before, supply_point)
    ]
    assert told == [("2026-01-02", 2000, 4000, "Y"), ("2026-01-03", 4000, 4000, "N")]


def test_the_day_of_an_exchange_ratchets_on_both_meters_and_takes_its_closing_read():
    supply_point = point(DAILY)
    assert refusal(supply_point, exchange("2026-01-02", 2500), today="2026-01-03") is None
    assert daily(supply_point, "2026-01-02", 900, serial="NEW") == ACCEPTED
    assert daily(supply_point, "2026-01-02", 950, serial="NEW") == "MRE00436"
    assert kwh(supply_point) == [1500, 900]
    assert [r.new_soq for r in supply_point.ratchets] == [2400]


def test_a_converters_later_reading_works_out_the_ratchet_of_a_day_that_shares_it():
    first = FIRST_READ._replace(converter=1, corrected=0)
    supply_point = point(DAILY, reads=[first], converters=[device(serial="C1")])
    assert daily(supply_point, "2026-01-02", 4000, verified="Y") == ACCEPTED
    assert [ratchet.new_soq for ratchet in supply_point.ratchets] == [3000]
    assert daily(supply_point, "2026-01-03", 5000, corrected="3200") == ACCEPTED
    assert kwh(supply_point) == [2400, 800]
    assert [ratchet.new_soq for ratchet in supply_point.ratchets] == [2400]


def test_a_ratchet_that_passes_to_another_shipper_is_undone_for_the_first():
    reads = [FIRST_READ, held("2026-01-02", 4000)]
    before = point(DAILY._replace(shipper="DEF", soq=2500), reads=reads)
    after = point(DAILY, reads=reads)
    for supply_point in before, after:
        derive(supply_point, day("2026-01-02"), context())
    assert [
        (partner, items["PREVIOUS_SOQ"], items["RATCHETED_SOQ"], items["CHARGE_INDICATOR"])
        for partner, _, items in notices(before, after, sender=None)
    ] == [("ABC", 2000, 3000, "Y"), ("DEF", 2500, 2500, "N")]


def test_an_adjustment_undoes_a_ratchet():
    supply_point = point(DAILY)
    assert daily(supply_point, "2026-01-02", 6000, verified="Y") == ACCEPTED
    asked = Adjustment("ABC", 2, day("2026-01-01"), day("2026-01-02"), "FAULT", 1_000_000)
    assert adjust(supply_point, asked, context()) == (5_000_000, 1_000_000)
    assert (supply_point.ratchets, supply_point.registrations) == ((), (DAILY,))


@pytest.mark.parametrize(("shipper", "expected"), [("ABC", ACCEPTED), ("DEF", "MRE01029")])
def test_the_live_soq_validates_if_it_is_the_same_shippers(shipper, expected):
    raised = DAILY._replace(start=day("2026-01-04"), soq=4000, shipper=shipper)
    assert daily(point(DAILY, raised), "2026-01-02", 4000) == expected


# Estimates


def test_estimates_after_a_late_read_are_made_again_and_told():
    supply_point = point(DAILY)
    run_estimates(supply_point, "2026-01-05")  # AQ ÷ 365 is 1,000 a day
    before = copy(supply_point)
    assert daily(supply_point, "2026-01-02", 2600) == ACCEPTED
    assert [read.reading for read in supply_point.reads] == [1000, 2600, 3600, 4600]
    assert [i["METER_READING"] for _, _, i in notices(before, supply_point)] == ["03600", "04600"]


def test_days_with_no_meter_or_an_adjustment_are_not_waiting_for_an_estimate():
    supply_point = point(
        DAILY,
        meters=[device(removed="2026-01-06"), device("2026-01-09", number=2)],
        reads=[
            FIRST_READ,
            held("2026-01-04", 4000, adjusted=3_000_000),
            held("2026-01-06", 6000, role="removal"),
            held("2026-01-09", 0, meter=2, role="installation"),
        ],
    )
    assert unread_days(supply_point, day("2026-01-11")) == [day("2026-01-05"), day("2026-01-10")]


def test_an_estimate_made_with_a_later_read_does_not_pass_it_when_it_is_made_again():
    rules = context("2026-01-04")
    later = held("2026-01-03", 1400, file_id=rules.file_id)
    supply_point = point(DAILY, reads=[FIRST_READ, later])
    run_estimates(supply_point, "2026-01-04")
    derive(supply_point, day("2026-01-01"), rules)
    assert kwh(supply_point) == [400, 0]


def test_an_estimate_made_again_keeps_the_rollover_before_a_later_read():
    supply_point = point(DAILY, reads=[held("2026-01-01", 97_500)])
    run_estimates(supply_point, "2026-01-04")  # 98,500 and 99,500
    assert daily(supply_point, "2026-01-04", 900, round_the_clock="1") == ACCEPTED
    assert daily(supply_point, "2026-01-02", 99_200) == ACCEPTED
    assert [(r.reading, r.round_the_clock) for r in supply_point.reads[2:]] == [(200, 1), (900, 0)]
    assert sum(kwh(supply_point)) == 3400


@pytest.mark.parametrize(
    ("used", "flag", "expected"),
    [
        (40_000, None, ACCEPTED),  # 21,000 on its own day, but 2,000 a day over the twenty
        (40_001, None, "MRE01029"),
        (40_001, "Y", ACCEPTED),
        (20_500, "Y", "MRE01030"),
    ],
)
def test_a_read_after_estimates_may_pass_on_the_whole_span(used, flag, expected):
    supply_point = point(DAILY)
    run_estimates(supply_point, "2026-01-21")
    assert daily(supply_point, "2026-01-21", 1000 + used, "2026-01-22", verified=flag) == expected


def test_an_estimate_does_not_copy_a_day_that_took_up_the_error():
    supply_point = point(DAILY)
    run_estimates(supply_point, "2026-01-21")
    assert daily(supply_point, "2026-01-21", 41_000, "2026-01-22") == ACCEPTED
    run_estimates(supply_point, "2026-01-29")
    assert kwh(supply_point)[-2:] == [1000, 2000]  # as on 20 January; then the span's mean


def test_an_estimate_copies_an_adjusted_volume():
    supply_point = point(DAILY, reads=[FIRST_READ, held("2026-01-02", 1300)])
    run_estimates(supply_point, "2026-01-10")
    assert kwh(supply_point)[-1] == 300
    asked = Adjustment("ABC", 2, day("2026-01-01"), day("2026-01-02"), "FAULT", 1_700_000)
    adjust(supply_point, asked, context())
    assert kwh(supply_point)[-1] == 1700


def test_a_replaced_read_moves_the_transfer_estimate_and_both_shippers_hear():
    supply_point = switched(held("2026-01-11", 2000), estimated("2026-01-21", 3000, role="opening"))
    before = copy(supply_point)
    assert verdict(supply_point, sent("2026-01-11", 2500, reason="R")) == ACCEPTED
    assert kwh(supply_point) == [1500, 1000]
    told = [(to, record, i["METER_READING"]) for to, record, i in notices(before, supply_point)]
    assert told == [("DEF", "U03", "03500"), ("ABC", "U04", "03500")]


def test_an_exchange_before_an_estimated_transfer_moves_the_estimate_to_the_new_meter():
    supply_point = switched(estimated("2026-01-21", 3000, role="opening"))
    assert refusal(supply_point, exchange("2026-01-18", 2650)) is None
    last = supply_point.reads[-1]
    assert (last.meter, last.reading, last.role, kwh(supply_point)) == (
        2,
        300,
        "opening",
        [1650, 300],
    )


# Converters


@pytest.mark.parametrize(
    ("usable", "expected"), [(None, [4200, 4800]), ("N", [1400, 1600])], ids=["missing", "unusable"]
)
def test_a_converters_advance_is_shared_unless_it_was_unusable(usable, expected):
    converter = {"converter": 1, "corrected_round_the_clock": 0}
    reads = [
        FIRST_READ._replace(corrected=95_000, **converter),
        held("2026-01-31", 4000, corrected=4000, converter=1, corrected_round_the_clock=1),
    ]
    monthly = terms(aq=110_000, read_frequency="monthly")
    supply_point = point(monthly, reads=reads, converters=[device(serial="CV1")])
    read = sent("2026-01-15", 2400, converter_serial="CV1", converter_usable=usable)
    assert verdict(supply_point, read) == ACCEPTED
    assert kwh(supply_point) == expected
    assert supply_point.reads[1].converter == (UNUSABLE if usable else None)


# Replacements


@pytest.mark.parametrize(("wrong_day", "accepted"), [(None, 9), (5, 0)])
def test_a_run_of_replacements_is_validated_as_a_set(wrong_day, accepted):
    days = {n: f"2026-01-{n + 1:02}" for n in range(1, 10)}
    reads = [FIRST_READ, *(held(on, 1000 + 20 * n) for n, on in days.items())]
    supply_point = point(terms(supply_class=3), reads=reads)
    run = [sent(on, 1000 + 100 * n * (n != wrong_day), reason="R") for n, on in days.items()]
    assert verdict(supply_point, run[0], file_type="UBR") == "MRE00457"
    assert len(validate_replacements(supply_point, run, "ABC", "UBR", context())) == accepted
    assert kwh(supply_point) == [100 if accepted else 20] * 9


# Check reads


def derived_point():
    supply_point = point(terms(supply_class=3), reads=[FIRST_READ, held("2026-01-20", 2900)])
    supply_point.site = supply_point.site._replace(derived_reads=1)
    return supply_point


@pytest.mark.parametrize(
    ("on", "reading", "units"), [("2026-01-20", 2900, 0), ("2026-01-21", 2790, 110)]
)
def test_a_check_read_is_held_beside_the_derived_reads(on, reading, units):
    supply_point = derived_point()
    validate_read(supply_point, sent(on, reading, reason="C"), "ABC", "UBR", context())
    assert kwh(supply_point) == [1900]
    assert [drift(supply_point, check)[1] for check in supply_point.check_reads] == [units]


def test_a_check_read_serves_until_the_days_derived_read_comes():
    supply_point = derived_point()
    assert verdict(supply_point, sent("2026-01-21", 2990, reason="C"), file_type="UBR") == ACCEPTED
    assert kwh(supply_point) == [1900, 90]
    assert verdict(supply_point, sent("2026-01-21", 3000), file_type="UBR") == ACCEPTED
    assert kwh(supply_point) == [1900, 100]
    assert [check.reading for check in supply_point.check_reads] == [2990]


def test_a_drift_of_more_than_the_aq_is_a_misreading():
    read = sent("2026-01-20", 2900 + 36_501, reason="C")
    assert verdict(derived_point(), read, file_type="UBR") == "MRE01027"

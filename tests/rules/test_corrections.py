"""The operator's remedies. One unit is 1 kWh, and the market breaker is 700 kWh a day."""

from copy import copy

import pytest

from gateway.codes import Code
from gateway.models.meter_work import Asset, Dials, Index, MeterWork
from gateway.models.register import CheckRead, SupplyPoint
from gateway.models.requests import Adjustment, Request
from gateway.rules.corrections.adjustments import latest_of_period, withdraw_adjustment
from gateway.rules.corrections.meter_work import enter_work, redate_work, undo_work
from gateway.rules.corrections.reads import (
    TrueRead,
    enter_read,
    withdraw_check_reads,
    withdraw_reads,
)
from gateway.rules.corrections.transfers import withdraw_transfer
from gateway.rules.history.gate import admit
from gateway.rules.metering.adjustments import adjust
from gateway.rules.metering.meter_models import MeterModels
from gateway.rules.metering.meter_work import apply_work
from gateway.rules.reads.estimates import wanted_estimate
from gateway.rules.registration.confirmations import confirm
from tests.rules.builders import (
    FIRST_READ,
    MPRN,
    ORIGIN,
    SERIAL,
    context,
    day,
    device,
    held,
    point,
    rejection,
    terms,
)

NOW = context("2026-06-01")
NO_MODELS = MeterModels([])


def exchange(on, old_reading, new_reading=0, *, kind="meter", old=SERIAL, new="NEW", count=0):
    def asset(action, serial, reading, count):
        dials = Dials(count=5, units="metric", multiplication_factor=100)
        index = Index(day=day(on), reading=reading, round_the_clock=count)
        return Asset(line=1, action=action, kind=kind, serial=serial, dials=dials, index=index)

    assets = asset("REMVE", old, old_reading, count), asset("INSTL", new, new_reading, 0)
    return MeterWork(line=1, type="EXCHG", aborted=False, mprn=MPRN, day=day(on), assets=assets)


def history(of):
    """Each read's day of January, serial, reading and kWh."""
    return [
        (r.day - day("2025-12-31"), of.meter_of(r).serial, r.reading, r.energy and r.energy // 1000)
        for r in of.reads
    ]


def refusal(rule, of, *args, **options):
    before = [getattr(of, name) for name in SupplyPoint.__slots__]
    why = rejection(rule, of, *args, **options)
    assert [getattr(of, name) for name in SupplyPoint.__slots__] == before
    return why.code


def read_in(*readings, **fields):
    """A point that is read on these days of January."""
    reads = [held(f"2026-01-{on:02}", reading) for on, reading in readings]
    return point(*fields.pop("terms", ()), reads=[FIRST_READ, *reads], **fields)


def exchanged(*later):
    """Exchanged on the 11th at 2000, and then read on the new meter."""
    built = read_in((6, 1500))
    apply_work(built, exchange("2026-01-11", 2000), NOW, sender=None)
    for on, reading in later:
        enter_read(built, TrueRead(day(f"2026-01-{on}"), reading), NOW)
    return built


def test_late_work_never_settles_later_reads_in_silence():
    late = read_in((21, 3000), (31, 4000))
    work = exchange("2026-01-11", 2000, 2500)
    assert refusal(enter_work, late, work, NO_MODELS, None, NOW) == Code.READS_OF_ANOTHER_DEVICE


@pytest.mark.parametrize(
    ("choice", "later"),
    [("withdraw", []), ("move", [(21, "NEW", 3000, 500), (31, "NEW", 4000, 1000)])],
)
def test_late_work_withdraws_or_moves_later_reads(choice, later):
    late = read_in((21, 3000), (31, 4000))
    enter_work(late, exchange("2026-01-11", 2000, 2500), NO_MODELS, choice, NOW)
    assert history(late)[1:] == [(11, SERIAL, 2000, 1000), (11, "NEW", 2500, None), *later]
    assert {row.reading for name, row in late.superseded if name == "reads"} == {3000, 4000}


def test_a_moved_read_loses_the_rollover_that_it_had_on_the_wrong_meter():
    first = FIRST_READ._replace(reading=99_000)
    late = point(reads=[first, held("2026-01-21", 900, round_the_clock=1)])
    enter_work(late, exchange("2026-01-11", 99_800), NO_MODELS, "move", NOW)
    assert [kwh for *_, kwh in history(late)] == [None, 800, None, 900]


def test_moved_reads_face_the_market_breaker():
    late = read_in((21, 9000))
    code = refusal(enter_work, late, exchange("2026-01-11", 2000), NO_MODELS, "move", NOW)
    assert code == Code.ABOVE_OUTER_TOLERANCE


def test_a_daily_read_of_the_work_s_day_follows_the_work():
    late = read_in((2, 1100), (3, 1200), terms=[terms(supply_class=2)])
    enter_work(late, exchange("2026-01-02", 1040, 1030), NO_MODELS, "move", NOW)
    assert history(late)[1:] == [
        (2, SERIAL, 1040, 40),
        (2, "NEW", 1030, None),
        (2, "NEW", 1100, 70),
        (3, "NEW", 1200, 100),
    ]


def test_daily_reads_that_are_withdrawn_are_estimated_on_the_new_meter():
    late = read_in((2, 1100), (3, 1200), terms=[terms(supply_class=2)])
    enter_work(late, exchange("2026-01-02", 1100), NO_MODELS, "withdraw", NOW)
    assert history(late)[-1] == (3, "NEW", 100, 100)
    assert late.reads[-1].is_own_estimate


@pytest.mark.parametrize(("choice", "corrected"), [("withdraw", None), ("move", 7300)])
def test_a_late_converter_exchange_keeps_the_meter_s_readings(choice, corrected):
    def both(read, reading):
        return read._replace(converter=1, corrected=reading, corrected_round_the_clock=0)

    reads = [both(FIRST_READ, 5000), both(held("2026-01-21", 3000), 7300)]
    late = point(reads=reads, converters=[device(serial="C1")])
    work = exchange("2026-01-11", 6100, 6000, kind="converter", old="C1", new="C2")
    index = Index(day=work.day, reading=2000, round_the_clock=0)
    meter = Asset(line=1, action="REPRT", kind="meter", serial=SERIAL, index=index)
    work = MeterWork(1, "EXCHG", False, MPRN, work.day, assets=(*work.assets, meter))
    enter_work(late, work, NO_MODELS, choice, NOW)
    assert (late.reads[-1].reading, late.reads[-1].corrected) == (3000, corrected)
    assert [kwh for *_, kwh in history(late)] == [None, 1100, 0, 1300 if corrected else 1000]


def test_work_behind_later_work_on_the_same_kind_of_device_is_refused():
    work = exchange("2026-01-08", 1700, new="OTHER")
    assert refusal(enter_work, exchanged(), work, NO_MODELS, "move", NOW) == Code.LATER_HISTORY_HELD
    twice = exchanged()
    apply_work(twice, exchange("2026-01-21", 900, old="NEW", new="THIRD"), NOW, sender=None)
    assert refusal(undo_work, twice, day("2026-01-11"), "move", NOW) == Code.LATER_HISTORY_HELD


def test_redating_moves_the_work_with_its_readings():
    moved = exchanged((31, 1800))
    redate_work(moved, day=day("2026-01-11"), to=day("2026-01-14"), choice=None, context=NOW)
    assert history(moved)[2:] == [
        (14, SERIAL, 2000, 500),
        (14, "NEW", 0, None),
        (31, "NEW", 1800, 1800),
    ]
    assert (moved.meters[0].removed, moved.meters[1].installed) == (day("2026-01-14"),) * 2


@pytest.mark.parametrize(
    ("to", "left"), [("2026-01-04", [1, 4, 4, 15]), ("2026-01-20", [1, 6, 20, 20])]
)
def test_redating_past_a_read_displaces_it(to, left):
    moved, dates = exchanged((15, 400)), {"day": day("2026-01-11"), "to": day(to), "context": NOW}
    assert refusal(redate_work, moved, choice=None, **dates) == Code.READS_OF_ANOTHER_DEVICE
    redate_work(moved, choice="withdraw", **dates)
    assert [on for on, *_ in history(moved)] == left


def test_undoing_work_puts_the_old_meter_back():
    never = exchanged((31, 4000))
    undo_work(never, day("2026-01-11"), "move", NOW)
    assert history(never)[1:] == [(6, SERIAL, 1500, 500), (31, SERIAL, 4000, 2500)]
    assert never.meters == (device(file_id=2, line=0),)


def test_the_loaded_meter_is_no_work_to_undo():
    assert refusal(undo_work, point(), day("2020-01-01"), "move", NOW) == Code.NOTHING_TO_CORRECT


def test_a_closed_out_daily_read_is_replaced_and_its_ratchet_goes():
    daily = read_in((3, 1400), terms=[terms(supply_class=2)])
    enter_read(daily, TrueRead(day("2026-01-02"), 1350), NOW)
    assert [ratchet.new_soq for ratchet in daily.ratchets] == [350]
    enter_read(daily, TrueRead(day("2026-01-02"), 1200), NOW)
    assert history(daily)[1:] == [(2, SERIAL, 1200, 200), (3, SERIAL, 1400, 200)]
    assert daily.ratchets == ()


@pytest.mark.parametrize(
    ("given", "code"),
    [
        (TrueRead(day("2026-01-06"), 900), Code.NEGATIVE_ADVANCE),
        (TrueRead(day("2026-01-06"), 1500), Code.NOTHING_TO_CORRECT),
        (TrueRead(day("2026-01-11"), 1990), Code.SERIAL_MISMATCH),
        (TrueRead(day("2026-01-12"), 701), Code.ABOVE_OUTER_TOLERANCE),
        (TrueRead(day("2026-01-12"), 100_000), Code.TOO_MANY_DIGITS),
        (TrueRead(day("2026-01-12"), 100, corrected=5), Code.NO_CONVERTER),
        (TrueRead(day("2026-06-02"), 100), Code.IN_THE_FUTURE),
    ],
)
def test_an_operator_s_read_is_checked(given, code):
    assert refusal(enter_read, exchanged(), given, NOW) == code


def test_withdrawing_a_read_joins_its_periods_and_keeps_the_rollover():
    reads = [held("2026-01-11", 100, round_the_clock=1), held("2026-01-21", 1000)]
    wrong = point(reads=[FIRST_READ._replace(reading=99_000), *reads])
    withdraw_reads(wrong, [day("2026-01-11")], NOW)
    assert history(wrong)[1:] == [(21, SERIAL, 1000, 2000)]


@pytest.mark.parametrize(
    ("on", "code"),
    [
        ("2026-01-01", Code.READ_CANNOT_BE_WITHDRAWN),
        ("2026-01-11", Code.READ_CANNOT_BE_WITHDRAWN),
        ("2026-01-07", Code.NOTHING_TO_CORRECT),
    ],
)
def test_some_reads_cannot_be_withdrawn(on, code):
    assert refusal(withdraw_reads, exchanged(), [day("2026-01-06"), day(on)], NOW) == code


def test_a_check_read_goes_and_the_derived_read_stays():
    on = day("2026-01-11")
    check = CheckRead(mprn=MPRN, day=on, meter=1, reading=1990, received=on, **ORIGIN)
    checked = read_in((11, 2000), check_reads=[check])
    withdraw_check_reads(checked, [on], NOW)
    assert (checked.check_reads, len(checked.reads)) == ((), 2)


def adjustment(since, until, units):
    return Adjustment("ABC", 1, day(since), day(until), "FAULT", units * 1000)


def test_an_overlaid_adjustment_comes_back():
    adjusted = read_in((11, 2000), (21, 3000), (31, 4000))
    first = adjustment("2026-01-01", "2026-01-21", 1600)
    second = adjustment("2026-01-11", "2026-01-31", 600)
    for asked in (first, second):
        adjust(adjusted, asked, NOW)
    assert latest_of_period([first, second], since=second.since, day=second.day) == 1
    withdraw_adjustment(adjusted, second, [first], NOW)
    assert [kwh for *_, kwh in history(adjusted)] == [None, 800, 800, 1000]


def test_an_adjusted_period_is_not_split_or_joined():
    adjusted = read_in((11, 2000), (21, 3000))
    adjust(adjusted, adjustment("2026-01-11", "2026-01-21", 600), NOW)
    assert {
        refusal(withdraw_reads, adjusted, [day("2026-01-11")], NOW),
        refusal(enter_read, adjusted, TrueRead(day("2026-01-15"), 2400), NOW),
        refusal(enter_work, adjusted, exchange("2026-01-15", 2400), NO_MODELS, "move", NOW),
    } == {Code.PERIOD_IS_ADJUSTED}


def transferred():
    """To DEF on the 21st, with no transfer read yet."""
    moved = point()
    request = Request("DEF", 1, day("2026-01-21"), 4, "annual", supplier="SUQ")
    confirm(moved, request, 7, context("2026-01-02"))
    return moved


def test_a_withdrawn_transfer_read_reopens_the_transfer():
    moved = transferred()
    enter_read(moved, TrueRead(day("2026-01-22"), 3000), NOW)
    assert (moved.transfers[0].read_day, moved.reads[-1].role) == (day("2026-01-22"), "opening")
    withdraw_reads(moved, [day("2026-01-22")], NOW)
    assert (moved.transfers[0].read_day, moved.reads) == (None, (FIRST_READ,))


def test_a_withdrawn_transfer_keeps_its_actual_read():
    moved = transferred()
    enter_read(moved, TrueRead(day("2026-01-21"), 3000), NOW)
    withdraw_transfer(moved, day("2026-01-21"), NOW)
    assert (moved.registrations, moved.transfers, moved.amendments) == ((terms(),), (), ())
    assert (moved.reads[-1].role, moved.reads[-1].energy) == ("cyclic", 2_000_000)


def test_a_withdrawn_transfer_loses_its_estimate():
    moved, on = transferred(), day("2026-01-21")
    draft = copy(moved)
    draft.transfers = (moved.transfers[0]._replace(read_day=on),)
    admit(moved, draft, NOW, sender=None, estimates=[wanted_estimate(moved, on, NOW)])
    assert history(moved)[-1] == (21, SERIAL, 3000, 2000)
    withdraw_transfer(moved, on, NOW)
    assert moved.reads == (FIRST_READ,)

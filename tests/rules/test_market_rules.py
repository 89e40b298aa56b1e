"""The rules in which the profiles differ, as plain functions."""

from datetime import date
from types import SimpleNamespace

import pytest

from gateway.config.market_profiles import shipped_profiles
from gateway.config.parameters import Parameters
from gateway.models.frequencies import frequency_code, frequency_word
from gateway.models.verdicts import RejectedError
from gateway.rules.reads.ratchets import ratcheted_soq
from gateway.rules.reads.replacements import check_replaceable
from gateway.rules.reads.tolerances import faces_inner_tolerance
from gateway.rules.reads.transfer_reads import window

NEXUS = Parameters()
MARKET = Parameters(**shipped_profiles()["market-2024"].parameters)


def day(text):
    return date.fromisoformat(text).toordinal()


def replacement_code(parameters, *, on="2026-01-10", role="cyclic", source="M"):
    held = SimpleNamespace(day=day(on), role=role, source=source, reading=1000)
    try:
        check_replaceable(held, parameters)
    except RejectedError as error:
        return error.rejection.code
    return None


def test_only_class_3_reads_other_than_check_reads_lose_the_inner_tolerance():
    cases = [(of, role) for of in (1, 2, 3, 4) for role in ("cyclic", "check")]
    assert [case for case in cases if not faces_inner_tolerance(*case, MARKET)] == [(3, "cyclic")]
    assert all(faces_inner_tolerance(*case, NEXUS) for case in cases)


@pytest.mark.parametrize(
    ("parameters", "transfer", "due", "estimated"),
    [
        (NEXUS, "2026-02-02", "2026-02-12", "2026-02-17"),
        (MARKET, "2026-02-02", "2026-02-16", "2026-02-17"),
        # Good Friday and Easter Monday put the tenth business day at D+18.
        (MARKET, "2026-03-27", "2026-04-14", "2026-04-15"),
    ],
)
def test_a_class_3_opening_reads_deadline(parameters, transfer, due, estimated):
    point = SimpleNamespace(terms_on=lambda _: SimpleNamespace(supply_class=3))
    found = window(point, SimpleNamespace(day=day(transfer)), parameters)
    assert (found.due, found.estimated) == (day(due), day(estimated))


def test_a_read_on_the_line_in_the_sand_can_be_replaced_but_not_one_before():
    drawn = Parameters(line_in_the_sand=date(2023, 4, 1))
    assert replacement_code(drawn, on="2023-03-31") == "GWY00009"
    assert replacement_code(drawn, on="2023-04-01") is None
    assert replacement_code(MARKET, on="2001-01-01") is None


@pytest.mark.parametrize("role", ["installation", "removal", "visit"])
def test_a_read_from_meter_work_cannot_be_replaced(role):
    assert replacement_code(MARKET, role=role, source=None) == "GWY00015"
    assert replacement_code(NEXUS, role=role, source=None) is None
    assert replacement_code(MARKET, role=role, source="M") is None  # a read file replaced it before


def test_a_ratchet_at_most_doubles_the_soq():
    assert [ratcheted_soq(100, taken, MARKET) for taken in (199, 200, 201)] == [199, 200, 200]
    assert ratcheted_soq(100, 650, NEXUS) == 650


def test_frequencies_as_words_and_codes():
    given = ["D", "m", "6", "A", "WEEKLY"]
    assert list(map(frequency_word, given)) == ["daily", "monthly", "annual", "annual", "weekly"]
    words = ["daily", "monthly", "annual", "weekly"]
    assert list(map(frequency_code, words)) == ["D", "M", "A", "WEEKLY"]

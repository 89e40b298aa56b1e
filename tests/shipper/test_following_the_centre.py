"""The mirror and the predictor place each read as the centre does. A cubic metre is 10 kWh."""

import pytest

from tests.support import files as f
from tests.support.files import MPRN, SERIAL
from tests.support.story import Story, exchange

CLASS_2 = {"class": 2, "soq": 300, "read_date": "2026-02-01"}
CLASS_1 = CLASS_2 | {"class": 1, "dmsp": "DMS"}
READERS = pytest.mark.parametrize(
    ("columns", "reader"), [(CLASS_2, ("ABC", "UDR")), (CLASS_1, ("DMS", "DLC"))], ids=["2", "1"]
)


def test_estimates_that_are_made_again_move_the_round_the_clock_count(market):
    story = Story(market, **CLASS_2, reading="99975")
    story.run("2026-02-06", "job", "estimate-reads")
    assert [reading for reading, _ in story.mirrored()][:4] == [99975, 99985, 99995, 5]
    story.send("2026-02-06", "ABC", "UDR", f.u12("2026-02-02", "99992"))
    assert story.mirrored()[1:4] == [(99992, 170), (2, 100), (12, 100)]


def test_estimates_that_meter_work_withdraws_come_back_even_with_the_same_figures(market):
    story = Story(market, **CLASS_2)
    story.run("2026-02-06", "job", "estimate-reads")
    before = story.mirrored()
    converter = f.converter("INSTL", "CV1", f.readg("2026-02-02", "000000"))
    story.send("2026-02-06", "ABC", "JOB", f.transaction("INSTL", converter))
    assert story.mirrored() == before


def test_a_ratchet_that_is_undone_leaves_the_mirror(market):
    story = Story(market, **CLASS_2)
    story.send("2026-02-03", "ABC", "UDR", f.u12("2026-02-02", "01040"))
    assert market.shipper.enquire(MPRN, now=story.now)["soq"] == 400
    period = f.day("2026-02-01"), f.day("2026-02-02")
    for on, volume, soq in (("2026-02-04", 35, 350), ("2026-02-05", 20, 300)):
        story.send(on, "ABC", "CAJ", f.record("GW7", MPRN, "", "DAILY", *period, volume))
        ours, theirs = (h.enquire(MPRN, now=story.now) for h in (market.shipper, market.centre))
        assert (ours["soq"], ours["ratchets"]) == (soq, theirs["ratchets"])
    assert ours["ratchets"] == []


@READERS
def test_a_check_read_is_held_beside_the_days_read_and_restarts_the_wait(market, columns, reader):
    story = Story(market, **columns, derived_reads="Y")
    story.send("2026-02-03", *reader, f.u12("2026-02-02", "01010"))
    assert "HRS" not in story.send("2026-02-04", *reader, f.u12("2026-02-02", "01008", reason="C"))
    assert story.mirrored() == [(1000, None), (1010, 100)]
    due = market.shipper.json("due", "--days", 800, now=story.now)["due"]
    assert [row["counted_from"] for row in due if row["kind"] == "check_read"] == ["2026-02-02"]


@READERS
def test_a_check_read_gives_way_to_the_days_read(market, columns, reader):
    story = Story(market, **columns, derived_reads="Y")
    story.send("2026-02-03", *reader, f.u12("2026-02-02", "01008", reason="C"))
    story.send("2026-02-04", *reader, f.u12("2026-02-02", "01010"))
    assert story.mirrored() == [(1000, None), (1010, 100)]
    assert market.shipper.query("select reading from check_reads") == [(1008,)]


def test_a_check_read_that_falls_closes_no_period(market):
    story = Story(market, **CLASS_2, derived_reads="Y")
    story.send("2026-02-03", "ABC", "UDR", f.u12("2026-02-02", "00998", reason="C"))
    assert story.mirrored() == [(1000, None)]


@READERS
def test_a_daily_read_follows_the_installation_read(market, columns, reader):
    story = Story(market, **columns)
    story.send("2026-02-03", "ABC", "JOB", exchange("2026-02-02", "01004"))
    story.send("2026-02-04", *reader, f.u12("2026-02-02", "00006", serial="NEW1"))
    assert story.mirrored() == [(1000, None), (1004, 40), (0, None), (6, 60)]


@READERS
@pytest.mark.parametrize(("usable", "kwh"), [("", [110, 110]), ("N", [100, 100])])
def test_a_converters_advance_is_shared_back_unless_it_was_unusable(
    market, columns, reader, usable, kwh
):
    story = Story(market, **columns)
    meter = f.meter("REPRT", SERIAL, f.readg("2026-02-02", "01010"))
    converter = f.converter("INSTL", "CV1", f.readg("2026-02-02", "000000"))
    story.send("2026-02-03", "ABC", "JOB", f.transaction("INSTL", meter, converter))
    unread = f.u12("2026-02-03", "01020", converter="CV1" if usable else "", usable=usable)
    story.send("2026-02-04", *reader, unread)
    read = f.u12("2026-02-04", "01030", converter="CV1", corrected="000022")
    story.send("2026-02-05", *reader, read)
    assert [energy for _, energy in story.mirrored()[-2:]] == kwh


def test_an_agreed_read_keeps_the_adjustment_before_it(market):
    story = Story(market)
    story.send("2026-02-10", "DEF", "CNF", f.s42(MPRN, "2026-03-01"))
    story.run("2026-02-27", "job", "transfers")
    story.send("2026-03-02", "DEF", "UMR", f.u01("2026-03-01", "01600", reason="O"))
    period = f.day("2026-01-01"), f.day("2026-03-01")
    story.send("2026-03-03", "ABC", "CAJ", f.record("GW7", MPRN, "", "FAULT", *period, 500))
    agreed = f.u01("2026-03-01", "01620", source="A", reason="R")
    assert set(story.send("2026-03-04", "DEF", "UMR", agreed)) == {"URN"}
    assert story.mirrored() == [(1000, None), (1620, 5000)]


def test_a_change_to_class_4_has_an_opening_read(market):
    story = Story(market, **{"class": 3}, soq=300, read_frequency="monthly")
    change = f.record("C38", MPRN, "", f.day("2026-03-01"), 4, "ANNUAL", "", "", "")
    story.send("2026-02-10", "ABC", "SPC", change)
    story.send("2026-03-03", "ABC", "UMR", f.u01("2026-03-02", "01600", reason="O"))
    assert story.mirrored() == [(1000, None), (1600, 6000)]


def test_a_run_of_replacements_is_predicted_as_a_set(market):
    story = Story(market, read_frequency="monthly")
    days = "2026-01-11", "2026-01-21"
    story.send("2026-01-22", "ABC", "UMR", *map(f.u01, days, ("01050", "01100")))
    # Alone, the first would be above the read that the second replaces.
    run = [
        f.u01(day, reading, reason="R")
        for day, reading in zip(days, ("01120", "01240"), strict=True)
    ]
    story.send("2026-01-23", "ABC", "UMR", *run)
    assert set(market.states()) == {("accepted", None)}
    assert story.mirrored() == [(1000, None), (1120, 1200), (1240, 1200)]

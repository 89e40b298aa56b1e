"""A shipper is told when another party changes its own days, and its mirror follows.

The CV is 36 and the conversion factor 1, so a cubic metre is 10 kWh. The AQ is 10 m³ a day.
"""

from decimal import Decimal
from itertools import permutations

import pytest

from gateway.flatfile import load_catalogue
from tests.support import files as f
from tests.support.files import MPRN, SERIAL
from tests.support.marks import slow_except
from tests.support.responses import rows
from tests.support.story import Story, exchange

pytestmark = pytest.mark.slow

TRANSFER = "2026-03-01"


def items(text, kind):
    """An HRS's records of one type, by field name."""
    names = [field.name for field in load_catalogue().files["HRS"].records[kind].fields]
    return [dict(zip(names, row[1:], strict=True)) for row in rows(text) if row[0] == kind]


def summary(text):
    (heading,) = items(text, "GWR")
    energies = (Decimal(heading[name]) for name in ("ENERGY_BEFORE", "ENERGY_AFTER"))
    return heading["RESTATEMENT_REASON"], *energies


def new_factor(factor):
    return f.transaction("UPDTE", f.meter("UPDTE", factor=factor))


def lost(market, **columns):
    """ABC reads 01300 on 1 February. DEF opens at 01600 on 1 March, and reads 01900 on 1 April."""
    story = Story(market, **columns)
    sent = {
        **story.send("2026-02-02", "ABC", "UMR", f.u01("2026-02-01", "01300")),
        **story.send("2026-02-10", "DEF", "CNF", f.s42(MPRN, TRANSFER)),
        **story.run("2026-02-27", "job", "transfers"),
        **story.send("2026-03-02", "DEF", "UMR", f.u01(TRANSFER, "01600", reason="O")),
        **story.send("2026-04-02", "DEF", "UMR", f.u01("2026-04-01", "01900")),
    }
    assert set(sent) == {"URS", "TRF", "URN"}
    return story


def gained(market):
    """ABC takes the point from DEF, and has had its MRI."""
    story = Story(market, shipper="DEF")
    story.send("2026-02-10", "ABC", "CNF", f.s42(MPRN, TRANSFER))
    assert set(story.run("2026-02-27", "job", "transfers")) == {"TRF", "MRI"}
    return story


def test_an_earlier_shipper_is_told_of_a_corrected_factor_and_of_nothing_later(market):
    story = lost(market)
    text = story.send("2026-04-05", "DEF", "UPD", new_factor("0.500"))["HRS"]
    assert summary(text) == ("METER", 6000, 3000)
    assert [read["METER_READING"] for read in items(text, "GWU")] == ["1000", "1300", "1600"]
    assert story.mirrored(last=TRANSFER) == [(1000, None), (1300, 1500), (1600, 1500)]
    assert not [name for name in market.centre.outbox("DEF") if name.endswith("HRS")]


def test_a_later_exchange_is_not_the_earlier_shippers_to_know(market):
    story = lost(market)
    assert story.send("2026-04-11", "DEF", "JOB", exchange("2026-04-10", "02000")) == {}


def test_an_incoming_shipper_is_told_of_a_late_exchange(market):
    story = gained(market)
    assert set(story.run("2026-03-23", "job", "transfers")) == {"URN"}
    sent = story.send("2026-03-24", "DEF", "JOB", exchange("2026-02-26", "01550"))
    assert set(sent) == {"HRS", "MRI", "URN"}
    assert [device["METER_SERIAL_NUMBER"] for device in items(sent["HRS"], "GWT")] == ["NEW1"]
    assert [(r["READ_STATUS"], r["PERIOD_ENERGY"]) for r in items(sent["HRS"], "GWU")] == [
        ("HELD", ""),
        ("WITHDRAWN", ""),
    ]
    story.send("2026-04-02", "ABC", "UMR", f.u01("2026-04-01", "00340", serial="NEW1"))
    assert story.mirrored(first="2026-03-02") == [(340, 3100)]  # from an estimate of 00030


def test_a_late_exchange_before_the_mri_needs_no_restatement(market):
    story = Story(market, shipper="DEF")
    story.send("2026-02-10", "ABC", "CNF", f.s42(MPRN, TRANSFER))
    assert story.send("2026-02-21", "DEF", "JOB", exchange("2026-02-20", "01500")) == {}


def test_the_outgoing_shippers_mirror_takes_the_estimate_on_its_new_meter(market):
    story = Story(market)
    story.send("2026-02-10", "DEF", "CNF", f.s42(MPRN, TRANSFER))
    story.run("2026-03-23", "job", "transfers")
    sent = story.send("2026-03-24", "ABC", "JOB", exchange("2026-02-26", "01550"))
    assert set(sent) == {"JRS", "URN"}
    assert story.mirrored() == [(1000, None), (1550, 5500), (0, None), (30, 300)]


def test_an_exchange_on_the_day_of_the_transfer_closes_the_outgoing_shippers_time(market):
    story = Story(market)
    story.send("2026-02-10", "DEF", "CNF", f.s42(MPRN, TRANSFER))
    story.run("2026-02-27", "job", "transfers")
    assert story.send("2026-03-02", "DEF", "JOB", exchange(TRANSFER, "01590")) == {}
    story.send("2026-03-03", "DEF", "UMR", f.u01(TRANSFER, "00000", serial="NEW1", reason="O"))
    assert story.mirrored() == [(1000, None), (1590, 5900), (0, None)]


@pytest.mark.parametrize("order", slow_except(list(permutations(range(3))), (2, 1, 0)))
def test_restatements_may_arrive_in_any_order(market, order):
    story = lost(market)
    agreed = f.u01(TRANSFER, "01620", source="A", reason="R")
    made = [
        story.send("2026-04-05", "DEF", "UPD", new_factor("0.900"), deliver=False),
        story.send("2026-04-06", "DEF", "UPD", new_factor("0.500"), deliver=False),
        story.send("2026-04-07", "DEF", "UMR", agreed, deliver=False),
    ]
    for number in order:
        for name, content in made[number].items():
            market.shipper.drop("CDS", name, content)
        market.shipper.run(now=story.now)
    assert story.mirrored(last=TRANSFER) == [(1000, None), (1300, 1500), (1620, 1600)]


def test_a_read_accepted_in_the_second_of_a_restatement_is_kept(market):
    story = gained(market)
    story.send("2026-03-02", "DEF", "JOB", exchange("2026-02-26", "01550"))
    story.send("2026-03-02", "ABC", "UMR", f.u01(TRANSFER, "00035", serial="NEW1", reason="O"))
    assert story.mirrored(first=TRANSFER) == [(35, 350)]


def test_a_damaged_restatement_changes_nothing_and_asks_for_attention(market):
    story = lost(market)
    made = story.send("2026-04-05", "DEF", "UPD", new_factor("0.500"), deliver=False)
    name = next(name for name in made if name.endswith("HRS"))
    before = market.shipper.reads(MPRN)
    market.shipper.drop("CDS", name, made[name].replace(b'"HELD",0,1,', b'"HELD",0,7,', 1))
    market.shipper.run(now=story.now)
    assert market.shipper.reads(MPRN) == before
    ((reason,),) = market.shipper.query(
        "select reason from centre_records where state = 'unusable'"
    )
    assert "the read of 2026-01-01 is outside its days or its meters" in reason
    market.shipper.cli("status", now=story.now, status=1)


def test_a_converters_advance_that_is_shared_back_over_a_transfer_is_restated(market):
    story = Story(market)
    meter = f.meter("REPRT", SERIAL, f.readg("2026-02-01", "01300"))
    converter = f.converter("INSTL", "CV1", f.readg("2026-02-01", "000000"))
    story.send("2026-02-02", "ABC", "JOB", f.transaction("INSTL", meter, converter))
    story.send("2026-02-10", "DEF", "CNF", f.s42(MPRN, TRANSFER))
    story.run("2026-02-27", "job", "transfers")
    story.send("2026-03-02", "DEF", "UMR", f.u01(TRANSFER, "01600", reason="O"))
    read = f.u01("2026-04-01", "01900", converter="CV1", corrected="000660")
    assert summary(story.send("2026-04-02", "DEF", "UMR", read)["HRS"]) == ("ENERGY", 3000, 3300)
    assert story.mirrored(last=TRANSFER)[-1] == (1600, 3300)


def correct(story, remedy, *options, on="2026-04-20"):
    return story.run(on, "correct", remedy, MPRN, "--reason", "It was wrong", *options)


def test_a_withdrawn_read_leaves_the_mirror(market):
    story = lost(market)
    text = correct(story, "withdraw-read", "--date", "2026-02-01")["HRS"]
    assert summary(text) == ("READ", 6000, 6000)
    assert story.mirrored(last=TRANSFER) == [(1000, None), (1600, 6000)]
    assert not [name for name in market.centre.outbox("DEF") if name.endswith("HRS")]


def test_a_withdrawn_adjustment_leaves_the_mirror(market):
    story = Story(market)
    story.send("2026-02-02", "ABC", "UMR", f.u01("2026-02-01", "01300"))
    period = f.day("2026-01-01"), f.day("2026-02-01")
    story.send("2026-02-03", "ABC", "CAJ", f.record("GW7", MPRN, "", "FAULT", *period, 250))
    sent = correct(story, "withdraw-adjustment", "--from", period[0], "--to", period[1])
    assert summary(sent["HRS"]) == ("ADJUSTMENT", 2500, 3000)
    assert story.mirrored() == [(1000, None), (1300, 3000)]
    assert market.shipper.enquire(MPRN, now=story.now)["adjustments"] == []


def test_an_undone_loss_gives_the_days_back(market):
    story = lost(market)
    sent = correct(story, "withdraw-transfer", "--date", TRANSFER)
    assert summary(sent["HRS"]) == ("TRANSFER", 3000, 6000)
    assert story.mirrored() == [(1000, None), (1300, 3000), (1600, 3000), (1900, 3000)]
    ours, theirs = (home.enquire(MPRN, now=story.now) for home in (market.shipper, market.centre))
    assert ours["registrations"] == theirs["registrations"]


def test_an_undone_gain_takes_the_point_out_of_the_mirror(market):
    story = gained(market)
    story.send("2026-03-02", "ABC", "UMR", f.u01(TRANSFER, "01600", reason="O"))
    assert "HRS" in correct(story, "withdraw-transfer", "--date", TRANSFER)
    market.shipper.cli("enquire", MPRN, status=1)
    assert market.shipper.json("status", now=story.now, status=None)["attention"] == []


def test_meter_work_that_is_redated_and_then_undone(market):
    story = Story(market)
    story.send("2026-02-02", "ABC", "JOB", exchange("2026-02-01", "01300"))
    story.send("2026-03-02", "ABC", "UMR", f.u01("2026-03-01", "00280", serial="NEW1"))
    correct(story, "redate-work", "--date", "2026-02-01", "--to", "2026-02-05")
    assert story.mirrored() == [(1000, None), (1300, 3000), (0, None), (280, 2800)]
    correct(story, "undo-work", "--date", "2026-02-05", "--reads", "withdraw", on="2026-04-21")
    story.send("2026-04-22", "ABC", "UMR", f.u01("2026-04-21", "02100"))
    assert story.mirrored() == [(1000, None), (2100, 11000)]
    ours, theirs = (home.enquire(MPRN, now=story.now) for home in (market.shipper, market.centre))
    assert ours["meters"] == theirs["meters"]


def test_a_corrected_load_is_restated_and_a_calorific_value_is_not(market):
    story = Story(market)
    story.send("2026-02-02", "ABC", "UMR", f.u01("2026-02-01", "01300"))
    sheet = market.centre.write("fix.csv", f.table(f.point(conversion_factor="1.1")))
    sent = story.run("2026-02-03", "load", "supply-points", sheet, "--correct")
    assert summary(sent["HRS"]) == ("METER", 3000, 3300)
    assert story.mirrored() == [(1000, None), (1300, 3300)]
    sheet = market.centre.write("cv.csv", f.calorific_values("2026-01-10", "2026-01-10", 39))
    assert story.run("2026-02-04", "load", "calorific-values", sheet, "--correct") == {}

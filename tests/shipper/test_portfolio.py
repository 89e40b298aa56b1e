from datetime import date
from decimal import Decimal

import pytest

from gateway.flatfile import Encoder, Form, load_catalogue
from tests.support.files import (
    MPRN,
    meter,
    nth_mprn,
    point,
    readg,
    rgma,
    s42,
    table,
    transaction,
    u01,
    uklink,
    umr,
)
from tests.support.market import take_outbox

OTHER = nth_mprn(1)


def test_a_gain_and_a_loss(market):
    market.load(point(supplier="SUP"), point(OTHER, shipper="DEF", multiplication_factor="0.294"))
    market.send("CNF", uklink("CNF", s42(OTHER, "2026-02-10")))
    market.centre.send("DEF01.PN000001.CNF", uklink("CNF", s42(MPRN, "2026-02-10"), sender="DEF"))
    market.exchange()
    for now in ("2026-02-08T12:00:00", "2026-03-10T12:00:00"):
        market.centre.cli("job", "transfers", now=now)
        market.down(now)
    gained, lost = (market.shipper.enquire(mprn, now=now) for mprn in (OTHER, MPRN))
    assert gained["registrations"] == market.centre.enquire(OTHER, now=now)["registrations"][1:]
    assert gained["meter"]["multiplication_factor"] == "0.294"
    assert (lost["shipper"], lost["registrations"][-1]["end"]) == (None, "2026-02-09")
    for mprn in (MPRN, OTHER):
        assert market.shipper.reads(mprn) == market.centre.reads(mprn)
    assert market.differences() == []
    assert sorted(market.shipper.outbox("SUP")) == ["ABC01.PN000001.MRI", "ABC01.PN000001.URN"]
    assert market.shipper.outbox("SUQ") == {}
    market.shipper.cli("status", now=now)


@pytest.mark.parametrize("order", [("EDL", "PAC"), ("PAC", "EDL")])
def test_two_extracts_load_an_empty_home(market, order):
    market.centre.load("supply-points", table(point(multiplication_factor="0.294", supplier="SUP")))
    for file_type in order:
        market.centre.cli("extract", file_type, "--partner", "ABC")
        market.down()
    ours, theirs = market.shipper.enquire(MPRN), market.centre.enquire(MPRN)
    for key in ("registrations", "meters", "ldz"):
        assert ours[key] == theirs[key]
    assert market.shipper.reads(MPRN) == market.centre.reads(MPRN)
    assert market.differences() == []


@pytest.fixture
def wrong_factor(market):
    market.centre.load("supply-points", table(point()))
    market.shipper.load("supply-points", table(point(multiplication_factor="0.294")))
    market.centre.cli("extract", "EDL", "--partner", "ABC")
    market.down()
    return market


def test_a_upd_closes_a_difference(wrong_factor):
    market = wrong_factor
    (found,) = market.shipper.json("differences")["differences"]
    assert (found["ours"], found["theirs"], found["file"]) == (
        "0.294",
        "1.000",
        "CDS01.PN000001.EDL",
    )
    assert found["kwh_at_stake"] == 87_650  # 36,500 × (1 ÷ 0.294 − 1)
    market.shipper.cli("resolve", MPRN, "--send-ours")
    assert market.differences()
    market.exchange()
    assert market.differences() == []
    assert market.centre.enquire(MPRN)["meter"]["multiplication_factor"] == "0.294"


def test_taking_the_centres_value_closes_a_difference(wrong_factor):
    wrong_factor.shipper.cli("resolve", MPRN, "--take-theirs")
    assert wrong_factor.differences() == []
    assert wrong_factor.shipper.enquire(MPRN)["meter"]["multiplication_factor"] == "1.000"


def test_correcting_the_load_closes_a_difference(wrong_factor):
    sheet = wrong_factor.shipper.write("again.csv", table(point(multiplication_factor="1")))
    wrong_factor.shipper.cli("load", "supply-points", sheet, "--correct")
    assert wrong_factor.differences() == []


def test_a_upd_corrects_the_centres_serial(market):
    market.centre.load("supply-points", table(point(meter_serial="WRONG7")))
    market.shipper.load("supply-points", table(point()))
    market.centre.cli("extract", "EWS", "--partner", "ABC")
    market.down()
    assert market.differences() == [(MPRN, "serial", "G4A001", "WRONG7")]
    market.shipper.cli("resolve", MPRN, "--send-ours")
    market.exchange()
    assert market.differences() == []
    assert (
        market.centre.enquire(MPRN)["meter"]["serial"]
        == market.shipper.enquire(MPRN)["meter"]["serial"]
        == "G4A001"
    )


def test_a_point_that_only_one_side_holds(market):
    market.centre.load("supply-points", table(point()))
    market.shipper.load("supply-points", table(point(OTHER)))
    for file_type in ("EDL", "PAC"):
        market.centre.cli("extract", file_type, "--partner", "ABC")
    market.down()
    assert market.differences() == [(OTHER, "shipper", "ABC", None), (MPRN, "shipper", None, "ABC")]
    market.shipper.cli("resolve", MPRN, OTHER, "--take-theirs")
    assert market.differences() == []
    assert market.shipper.reads(MPRN) == market.centre.reads(MPRN)
    assert market.shipper.enquire(OTHER)["shipper"] is None


def test_unknown_and_damaged_files_are_kept_and_never_answered(market):
    shipper = market.shipper
    shipper.drop("CDS", "CDS01.PN000001.XYZ", uklink("XYZ", '"X01",1', sender="CDS"))
    shipper.drop("CDS", "GAS-ABC-202601.xlsx", b"PK\x03\x04" + bytes(range(14, 256)) * 99)
    shipper.drop(
        "CDS", "CDS01.PN000001.NRL", uklink("NRL", sender="CDS").replace('"Z99",0', '"Z99",4')
    )
    shipper.run()
    found = shipper.json("status", status=1)
    assert {file["name"] for file in found["shipper"]["kept_files"]} == {
        "CDS01.PN000001.XYZ",
        "GAS-ABC-202601.xlsx",
    }
    assert found["partners"]["CDS"]["rejected"] == ["CDS01.PN000001.NRL"]
    assert take_outbox(shipper, "CDS") == {}


def test_an_exchange_that_another_system_sent_is_taken_as_one(market):
    market.load(point())
    market.send("UMR", umr(u01("2026-01-15", "01100")))
    market.exchange()
    exchange = transaction(
        "EXCHG",
        meter("REMVE", "G4A001", readg("2026-01-20", "01150")),
        meter("INSTL", "H6C001", readg("2026-01-20", "00000"), factor="0.294"),
    )
    market.centre.send("ABC01.PN000001.JOB", rgma("JOB", exchange))
    market.centre.cli("extract", "EDL", "--partner", "ABC")
    market.down()
    before = market.shipper.reads(MPRN)
    assert "may have replaced" in market.shipper.cli("resolve", MPRN, "--take-theirs", status=1).err
    later = "2026-02-02T12:00:00"
    market.centre.cli("extract", "PAC", "--partner", "ABC", now=later)
    market.down(later)
    assert (
        "would rewrite the new meter"
        in market.shipper.cli("resolve", MPRN, "--send-ours", status=1).err
    )
    market.shipper.cli("resolve", MPRN, "--take-theirs")
    assert market.differences() == []
    assert market.shipper.enquire(MPRN)["meters"] == market.centre.enquire(MPRN)["meters"]
    assert market.shipper.reads(MPRN) == [*before, ("2026-01-20", "00000", None, None)]


def test_another_systems_read_that_passes_zero_after_an_estimate(market):
    market.load(point(reading="99900"))
    estimate = Encoder(load_catalogue().files["MBR"], Form.DELIMITED).line(
        "M03",
        {
            "SEND_REASON_CODE": "EST",
            "ACTUAL_READ_DATE": date(2026, 1, 10),
            "METER_SERIAL_NUMBER": "G4A001",
            "METER_POINT_REFERENCE": MPRN,
            "READ_TYPE": "E",
            "METER_READING": "99960",
            "NUMBER_OF_DIALS_OR_DIGITS": 5,
            "METRIC_IMPERIAL_INDICATOR": "M",
            "METER_CORRECTION_FACTOR": Decimal("1.02264"),
            "READING_FACTOR": Decimal(1),
        },
    )
    accepted = [
        f'"U10",{MPRN},{when},"M","N","G4A001","00010","E",,' for when in (20260120, 20620120)
    ]
    market.shipper.drop("CDS", "CDS01.PN000001.MBR", uklink("MBR", estimate.strip(), sender="CDS"))
    market.shipper.drop("CDS", "CDS01.PN000001.URS", uklink("URS", *accepted, sender="CDS"))
    market.shipper.run()
    assert market.shipper.reads(MPRN)[-1][:3] == ("2026-01-20", "00010", 50)
    assert "2062-01-20, is in the future" in market.shipper.cli("status", status=1).out


def test_an_extracts_other_supplier_is_a_difference(market):
    market.centre.load("supply-points", table(point(supplier="SUQ")))
    market.shipper.load("supply-points", table(point(supplier="SUP")))
    market.centre.cli("extract", "EDL", "--partner", "ABC")
    market.down()
    assert market.differences() == [(MPRN, "supplier", "SUP", "SUQ")]
    market.shipper.cli("resolve", MPRN, "--take-theirs")
    assert market.shipper.enquire(MPRN)["supplier"] == "SUQ"

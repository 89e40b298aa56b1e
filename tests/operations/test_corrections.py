"""`correct` and `recalculate`. A cubic metre is 10 kWh, and the points' AQ is 100 kWh a day."""

import csv
import sqlite3
from contextlib import closing
from decimal import Decimal

import pytest

from tests.support import files as f
from tests.support.calculator import load_calculator
from tests.support.files import MPRN, SERIAL, table

NOW = "2026-05-02T12:00"
WHY = "--reason", "The MAM told us", "--operator", "jo"
POINT = f.point(read_date="2026-04-01", conversion_factor=1, exit_zone="SC1", soq=300)
EXCHANGE = f.transaction(
    "EXCHG",
    f.meter("REMVE", SERIAL, f.readg("2026-04-11", "01100")),
    f.meter("INSTL", "NEW1", f.readg("2026-04-11", "01150")),
)
TYPED = (
    *("--date", "2026-04-11", "--old-serial", SERIAL, "--old-reading", 1100, "--serial", "NEW1"),
    *("--reading", 1150, "--dials", 5, "--units", "metric", "--factor", 1),
)


@pytest.fixture
def centre(home):
    """Read at 1000 on 1 April, and at 1300 on the 30th."""
    home.configure("[parameters]\ndefault_cv = 36\nclose_out_days = 31")
    home.load("supply-points", table(POINT), now="2026-04-01T12:00")
    home.send(f.name("UMR"), f.umr(f.u01("2026-04-30", "01300"), created="2026-05-01"), now=NOW)
    return home


def correct(home, remedy, *options, status=0, now=NOW):
    return home.json("correct", remedy, MPRN, *options, *WHY, now=now, status=status)


def energies(home):
    return [kwh for *_, kwh in home.reads(MPRN, now=NOW)]


def test_a_rejected_job_is_entered_and_audited(centre):
    job = f.name("JOB")
    assert "GWY00013" in centre.send(job, f.rgma("JOB", EXCHANGE, created="2026-05-01"), now=NOW)
    held = centre.dump(), centre.outbox()

    refused = correct(centre, "meter-work", "--file", job, status=1)
    assert (refused["code"], refused["applied"]) == ("GWY00091", False)
    assert "2026-04-30" in refused["explanation"]
    assert "--reads move" in refused["remedy"]
    tried = correct(centre, "meter-work", "--file", job, "--reads", "move", "--dry-run")
    assert (centre.dump(), centre.outbox()) == held
    assert [(p["end"], p["serial"], p["change_kwh"]) for p in tried["periods"]] == [
        ("2026-04-11", SERIAL, "1000.000"),
        ("2026-04-30", SERIAL, "-3000.000"),
        ("2026-04-30", "NEW1", "1500.000"),
    ]
    assert [(s["shipper"], s["change_kwh"]) for s in tried["shippers"]] == [("ABC", "-500.000")]
    assert tried["charges"]["unpriced"] == "no gas tariff is loaded"

    done = correct(centre, "meter-work", "--file", job, "--reads", "move")
    assert (done["periods"], done["applied"]) == (tried["periods"], True)
    assert [notice["name"] in centre.outbox() for notice in done["notices"]] == [True]
    assert energies(centre) == [None, 1000, None, 1500]
    point = centre.enquire(MPRN, now=NOW)
    assert {read["file"] for read in point["reads"][1:]} == {f"correct meter-work {MPRN}"}
    (audited,) = point["corrections"]
    assert (audited["id"], audited["operator"], audited["reason"]) == (done["id"], "jo", WHY[1])
    assert "by jo: Enter the meter work of 2026-04-11" in centre.cli("enquire", MPRN, now=NOW).out
    centre.cli("export", "files", centre.path / "files.csv")
    assert "jo: The MAM told us" in (centre.path / "files.csv").read_text()


def test_typed_work_is_entered_redated_and_undone(centre):
    shown = centre.cli("correct", "meter-work", MPRN, *TYPED, "--reads", "move", *WHY, now=NOW).out
    assert "-500.000" in shown
    assert "The change in pounds is not known: no gas tariff is loaded." in shown
    correct(centre, "redate-work", "--date", "2026-04-11", "--to", "2026-04-13")
    assert centre.enquire(MPRN, now=NOW)["meter"]["installed"] == "2026-04-13"
    correct(centre, "undo-work", "--date", "2026-04-13", "--reads", "move")
    assert energies(centre) == [None, 3000]


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ((*TYPED, "--reason", " "), "--reason"),
        ((*TYPED[:-2], *WHY), "--factor"),
        ((*TYPED, "--factor", "0.0001", *WHY), "MULTIPLICATION_FACTOR"),
        ((*TYPED, "--serial", "X" * 40, *WHY), "SERIAL_NUMBER"),
        ((*TYPED, "--file", "x.JOB", *WHY), "not both"),
    ],
)
def test_wrong_options_are_named(centre, options, said):
    assert said in centre.cli("correct", "meter-work", MPRN, *options, now=NOW, status=2).err


def test_a_test_file_is_not_entered(centre):
    path = centre.write(f.name("JOB", usage="TN"), f.rgma("JOB", EXCHANGE))
    refused = centre.cli("correct", "meter-work", MPRN, "--file", path, *WHY, now=NOW, status=1)
    assert "test file" in refused.err


def test_the_pounds_shown_are_those_of_the_next_invoice(centre):
    load_calculator(centre)
    days = "2026-04-01", "2026-05-31"
    centre.load("demand-factors", table(*f.each_day(*days, euc="SC:E2501BND", alp=1, daf=0)))
    centre.load("weather", table(*f.each_day(*days, ldz="SC", wcf=0)))
    centre.load(
        "ldz-demand", table(*f.each_day(*days, ldz="SC", demand_kwh=10**6, shrinkage_kwh=0))
    )
    for month in ("05", "06"):
        now = f"2026-{month}-07T15:00"
        centre.cli("job", "allocate", "--date", f"2026-{month}-01", now=now)
        centre.cli("job", "gas-invoice", now=now)
        if month == "05":
            done = correct(centre, "read", "--date", "2026-04-30", "--reading", 1500, now=now)
    (shown,) = done["charges"]["shippers"]
    aml = centre.path / "spool/partners/ABC/outbox/CDS01.PN000002.AML"
    corrections = list(csv.reader(aml.read_text().splitlines()))[1:-1]
    assert done["change_kwh"] == "2000.000"
    assert Decimal(shown["change_gbp"]) == sum(Decimal(row[12]) for row in corrections) > 0


def test_an_adjustment_is_withdrawn_and_kept_as_history(centre):
    dates = f.day("2026-04-01"), f.day("2026-04-30")
    asked = [f.record("GW7", MPRN, "", "FAULT", *dates, m3) for m3 in (250, 200)]
    answer = centre.send(f.name("CAJ"), f.uklink("CAJ", *asked, created="2026-05-01"), now=NOW)
    assert "GW9" not in answer
    period = "--from", "2026-04-01", "--to", "2026-04-30"
    assert correct(centre, "withdraw-read", "--date", "2026-04-30", status=1)["code"] == "GWY00008"
    for left in (2500, 3000):
        correct(centre, "withdraw-adjustment", *period)
        assert energies(centre) == [None, left]
    assert centre.query("select count(*) from superseded_adjustments") == [(2,)]
    assert correct(centre, "withdraw-adjustment", *period, status=1)["code"] == "GWY00090"


def test_both_shippers_hear_of_a_withdrawn_transfer(centre):
    confirmation = f.uklink("CNF", f.s42(MPRN, "2026-05-20"), sender="DEF", created="2026-05-01")
    centre.send(f.name("CNF", sender="DEF"), confirmation, now=NOW)
    later = "2026-06-20T12:00"
    centre.cli("job", "transfers", now=later)
    correct(centre, "read", "--date", "2026-06-09", "--reading", 1700, now=later)
    done = correct(centre, "withdraw-transfer", "--date", "2026-05-20", now=later)
    moved = [(s["shipper"], s["change_kwh"]) for s in done["shippers"]]
    assert moved == [("ABC", "2000.000"), ("DEF", "-2000.000")]
    assert {notice["partner"] for notice in done["notices"]} == {"ABC", "DEF"}
    assert [t["shipper"] for t in centre.enquire(MPRN, now=later)["registrations"]] == ["ABC"]


def plant(centre, statement):
    with closing(sqlite3.connect(centre.path / "gateway.db")) as connection, connection:
        connection.execute(statement)


@pytest.mark.sqlite
def test_recalculate_lists_and_then_applies(centre):
    daily = f.nth_mprn(2)
    terms = {"mprn": daily, "class": 2, "soq": 2000, "aq": 365_000, "read_date": "2026-04-30"}
    centre.load("supply-points", table(POINT | terms), now=NOW)
    read = f.u12("2026-05-01", "01280", mprn=daily, flag=True)
    answer = centre.send(f.name("UDR"), f.uklink("UDR", read, created="2026-05-02"), now=NOW)
    assert "S72" not in answer
    assert centre.json("recalculate", now=NOW)["points"] == []
    plant(centre, f"update reads set energy = -998980000 where mprn = {MPRN} and energy > 0")
    plant(centre, "update ratchets set old_soq = 1000")
    held = centre.dump()

    listed = centre.json("recalculate", now=NOW)
    assert centre.dump() == held
    assert (listed["checked"], listed["change_kwh"], listed["applied"]) == (2, "1001980.000", False)
    (ratchet,) = listed["points"][0]["ratchets"]
    assert (ratchet["before"]["old_soq"], ratchet["after"]["old_soq"]) == (1000, 2000)
    assert "1,001,980.000" in centre.cli("recalculate", MPRN, now=NOW).out
    assert "not on the register" in centre.cli("recalculate", MPRN, 5, "--apply", status=1).err

    done = centre.json("recalculate", "--apply", *WHY, now=NOW)
    assert (done["points"], done["applied"]) == (listed["points"], True)
    assert any(notice["name"].endswith(".RAT") for notice in done["notices"])
    assert energies(centre) == [None, 3000]
    assert centre.enquire(MPRN, now=NOW)["corrections"][0]["id"] == done["id"]
    held = centre.dump()
    assert centre.json("recalculate", "--apply", now=NOW)["changed"] == 0
    assert centre.dump() == held


def test_a_mirror_refuses_corrections_and_follows_the_centre_s(market):
    market.load(POINT, now=NOW)
    refused = correct(market.shipper, "meter-work", *TYPED, status=1)
    assert refused["code"] == "GWY00093"
    assert "gateway resolve" in refused["remedy"]
    correct(market.centre, "meter-work", *TYPED, "--reads", "move")
    market.down(NOW)
    held = [
        [read[:3] for read in end.reads(MPRN, now=NOW)] for end in (market.shipper, market.centre)
    ]
    assert held[0] == held[1]
    assert market.shipper.json("recalculate", now=NOW)["points"] == []


@pytest.mark.sqlite
def test_recalculate_mends_a_mirror_s_energy_and_leaves_the_centre_s_estimate(market):
    market.load(POINT, now=NOW)
    correct(market.centre, "read", "--date", "2026-04-30", "--reading", 1300)
    market.down(NOW)
    mirror = market.shipper
    right = mirror.reads(MPRN, now=NOW)
    plant(mirror, "update reads set energy = 1, type = 'estimate', source = null where energy > 0")
    done = mirror.json("recalculate", "--apply", now=NOW)
    assert (done["changed"], done["notices"]) == (1, [])
    assert mirror.reads(MPRN, now=NOW) == right

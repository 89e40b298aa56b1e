"""An AQ follows its energy, yields to a correction, and is told to whoever will hold it.

Every day counts 1, and a cubic metre is 10 kWh, so a year's AQ is ten times its advance.
"""

import sqlite3
from contextlib import closing

import pytest

from gateway.flatfile import load_catalogue
from tests.support import files as f
from tests.support.files import MPRN, day, each_day, point, record, table, u01
from tests.support.responses import rows, verdicts
from tests.support.sending import send_reads, send_work

OPENED, CLOSED = "2025-01-05", "2026-01-05"


def prepare(home, parameters="", **columns):
    home.configure(f"[parameters]\ndefault_cv = 36\n{parameters}")
    home.load("supply-points", table(point(read_date=OPENED, conversion_factor=1, **columns)))
    days = "2025-01-01", "2026-12-31"
    home.load(
        "demand-factors",
        table(
            *each_day(*days, euc="SC:E2501B", alp=1, daf=0),
            *each_day(*days, euc="SC:E2502B", alp=2, daf=0),
        ),
    )
    home.load("weather", table(*each_day(*days, ldz="SC", wcf=0, ewcf=0)))


def read(home, when, reading, generation=1, now=None, **items):
    now = now or f"{when}T12:00"
    sent = send_reads(home, u01(when, reading, **items), generation=generation, now=now)
    assert sent == ["accepted"]


def send(home, kind, when, *records, sender="ABC", generation=1):
    text = f.uklink(kind, *records, sender=sender, generation=generation, created=when)
    return verdicts(home.send(f.name(kind, generation, sender), text, now=f"{when}T12:00"))


def notices(home, partner="ABC"):
    """Takes the NRLs from an outbox, and gives their records by data item."""
    found = []
    for path in sorted(home.path.glob(f"spool/partners/{partner}/outbox/*.NRL")):
        for kind, *values in rows(path.read_text())[1:-1]:
            fields = load_catalogue().files["NRL"].records[kind].fields
            found.append(dict(zip((field.name for field in fields), values, strict=True)))
        path.unlink()
    return found


def revisions(records):
    aq = "REVISED_SUPPLY_METER_POINT_AQ"
    return [r.get("REASON_DESCRIPTION") or (int(r[aq]), r[f"{aq}_EFFECTIVE_DATE"]) for r in records]


def run_aq(home, when):
    home.cli("job", "aq", now=f"{when}T02:00")
    return revisions(notices(home))


def test_an_aq_follows_a_replacement_and_an_adjustment_with_no_new_read(home):
    prepare(home)
    read(home, CLOSED, "04000")
    assert run_aq(home, "2026-01-11") == [(30_000, "20260201")]
    read(home, CLOSED, "03500", 2, now="2026-01-12T12:00", reason="R")
    assert run_aq(home, "2026-01-13") == [(25_000, "20260201")]
    adjustment = record("GW7", MPRN, "", "FAULT", day(OPENED), day(CLOSED), 2000)
    assert send(home, "CAJ", "2026-02-03", adjustment) == ["accepted"]
    assert run_aq(home, "2026-02-11") == [(20_000, "20260301")]
    assert run_aq(home, "2026-03-11") == []
    assert home.enquire(MPRN, now="2026-02-28T12:00")["aq"] == 25_000


@pytest.mark.parametrize(
    ("energy", "told"), [(80_000_000, []), (90_000_000, [(90_000, "20260301")])]
)
def test_an_aq_with_no_stored_period_is_checked_once_in_its_first_category(home, energy, told):
    prepare(home)
    read(home, CLOSED, "09000")
    assert run_aq(home, "2026-01-11") == [(80_000, "20260201")]  # which is in band 2
    with closing(sqlite3.connect(home.path / "gateway.db")) as store, store:
        store.execute("UPDATE amendments SET since = NULL, energy = NULL")
        store.execute("UPDATE reads SET energy = ? WHERE since IS NOT NULL", [energy])
    assert run_aq(home, "2026-02-11") == told
    assert home.query("SELECT energy FROM amendments ORDER BY number")[-1] == (energy,)


def test_a_yearly_aq_follows_its_energy_and_yields_to_an_earlier_dated_correction(home):
    prepare(home, 'demand_method = "section-h-2011"')
    read(home, CLOSED, "04000")
    assert run_aq(home, "2026-08-11") == [(30_000, "20261001")]
    adjustment = record("GW7", MPRN, "", "FAULT", day(OPENED), day(CLOSED), 2000)
    send(home, "CAJ", "2026-08-12", adjustment)
    assert run_aq(home, "2026-08-13") == [(20_000, "20261001")]
    assert send(home, "AQI", "2026-08-14", record("C41", MPRN, "", "2", 5000)) == ["accepted"]
    assert run_aq(home, "2026-09-11") == []
    assert home.enquire(MPRN, now="2026-10-01T12:00")["aq"] == 5000


def test_a_correction_wins_its_day_and_bars_earlier_periods(home):
    prepare(home, soq=400)
    read(home, CLOSED, "01000", flag=True)
    assert run_aq(home, "2026-01-11") == [(1, "20260201")]
    send(home, "AQI", "2026-01-12", record("C41", MPRN, "", "4", 9000))
    send(home, "AQI", "2026-01-13", record("C42", MPRN, ""), generation=2)
    assert home.enquire(MPRN, now="2026-02-01T12:00")["aq"] == 1
    send(home, "AQI", "2026-02-12", record("C41", MPRN, "", "4", 73_000), generation=3)
    held = home.enquire(MPRN, now="2026-03-01T12:00")
    assert (held["aq"], held["soq"]) == (73_000, 800)  # the ratio from before the vacant year
    read(home, "2026-03-05", "02000", 2)
    (why,) = run_aq(home, "2026-03-11")
    assert why.startswith("since the AQ correction of 2026-03-01, no actual read")
    read(home, "2026-12-05", "04750", 3)
    assert run_aq(home, "2026-12-11") == [(36_500, "20270101")]  # 27,500 kWh in 275 days


@pytest.mark.parametrize("exchanged", [CLOSED, "2026-01-11"])
def test_a_t04_has_the_meter_that_closed_its_period(home, exchanged):
    prepare(home)
    if exchanged != CLOSED:
        read(home, CLOSED, "04000")
    work = f.transaction(
        "EXCHG",
        f.meter("REMVE", f.SERIAL, f.readg(exchanged, "04000")),
        f.meter("INSTL", "H6C001", f.readg(exchanged, "00000"), factor="0.294"),
    )
    assert send_work(home, "JOB", work, now=f"{exchanged}T01:00") == ["accepted"]
    home.cli("job", "aq", now="2026-01-11T02:00")
    (t04,) = notices(home)
    items = "METER_SERIAL_NUMBER", "READING_FACTOR", "END_READING", "NUMBER_OF_EXCHANGES"
    assert [t04[item] for item in items] == [f.SERIAL, "1.000", "04000", "0"]


def test_the_incoming_shipper_hears_of_each_coming_aq_without_readings(home):
    prepare(home)
    read(home, CLOSED, "04000")
    run_aq(home, "2026-01-11")
    assert send(home, "CNF", "2026-01-12", f.s42(MPRN, "2026-01-20"), sender="DEF") == ["accepted"]
    home.cli("job", "transfers", now="2026-01-18T02:00")
    send(home, "AQI", "2026-01-18", record("C41", MPRN, "", "2", 9000))
    send(home, "AQI", "2026-01-19", record("C42", MPRN, ""), generation=2)
    told = notices(home, "DEF")
    assert revisions(told) == [(aq, "20260201") for aq in (30_000, 9000, 30_000)]
    assert not any(t04["START_READING"] or t04["END_READING"] for t04 in told)


@pytest.mark.parametrize(("supply_class", "frequency"), [(3, "MONTHLY"), (4, "ANNUAL")])
def test_a_nominated_soq_ends_with_its_class(home, supply_class, frequency):
    home.load("supply-points", table(point(**{"class": 2}, soq=2000)))
    home.load("load-factors", table({"euc": "SC:E2501BND", "load_factor": 0.25}))
    changes = (
        record("S36", MPRN, "", day("2026-01-28"), 5),
        record("C38", MPRN, "", day("2026-01-20"), supply_class, frequency, 1, "", ""),
    )
    assert send(home, "SPC", "2026-01-05", *changes) == ["accepted", "accepted"]
    assert home.enquire(MPRN, now="2026-01-30T12:00")["soq"] == 400  # 36,500 ÷ 365 ÷ 0.25
    assert "the SOQ of 1 is ignored" in str(home.query("SELECT explanation FROM findings"))


def test_build_makes_an_aqi_that_check_accepts(home, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    home.load("supply-points", table(point()))
    sheet = home.write("aqs.csv", table({"mprn": MPRN, "aq": 9000, "reason": 2}))
    built = home.json("build", "AQI", sheet)
    home.cli("check", built["path"])
    home.send(built["name"], (tmp_path / built["name"]).read_bytes())
    assert home.enquire(MPRN, now="2026-03-01T12:00")["aq"] == 9000


def test_an_aq_is_calculated_from_the_read_before_a_withdrawn_one(home):
    prepare(home)
    read(home, "2025-12-05", "04340")  # 100 kWh a day for 334 days
    read(home, CLOSED, "05000", 2)
    assert run_aq(home, "2026-01-11") == [(40_000, "20260201")]
    home.cli("correct", "withdraw-read", MPRN, "--date", CLOSED, "--reason", "misread")
    assert run_aq(home, "2026-02-11") == [(36_500, "20260301")]
    assert run_aq(home, "2026-03-11") == []

"""A home goes through the trial, beside a twin on natural gas that uses the same energy."""

from decimal import Decimal

import pytest

from tests.support.files import (
    METER_MODELS,
    members,
    meter,
    name,
    nth_mprn,
    point,
    readg,
    record,
    rgma,
    s42,
    table,
    transaction,
    u01,
    u12,
    uklink,
)

HOME, TWIN = nth_mprn(1), nth_mprn(2)
H6 = {"factor": "0.290", "manufacturer": "HYD", "model": "H6"}


@pytest.mark.slow
def test_a_home_opts_in_changes_shipper_is_estimated_and_opts_out(home, mail):
    def send(sender, file_type, *records, now, generation=1):
        build = rgma if file_type in ("JOB", "CDJ") else uklink
        text = build(file_type, *records, sender=sender, generation=generation, created=now)
        home.drop(sender, name(file_type, generation, sender), text)
        home.run(now=f"{now}T12:00")

    def job(which, now):
        home.cli("job", which, now=f"{now}T12:00")

    home.load("meter-models", METER_MODELS)
    home.load("supply-points", table(*(point(m, aq=118_750, supplier="OLD") for m in (HOME, TWIN))))

    home.load("project-members", members(HOME, start="2026-01-09"))
    job("meter-mismatch-report", "2026-01-10")
    assert len(mail.reports()) == 2
    old, new = readg("2026-01-11", "01290"), readg("2026-01-11", "00000")
    exchange = transaction(
        "EXCHG", meter("REMVE", "G4A001", old), meter("INSTL", "H1", new, **H6), mprn=HOME
    )
    send("ABC", "CDJ", exchange, now="2026-01-11")
    job("meter-mismatch-report", "2026-01-17")
    assert mail.reports() == {}
    shown = " ".join(home.cli("enquire", HOME).out.split())
    assert (
        "Units 0.290 Project name SGN 100% H2 LEVENMOUTH FIFE Project indicator H100FIFSGN" in shown
    )

    # From here the twin uses 29 m³ a day, and the home 100.
    reads = (
        u01("2026-01-31", "02000", mprn=HOME, serial="H1"),
        u01("2026-01-31", "01870", mprn=TWIN),
    )
    send("ABC", "UMR", *reads, now="2026-02-01")
    send("DEF", "NOM", record("S47", HOME, "", 2, ""), now="2026-02-01")
    send(
        "DEF",
        "CNF",
        *(s42(m, "2026-02-10", 2, "", soq=500) for m in (HOME, TWIN)),
        now="2026-02-01",
    )
    job("transfers", "2026-02-08")
    reads = (
        u12("2026-02-10", "03000", mprn=HOME, serial="H1"),
        u12("2026-02-10", "02160", mprn=TWIN),
    )
    send("DEF", "UDR", *reads, now="2026-02-11")
    job("switch-report", "2026-02-11")
    assert [len(rows) for rows in mail.reports().values()] == [2]
    job("estimate-reads", "2026-02-13")
    for file_type in ("EDL", "PAC"):
        home.cli("extract", file_type, "--partner", "DEF", now="2026-02-13T13:00")

    carried = set()
    for path in home.path.glob("spool/partners/*/outbox/*"):
        for line in home.json("show", path)["records"]:
            fields = line["fields"]
            factors = {
                value
                for item, value in fields.items()
                if item.endswith("READING_FACTOR") and "CONVERT" not in item
            }
            assert fields.get("METER_READING_UNITS") is None
            if factors:
                assert factors == {"0.290" if fields["METER_POINT_REFERENCE"] == HOME else "1.000"}
                carried.add(path.suffix[1:])
    assert carried == {"CDR", "TRF", "MRI", "URN", "MBR", "EDL", "PAC"}

    home.load(
        "project-members",
        members(HOME, start="2026-01-09", end="2026-02-13"),
        now="2026-02-13T14:00",
    )
    assert [message["To"] for message in mail.take()] == ["gas@def.example"]
    old, new = readg("2026-02-13", "03300"), readg("2026-02-13", "00000")
    exchange = transaction(
        "EXCHG", meter("REMVE", "H1", old, **H6), meter("INSTL", "G2", new), mprn=HOME
    )
    send("DEF", "JOB", exchange, now="2026-02-14")
    send("DEF", "UDR", u12("2026-02-13", "02247", mprn=TWIN), now="2026-02-14", generation=2)
    job("meter-mismatch-report", "2026-02-14")
    assert mail.reports() == {}

    after = home.enquire(HOME, now="2026-02-14T12:00")
    assert after["meter"]["multiplication_factor"] == "1.000"
    assert (after["project"]["end"], after["project"]["active"]) == ("2026-02-13", False)
    assert home.query("SELECT code FROM findings WHERE code IS NOT NULL") == []
    own, twins = ([kwh for *_, kwh in home.reads(m) if kwh] for m in (HOME, TWIN))
    assert own[2:] == twins[1:]
    # 1,247 m³ × 1.02264 × 39.5 ÷ 3.6, within each period's rounding
    for charged in (own, twins):
        assert abs(sum(charged) - Decimal("13992.130")) <= Decimal("0.003")

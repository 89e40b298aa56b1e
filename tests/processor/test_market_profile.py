"""The profile market-2024 and the market's codes, through real files. A unit is 10 kWh."""

import pytest

from gateway.models.frequencies import SIX_MONTHLY_NOTE
from tests.support import files as f
from tests.support.files import MPRN, nth_mprn, table, u01
from tests.support.responses import ACCEPTED, verdicts
from tests.support.sending import send_reads, send_work


def register(home, *points, profile="market-2024", more=""):
    home.configure(f'[parameters]\ndefault_cv = 36\nprofile = "{profile}"\n{more}')
    return home.load("supply-points", table(*({"conversion_factor": 1} | p for p in points)))


def send(home, file_type, *records, sender="ABC"):
    text = f.uklink(file_type, *records, sender=sender)
    return verdicts(home.send(f.name(file_type, sender=sender), text))


def exchange(*more):
    old = f.meter("REMVE", f.SERIAL, f.readg("2026-01-11", "01100"))
    return f.transaction(
        "EXCHG", old, [*f.meter("INSTL", "NEW", f.readg("2026-01-11", "00000")), *more]
    )


@pytest.mark.parametrize(
    ("profile", "expected"),
    [("nexus-2015", ["MRE01028", ACCEPTED]), ("market-2024", [ACCEPTED, "MRE01029"])],
)
def test_a_home_that_uses_nothing_and_one_that_uses_double(home, profile, expected):
    idle, busy = nth_mprn(1), nth_mprn(2)
    register(home, f.point(idle, aq=12_000), f.point(busy, aq=12_000), profile=profile)
    reads = u01("2026-01-31", "01000", mprn=idle), u01("2026-01-31", "01197", mprn=busy)
    path = home.write(f.name("UMR"), f.umr(*reads))
    assert home.json("check", path, status=1)["profile"] == profile
    assert f"profile {profile}" in home.cli("check", path, status=1).out
    assert send_reads(home, *reads) == expected


def test_class_3_faces_the_inner_tolerance_only_on_a_check_read(home):
    """For a day, the inner limit is 300 kWh and the outer 1,100."""
    cases = [
        ("01050", {}, ACCEPTED),
        ("01050", {"flag": True}, ACCEPTED),
        ("01050", {"serial": "g4a-001"}, ACCEPTED),  # an inexact serial leaves the fast path
        ("01050", {"reason": "C"}, "MRE01029"),
        ("01050", {"reason": "C", "flag": True}, ACCEPTED),
        ("01111", {}, "MRE01027"),
    ]
    terms = {"class": 3, "soq": 300, "read_date": "2026-01-30"}
    register(home, *(f.point(nth_mprn(n), **terms) for n in range(len(cases))))
    lines = [
        line
        for n, (reading, items, _) in enumerate(cases)
        for line in f.batch(u01("2026-01-31", reading, mprn=nth_mprn(n), **items))
    ]
    assert send(home, "UBR", *lines) == [verdict for *_, verdict in cases]


def test_replacements_that_are_too_old_or_of_meter_work_are_rejected(home):
    register(home, f.point(), more="line_in_the_sand = 2026-01-02")
    assert send_work(home, "JOB", exchange()) == [ACCEPTED]
    assert send_reads(
        home,
        u01("2026-01-01", "01001", reason="R"),
        u01("2026-01-11", "01101", reason="R"),
        u01("2026-01-11", "00001", reason="R", serial="NEW"),
    ) == ["GWY00009", "GWY00015", "GWY00015"]
    update = f.transaction("UPDTE", f.meter("UPDTE", "NEW", f.readg("2026-01-11", "00001")))
    assert send_work(home, "UPD", update) == [ACCEPTED]
    assert home.reads(MPRN)[-1][:2] == ("2026-01-11", "00001")


@pytest.mark.parametrize(
    ("of", "file_type", "sender", "charged"), [(1, "DLC", "DMS", "Y"), (2, "UDR", "ABC", "N")]
)
def test_a_ratchet_is_capped_and_charged_only_in_class_1(home, of, file_type, sender, charged):
    terms = {"class": of, "aq": 500_000, "soq": 2000, "read_date": "2026-01-30"}
    register(home, f.point(**terms, dmsp="DMS" if of == 1 else ""))
    read = f.u12("2026-01-31", "01500", flag=True)
    assert send(home, file_type, read, sender=sender) == [ACCEPTED]
    (notice,) = (text for name, text in home.outbox().items() if name.endswith("RAT"))
    assert verdicts(notice) == [f"GW4 {MPRN} 20260131 2000 4000 {charged}"]
    assert home.enquire(MPRN)["soq"] == 4000


def test_a_t04_carries_the_frequencys_code(home):
    register(home, f.point(soq=300, read_date="2025-01-20"))
    days = "2025-01-01", "2026-01-31"
    home.load("demand-factors", table(*f.each_day(*days, euc="SC:E2501B", alp=1, daf=0)))
    home.load("weather", table(*f.each_day(*days, ldz="SC", wcf=0)))
    assert send_reads(home, u01("2026-01-20", "05000")) == [ACCEPTED]
    home.cli("job", "aq", now="2026-02-11T02:00")
    (name,) = (name for name in home.outbox() if name.endswith("NRL"))
    records = home.json("show", home.path / "spool/partners/ABC/outbox" / name)["records"]
    (t04,) = (record for record in records if record["record"] == "T04")
    assert (t04["fields"]["MRF_TYPE_CODE"], t04["meanings"]) == ("A", {"MRF_TYPE_CODE": "annual"})


def test_frequency_codes_are_loaded_and_elected(home):
    points = [f.point(nth_mprn(n), read_frequency=code) for n, code in enumerate("m6A")]
    loaded = register(home, *points, profile="nexus-2015")
    assert f"{SIX_MONTHLY_NOTE} (row 3)" in " ".join((loaded.out + loaded.err).split())

    def frequencies(now):
        return [home.enquire(nth_mprn(n), now=now)["read_frequency"] for n in range(3)]

    assert frequencies("2026-02-01T12:00") == ["monthly", "annual", "annual"]
    changes = [
        f.record("S34", nth_mprn(n), "", f.day("2026-04-01"), code, "")
        for n, code in enumerate("6M")
    ]
    checked = home.json("check", home.write(f.name("SPC"), f.uklink("SPC", *changes)))
    assert [(w["line"], w["explanation"]) for w in checked["warnings"]] == [(2, SIX_MONTHLY_NOTE)]
    assert send(home, "SPC", *changes) == [ACCEPTED, ACCEPTED]
    assert frequencies("2026-04-01T12:00") == ["annual", "monthly", "annual"]


def test_asspr_names_the_asset_provider(home):
    register(home, f.point())
    assert send_work(home, "JOB", exchange('"MKPRT",,"ASSPR","OWN"')) == [ACCEPTED]
    assert home.query("SELECT asset_provider FROM meters WHERE number = 2") == [("OWN",)]


def test_show_explains_listed_values_and_rejects_no_other(home):
    job = f.rgma("JOB", exchange()).replace('"METER",,,,,,,,,,', '"METER",,"U","XX",,,,,,,')
    lines = home.cli("show", home.write(f.name("JOB"), job)).out.splitlines()
    assert ["METER_TYPE", "U", "(ultrasonic)"] in map(str.split, lines)
    assert ["MECHANISM", "XX"] in map(str.split, lines)


def test_the_specs_know_the_centres_codes_and_how_its_layouts_differ(home):
    assert home.json("codes", "CPN00304")["evidence"] == "published"
    assert "S88" in home.json("spec", "list", "S15")["differs"]
    assert "TOLERANCE_OVERRIDE_FLAG" in home.cli("spec", "list", "U02").out

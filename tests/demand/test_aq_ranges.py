"""Whatever comes between its ranges, the AQ job gives what it would give alone at the end."""

import pytest

from gateway.demand.jobs import aq
from gateway.service.ranges.session import Session
from tests.demand.test_aq_changes import notices, revisions, send
from tests.support import files as f
from tests.support.files import each_day, nth_mprn, point, record, table, u01
from tests.support.home import make_home
from tests.support.sending import send_reads, send_work

pytestmark = pytest.mark.slow

OPENED, CLOSED, TODAY = "2025-01-05", "2026-01-05", "2026-01-11"
NOW = f"{TODAY}T02:00"
KINDS = {
    "plain": {},
    "corrected": {},
    "withdrawn": {},
    "leaving": {},
    "no_weather": {"ldz": "NW"},
    "exchanged": {},
    "gained": {},
    "other_shipper": {"shipper": "DEF"},
    "imperial": {"units": "imperial", "aq": 70_000, "soq": 700},
    "quoted": {"meter_serial": 'A"1'},
    "business": {"euc": "SC:E2501BPI", "exit_zone": "SC1", "soq": 300},
    "no_load_factor": {"ldz": "EA", "soq": 400},
    "too_new": {"read_date": "2025-11-01"},
    "falling": {"aq": 80_000},
}
POINTS = {kind: nth_mprn(n) for n, kind in enumerate(KINDS)}


def prepare(home):
    home.configure("[parameters]\ndefault_cv = 36")
    usual = {"read_date": OPENED, "conversion_factor": 1}
    rows = [point(POINTS[kind], **usual | columns) for kind, columns in KINDS.items()]
    home.load("supply-points", table(*rows), now="2025-11-02T12:00")
    days = "2025-01-01", "2026-01-31"
    profiles = {
        "SC:E2501B": 1,
        "SC:E2501BPI": 1.1,
        "SC:E2502B": 0.9,
        "EA:E2501B": 1,
        "NW:E2501B": 1,
    }
    factors = (each_day(*days, euc=euc, alp=alp, daf=-0.1) for euc, alp in profiles.items())
    home.load("demand-factors", table(*(row for rows in factors for row in rows)))
    home.load("weather", table(*(r for z in ("SC", "EA") for r in each_day(*days, ldz=z, wcf=0))))
    loaded = {"SC:E2501B": 0.3, "SC:E2501BPI": 0.35, "SC:E2502B": 0.4}
    home.load("load-factors", table(*({"euc": e, "load_factor": v} for e, v in loaded.items())))
    gained = f.s42(POINTS["gained"], "2025-12-01")
    assert send(home, "CNF", "2025-11-10", gained, sender="DEF") == ["accepted"]
    home.cli("job", "transfers", now="2025-11-29T02:00")
    home.cli("job", "transfers", now="2025-12-30T02:00")  # estimates the transfer read
    work = f.transaction(
        "EXCHG",
        f.meter("REMVE", f.SERIAL, f.readg("2025-12-30", "04000")),
        f.meter("INSTL", "N1", f.readg("2025-12-30", "00000")),
        mprn=POINTS["exchanged"],
    )
    assert send_work(home, "JOB", work, now="2025-12-31T12:00") == ["accepted"]
    special = {
        "exchanged": u01(CLOSED, "00060", mprn=POINTS["exchanged"], serial="N1"),
        "quoted": u01(CLOSED, "04100", mprn=POINTS["quoted"], serial='A"1'),
        "too_new": u01(CLOSED, "01600", mprn=POINTS["too_new"]),
    }
    reads = {kind: u01(CLOSED, "04000", mprn=mprn) for kind, mprn in POINTS.items()} | special
    theirs = reads.pop("gained"), reads.pop("other_shipper")
    assert set(send(home, "UMR", "2026-01-06", *reads.values())) == {"accepted"}
    assert set(send(home, "UMR", "2026-01-06", *theirs, sender="DEF")) == {"accepted"}
    return home


@pytest.fixture
def homes(home, tmp_path, request, monkeypatch):
    """Two homes that are alike, whose AQs are due."""
    monkeypatch.setattr(aq, "RANGE_SIZE", 5)
    url = home.url and request.getfixturevalue("postgres").new_store()
    return prepare(home), prepare(make_home(tmp_path / "other", url))


def outcome(home, now=NOW):
    """Runs the job. Rows are given without the numbers that say what came first."""
    counts = home.json("job", "aq", now=now)["counts"]
    terms = "mprn, start, until, shipper, read_frequency, aq, soq, euc"
    return {
        "counts": counts,
        "ABC": notices(home),
        "DEF": notices(home, "DEF"),
        "terms": home.query(f"SELECT {terms} FROM registrations ORDER BY 1, 2"),
        "amendments": home.query(
            "SELECT mprn, day, kind, read_day, since, energy, aq, soq, euc FROM amendments "
            "ORDER BY mprn, day, number"
        ),
        "notices": sorted(home.query("SELECT kind, subject, day FROM notices")),
        "kept": home.query("SELECT mprn FROM superseded_amendments WHERE kind = 'aq'"),
    }


def after_ranges(monkeypatch, home, ranges, action):
    """Has the job call `action` once, between transactions, when so many ranges are saved."""
    pause, waiting = Session.pause, [action]

    def paused(session):
        if waiting and home.query("SELECT count(*) FROM job_findings") == [(ranges,)]:
            assert not [name for name in home.outbox() if name.endswith(".NRL")]
            waiting.pop()(home)
        pause(session)

    monkeypatch.setattr(Session, "pause", paused)
    return waiting


def replace_read(home, kind, reading, generation, now=NOW):
    replacement = u01(CLOSED, reading, mprn=POINTS[kind], reason="R")
    assert send_reads(home, replacement, generation=generation, now=now) == ["accepted"]


def change_points(home):
    """Changes points in the first range, and in the second."""
    replace_read(home, "plain", "03500", 2)
    replace_read(home, "business", "03600", 3)
    assert send(home, "AQI", TODAY, record("C41", POINTS["corrected"], "", "2", 9000)) == [
        "accepted"
    ]
    for kind in ("withdrawn", "no_weather"):
        home.cli(
            "correct", "withdraw-read", POINTS[kind], "--date", CLOSED, "--reason", "x", now=NOW
        )
    leaving = f.s42(POINTS["leaving"], "2026-01-25")
    assert send(home, "CNF", TODAY, leaving, sender="DEF", generation=2) == ["accepted"]


def load_weather(home):
    home.load("weather", table(*each_day("2025-01-01", "2026-01-31", ldz="NW", wcf=0)), now=NOW)
    home.load("weather", table(*each_day("2025-06-01", "2025-06-30", ldz="SC", wcf=2)), now=NOW)


@pytest.mark.parametrize(
    ("change", "ranges"), [(change_points, 1), (change_points, 3), (load_weather, 2)]
)
def test_what_changes_meanwhile_is_worked_out_again(homes, monkeypatch, change, ranges):
    home, alone = homes
    change(alone)
    expected = outcome(alone)
    waiting = after_ranges(monkeypatch, home, ranges, change)
    assert outcome(home) == expected
    assert not waiting


def test_an_aq_that_came_out_the_same_keeps_its_old_period_if_it_then_changes(homes, monkeypatch):
    later = "2026-02-11T02:00"
    for home in homes:
        outcome(home)
        home.execute(f"UPDATE amendments SET energy = energy + 1 WHERE mprn < {POINTS['leaving']}")

    def change(home):
        replace_read(home, "plain", "03500", 2, later)

    home, alone = homes
    change(alone)
    expected = outcome(alone, later)
    assert revisions(expected["ABC"]) == [(25_000, "20260301")]
    after_ranges(monkeypatch, home, 1, change)
    assert outcome(home, later) == expected
    assert expected["kept"] == []


def test_an_interrupted_job_sends_nothing_and_then_resumes(homes, monkeypatch):
    def interrupt(_):
        raise OSError("interrupted")

    home, alone = homes
    change_points(alone)
    expected = outcome(alone)
    after_ranges(monkeypatch, home, 2, interrupt)
    assert home.cli("job", "aq", now=NOW, status=None).status
    assert home.query("SELECT count(*) FROM job_findings") == [(2,)]
    assert notices(home) == []
    change_points(home)
    assert outcome(home) == expected


def test_an_incoming_shipper_hears_if_the_aq_in_its_trf_is_taken_back(home, monkeypatch):
    mprn, now = POINTS["withdrawn"], "2026-01-23T02:00"
    monkeypatch.setattr(aq, "RANGE_SIZE", 5)
    prepare(home)
    leaving = f.s42(mprn, "2026-01-25")
    assert send(home, "CNF", TODAY, leaving, sender="DEF", generation=2) == ["accepted"]

    def notify_and_withdraw(home):
        home.cli("job", "transfers", now=now)
        home.cli("correct", "withdraw-read", mprn, "--date", CLOSED, "--reason", "x", now=now)

    after_ranges(monkeypatch, home, 1, notify_and_withdraw)
    told = [r for r in outcome(home, now)["DEF"] if r["SUPPLY_METER_POINT_REFERENCE"] == str(mprn)]
    assert revisions(told) == [(30_000, "20260201"), (36_500, "20260201")]
    assert home.enquire(mprn, now="2026-02-01T12:00")["aq"] == 36_500


def test_a_run_that_is_given_up_sends_no_aq_from_a_withdrawn_read(home, monkeypatch):
    def interrupt(_):
        raise OSError("interrupted")

    mprn = POINTS["withdrawn"]
    monkeypatch.setattr(aq, "RANGE_SIZE", 5)
    after_ranges(monkeypatch, prepare(home), 1, interrupt)
    home.cli("job", "aq", now=NOW, status=None)
    home.cli("correct", "withdraw-read", mprn, "--date", CLOSED, "--reason", "x", now=NOW)
    home.cli("dismiss", "aq", now=NOW)
    home.run(now=NOW)
    revised = {record.get("SUPPLY_METER_POINT_REFERENCE") for record in notices(home)}
    assert (str(POINTS["plain"]) in revised, str(mprn) in revised) == (True, False)
    assert home.enquire(mprn, now="2026-02-01T12:00")["aq"] == 36_500

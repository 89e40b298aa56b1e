import hashlib
import shutil
import time

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.support import electricity as e
from tests.support import files as f
from tests.support.files import MPRN, name, nth_mprn, point, table, u01, umr
from tests.support.home import Home
from tests.support.responses import verdicts
from tests.support.service import serving, upload

WHEN = "2026-01-31"  # 30 days at 100 kWh is 267 m³


def checked(home, content, *options, file=None, status=1):
    return home.json(
        "check", home.write(f"../sent/{file or name('UMR')}", content), *options, status=status
    )


def state(home):
    """Every row of the store, and every file and folder beside it."""
    paths = (p for p in sorted(home.path.rglob("*")) if not p.name.startswith("gateway.db"))
    return home.dump(), [
        (p, p.is_file() and hashlib.sha256(p.read_bytes()).digest()) for p in paths
    ]


@pytest.mark.parametrize(
    ("held", "sent", "code", "cause"),
    [
        ({"reading": "99900"}, u01(WHEN, "00167"), "MRE00457", "passes with a count of 1"),
        ({}, u01(WHEN, "01267", clock=1), "MRE01027", "count seems needless"),
        ({}, u01(WHEN, "01267", flag=True), "MRE01030", "flag is needless"),
        ({}, u01(WHEN, "02500"), "MRE01029", "only missing its override flag"),
        ({"aq": 365000}, u01(WHEN, "01500"), "MRE01028", "imperial meter, read as metric"),
        ({"units": "imperial"}, u01(WHEN, "01330"), "MRE01029", "as metric (m³) the reading fits"),
        (
            {},
            u01(WHEN, "01920"),
            "MRE01029",
            "hydrogen volume on a factor of 1: with 0.290 it passes",
        ),
        ({}, u01(WHEN, "01267", mprn=3938244403), "GWY00001", f"mistyped for {MPRN}"),
    ],
)
def test_the_usual_causes_are_spotted(home, held, sent, code, cause):
    home.load("meter-models", f.METER_MODELS)
    home.load("supply-points", table(point(**held)))
    (found,) = checked(home, umr(sent))["rejections"]
    assert (found["line"], found["code"], bool(found["advice"])) == (2, code, True)
    assert any(cause in likely for likely in found["causes"]), found


def test_the_figures_are_shown_and_anothers_points_are_not(home):
    home.load("supply-points", table(point(), point(nth_mprn(1), shipper="DEF")))
    path = home.write(
        f"../{name('UMR')}", umr(u01(WHEN, "02700"), u01(WHEN, "01267", mprn=nth_mprn(1) + 10))
    )
    shown = home.cli("check", path, status=1).out
    assert "used 19,075 kWh in 30 days; the limit is 9,000, 300% of AQ 36,500" in shown
    assert "What to do: Check the reading" in shown
    assert ("hydrogen" in shown, str(nth_mprn(1)) in shown) == (False, False)


def test_any_inbound_file_can_be_checked(home):
    home.configure(e.SUPPLIERS)
    home.load("supply-points", table(point()))
    assert checked(home, umr(u01(WHEN, "01267")), status=0)["accepted"] == 1
    assert [r["code"] for r in checked(home, umr(generation=2))["refusals"]] == ["FIL00016"]
    assert "gateway build" in checked(home, "site,when\n", "--partner", "abc", file="a.txt")["hint"]
    found = checked(home, e.flow(e.group(WHEN)), "--partner", "SUP", file="a.txt")
    assert found["rejections"][0]["code"] == "GWY00061"
    removal = f.transaction("REMVE", f.meter("REMVE", "OTHER", f.readg(WHEN, "01267")))
    assert checked(home, f.rgma("JOB", removal), file=name("JOB"))["rejected"] == 1


READS = st.builds(
    u01,
    st.sampled_from(["2026-01-01", "2026-01-10", "2026-01-20", WHEN, "2026-03-01", "2025-12-01"]),
    st.sampled_from(["01100", "1267", "00900", "02500", "99999", "123456", "x"]),
    mprn=st.sampled_from([MPRN, MPRN, nth_mprn(1), nth_mprn(2), 5]),
    serial=st.sampled_from([f.SERIAL, f.SERIAL, "g4a-001", "OTHER"]),
    reason=st.sampled_from("NNNRO"),
    clock=st.sampled_from(["", "", 1]),
    flag=st.booleans(),
)


@settings(
    max_examples=30,
    deadline=None,
    derandomize=True,
    database=None,
    suppress_health_check=list(HealthCheck),
)
@given(reads=st.lists(READS, min_size=1, max_size=8), cut=st.sampled_from([None] * 6 + [-5]))
@pytest.mark.slow
def test_check_gives_runs_verdicts_and_changes_nothing(home, reads, cut):
    home.load(
        "supply-points", table(point(), point(nth_mprn(1)), point(nth_mprn(2), shipper="DEF"))
    )
    content, before = umr(*reads)[:cut], state(home)
    found = checked(home, content, status=None)
    assert state(home) == before
    twin = Home(home.path.with_name("twin"))
    shutil.rmtree(twin.path, ignore_errors=True)
    shutil.copytree(home.path, twin.path)
    answered = [code for code in verdicts(twin.send(name("UMR"), content)) if code != "accepted"]
    assert [r["code"] for r in found["rejections"]] + [
        " ".join(r["code"] for r in found["refusals"])
    ] * bool(cut) == answered
    assert twin.query("select state, accepted, rejected from files where direction = 'in'") == [
        (found["state"], found["accepted"], found["rejected"])
    ]
    assert twin.query("select explanation from findings order by line") == [
        (r["explanation"],) for r in found["rejections"]
    ]


@pytest.mark.slow
def test_check_works_beside_the_service(home):
    home.load("supply-points", table(point()))
    with serving(home) as service:
        service.until_logged("service.started")
        runs = None
        while runs != (
            runs := home.query("select count(*) from job_runs")
        ):  # until it has caught up
            time.sleep(0.7)
        content, before = umr(u01(WHEN, "01267")), state(home)
        assert checked(home, content, status=0)["accepted"] == 1
        assert state(home) == before
        upload(home, "ABC", name("UMR"), content)
        service.until_logged("file.accepted")
        assert checked(home, content)["state"] == "duplicate"


def test_fix_mends_only_what_is_mechanical(home):
    home.load("supply-points", table(*(point(nth_mprn(n)) for n in range(4))))
    reads = [
        u01(WHEN, reading, mprn=nth_mprn(n), flag=n == 1)
        for n, reading in enumerate(["1267", "01267", "02500", "01267"])
    ]
    reads[3] = reads[3].rstrip(",")
    content, out = umr(*reads).replace('"Z99",4', '"Z99",9'), home.path.parent / "mended"
    found = checked(home, content, "--fix", "--out", out)
    assert [(change["line"], change["description"]) for change in found["changes"]] == [
        (2, "METER_READING was 1267, and is now 01267"),
        (3, "METER_READ_VERIFIED was Y, and is now empty"),
        (5, "empty fields added to the end: 8"),
        (6, "RECORD_COUNT was 9, and is now 4"),
    ]
    clean = umr(*(u01(WHEN, "02500" if n == 2 else "01267", mprn=nth_mprn(n)) for n in range(4)))
    assert ((out / name("UMR")).read_text(), found["rejections"][0]["code"]) == (clean, "MRE01029")
    assert checked(home, clean, "--fix", "--out", out)["fixed"] is None
    assert (
        checked(home, clean.replace('"Z99",4\n', ""), "--fix", "--out", out)["state"] == "refused"
    )
    sent = home.path.parent / "sent"
    assert (
        "would replace"
        in home.cli("check", sent / name("UMR"), "--fix", "--out", sent, status=2).err
    )


def test_fix_mends_rgmas_counts(home):
    home.load("supply-points", table(point()))
    clean = f.rgma(
        "JOB", f.transaction("REMVE", f.meter("REMVE", f.SERIAL, f.readg(WHEN, "01267")))
    )
    out = home.path.parent / "mended"
    checked(
        home,
        clean.replace(",6,1\n", ",7,2\n"),
        "--fix",
        "--out",
        out,
        file=name("JOB").lower(),
        status=0,
    )
    assert (out / name("JOB")).read_text() == clean

from datetime import date

import pytest
from msoffcrypto.exceptions import InvalidKeyError
from python_calamine import CalamineError

from tests.support.files import (
    HYDROGEN_METER,
    METER_MODELS,
    members,
    name,
    nth_mprn,
    point,
    s42,
    table,
    uklink,
)
from tests.support.mail import decrypted, password
from tests.support.responses import sheets

A, B, C, D, E = map(nth_mprn, range(1, 6))
SATURDAY = "2026-02-07T07:00"
SWITCHES = "DEF_PROJECT_SHP_SUP_CHG_REP_DWY.xlsx"
ABC, DEF = (f"{code}_H100_SHP_METER_MISMATCH_WKY.xlsx" for code in ("ABC", "DEF"))
SGN = "SGN_H100_NET_METER_MISMATCH_WKY.xlsx"
H100 = "SGN 100% H2 LEVENMOUTH FIFE"
DETAILS = {"supplier": "OLD", "meter_asset_provider": "MAP", "network": "SGN", "igt": "IGT"}

# The change pack's columns for a shipper's weekly report, in its order.
ROW = {
    "METER_POINT_REFERENCE": A,
    "DECARB_PROJECT_NAME": H100,
    "DECARB_PROJECT_DESCRIPTION": H100,
    "MPRN_ALLOC_FROM_DATE": date(2026, 1, 5),
    "MPRN_ALLOC_TO_DATE": "09099999",
    "SUPPLY_POINT_CONFIRMATION_REFERENCE": "",
    "CONFIRMATION_EFFECTIVE_DATE": date(2026, 1, 1),
    "METER_SERIAL_NUMBER": "000123",
    "METER_MODEL_NAME": "=1+1",
    "MULTIPLICATION_FACTOR": 1,
    "REASON_FOR_NOTIFICATION": "Un-expected non-Hydrogen meter installed",
    "SHIPPER_SHORT_CODE": "ABC",
    "SUPPLIER_SHORT_CODE": "OLD",
    "NUMBER_OF_DIALS": 5,
    "METER_INSTALL_DATE": date(2026, 1, 1),
    "CONVERSION_FACTOR": 1.02264,
    "METER_ASSET_MANAGER": "UNKNOWN",
    "METER_ASSET_PROVIDER": "MAP",
    "NETWORK_SHORT_CODE": "SGN",
    "IGT_SHORT_CODE": "IGT",
}
METER_COLUMNS = "METER_SERIAL_NUMBER", "METER_MODEL_NAME", "MULTIPLICATION_FACTOR"


def cells(row, *without):
    return [(column, value) for column, value in row.items() if column not in without]


def mprns(reports):
    return {name: [row["METER_POINT_REFERENCE"] for row in rows] for name, rows in reports.items()}


@pytest.fixture
def trial(home, mail):
    """A and B are members, of which only B has a hydrogen meter. So has C, DEF's. D's factor is 0.1."""
    home.load("meter-models", METER_MODELS)
    points = (
        point(A, meter_serial="000123", model="=1+1", **DETAILS),
        point(B, **HYDROGEN_METER, **DETAILS),
        point(C, shipper="DEF", **HYDROGEN_METER | {"model": "h6"}),
        point(D, manufacturer="HYD", model="TENTH", multiplication_factor="0.1"),
    )
    home.load("supply-points", table(*points))
    home.load("project-members", members(A, B))
    return home


def confirm(home, sender, *records):
    home.send(name("CNF", sender=sender), uklink("CNF", *records, sender=sender))


def test_the_weekly_reports_have_the_packs_columns(trial, mail):
    trial.cli("job", "meter-mismatch-report", now=SATURDAY)
    reports = mail.reports()
    assert mprns(reports) == {ABC: [A], DEF: [C], SGN: [A]}
    assert cells(reports[ABC][0]) == cells(ROW)
    assert cells(reports[SGN][0]) == cells(
        ROW | {"REASON_FOR_NOTIFICATION": "non-Hydrogen meter installed at a H100 project MPRN"},
        *(*METER_COLUMNS, "NETWORK_SHORT_CODE", "IGT_SHORT_CODE"),
    )
    assert list(reports[DEF][0]) == list(ROW)
    stray = {
        "REASON_FOR_NOTIFICATION": "Unexpected Hydrogen Meter Installed",
        "MULTIPLICATION_FACTOR": 0.29,
    }
    assert reports[DEF][0].items() >= (stray | {"MPRN_ALLOC_TO_DATE": ""}).items()
    assert trial.outbox() == {}


@pytest.mark.slow
def test_a_report_opens_only_with_its_own_password(trial, mail):
    trial.cli("job", "meter-mismatch-report", now=SATURDAY)
    content = next(mail.take()[0].iter_attachments()).get_content()
    with pytest.raises(CalamineError):
        sheets(content)
    with pytest.raises(InvalidKeyError):
        decrypted(content, password("DEF"))


@pytest.mark.slow
def test_outstanding_rows_repeat_each_week_and_a_former_member_joins_them(trial, mail):
    trial.cli("job", "meter-mismatch-report", now=SATURDAY)
    mail.take()
    for again in (SATURDAY, "2026-02-08T07:00"):
        trial.cli("job", "meter-mismatch-report", now=again)
    trial.load("project-members", members(B, end="2026-02-10"))
    (notice,) = mail.take()
    assert notice["To"] == "gas@abc.example"
    assert f"MPRN {B} has been removed from {H100}" in notice.get_content()
    trial.cli("job", "meter-mismatch-report", now="2026-02-14T07:00")
    reports = mail.reports()
    assert mprns(reports) == {ABC: [A, B], DEF: [C], SGN: [A]}
    assert reports[ABC][1]["MPRN_ALLOC_TO_DATE"] == date(2026, 2, 10)


@pytest.mark.slow
def test_each_switch_is_reported_once_the_next_day(trial, mail):
    confirm(trial, "DEF", s42(A, "2026-02-10", supplier="NEW"), s42(D, "2026-02-10"))
    confirm(trial, "ABC", s42(B, "2026-02-11", supplier="NEW"))
    sent = []
    for day in (10, 11, 11, 12, 13):
        trial.cli("job", "switch-report", now=f"2026-02-{day}T07:00")
        sent.append(mail.reports())
    own = SWITCHES.replace("DEF", "ABC")
    assert list(map(mprns, sent)) == [{}, {SWITCHES: [A, A]}, {}, {own: [B]}, {}]
    moved = {
        "SUPPLY_POINT_CONFIRMATION_REFERENCE": 1,
        "CONFIRMATION_EFFECTIVE_DATE": date(2026, 2, 10),
        "REASON_FOR_NOTIFICATION": "Supplier / Shipper Change on MPRN",
        "SHIPPER_SHORT_CODE": "DEF",
        "SUPPLIER_SHORT_CODE": "NEW",
    }
    assert cells(sent[1][SWITCHES][0]) == cells(ROW | moved, *METER_COLUMNS)


@pytest.mark.slow
def test_another_trial_is_only_configuration(trial, mail):
    trial.configure(
        '[projects.NEXT]\nname = "Next"\nhydrogen = true\n[projects.H100FIFSGN]\nend = 2026-01-31'
    )
    trial.load("project-members", members(C, D, project="next"))
    confirm(trial, "DEF", *(s42(m, "2026-02-10", supplier="OLD") for m in (A, D)))
    trial.cli("job", "meter-mismatch-report", now=SATURDAY)
    trial.cli("job", "switch-report", now="2026-02-11T07:00")
    renamed = {file.replace("H100", "NEXT"): [D] for file in (ABC, SGN)}
    assert mprns(mail.reports()) == {ABC: [B], SWITCHES: [D], **renamed}


@pytest.mark.slow
def test_a_missing_password_stops_that_report_alone_and_loses_nothing(trial, mail):
    key = trial.path / "keys/DEF.password"
    kept = key.rename(key.with_name("elsewhere"))
    confirm(trial, "DEF", s42(A, "2026-02-10", supplier="OLD"))
    for job in ("meter-mismatch-report", "switch-report"):
        said = trial.cli("job", job, now="2026-02-14T07:00", status=1).out
        assert f"xlsx was not sent: {key}: No such file" in said
    assert mprns(mail.reports()) == {SGN: [A]}
    assert "switch-report failed" in trial.cli("status", status=1).out
    kept.rename(key)
    for job in ("meter-mismatch-report", "switch-report"):
        trial.cli("job", job, now="2026-02-15T07:00")
    assert mprns(mail.reports()) == {DEF: [A, C], SWITCHES: [A]}


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        (members(C, project="H9"), "row 2, column project, value 'H9': is not a project"),
        (members(C, E), f"row 3, column mprn, value '{E}': is not on the register"),
        (
            members(C, A, start="2026-01-20"),
            "row 3, column start_date, value '2026-01-20': overlaps",
        ),
        (members(A, end="2026-01-04"), "row 2, column end_date, value '2026-01-04': is before"),
    ],
)
def test_a_bad_membership_loads_nothing(trial, mail, rows, said):
    before = trial.query("SELECT * FROM memberships")
    assert said in trial.load("project-members", rows, status=1).err
    assert (trial.query("SELECT * FROM memberships"), mail.messages) == (before, [])


def test_the_sample_is_seeded_stratified_and_free_of_members(home):
    mprns = list(map(nth_mprn, range(60)))
    points = (
        point(m, ldz="SC" if n < 40 else "NW", aq=73_200 + n % 2) for n, m in enumerate(mprns)
    )
    home.load("supply-points", table(*points, point(nth_mprn(99), soq=1, **{"class": 2})))
    home.load("project-members", members(*mprns[:10]))
    home.load("project-members", members(*mprns[10:20], end="2026-01-06"))

    def drawn(size, seed):
        return home.json("demand", "sample", "--size", size, "--seed", seed)["points"]

    assert [(p["ldz"], p["band"]) for p in drawn(3, 1)] == [
        (ldz, band) for ldz in ("NW", "SC") for band in (1, 2) for _ in range(3)
    ]
    assert drawn(3, 1) == drawn(3, 1) != drawn(3, 2)
    assert sorted(p["mprn"] for p in drawn(100, 1)) == mprns[20:]
    assert home.cli("demand", "sample").out.startswith("ldz,band,mprn,aq,shipper\nNW,1,")


@pytest.mark.parametrize(
    ("dates", "said"),
    [
        ({"start": "2026-04-10"}, "from 2026-04-10 with no end, and no longer from 2026-01-05"),
        ({"end": "2026-01-02"}, "Its start on 2026-01-05 is called off"),
    ],
)
def test_a_correction_moves_an_appointment_or_calls_it_off(trial, mail, dates, said):
    path = trial.write("corrected.csv", members(A, **dates))
    for changed in (1, 0):
        result = trial.json("load", "project-members", path, "--correct")
        assert (result["added"], result["changed"]) == (0, changed)
    (notice,) = mail.take()
    assert said in notice.get_content()
    assert ("removed" in notice["Subject"]) == ("end" in dates)
    trial.cli("job", "meter-mismatch-report", now=SATURDAY)
    assert mprns(mail.reports()) == {DEF: [C]}


def take_reports_from_outbox(home, *codes):
    config = home.path / "gateway.toml"
    for code in codes:
        table = f"[partners.{code}]"
        config.write_text(config.read_text().replace(table, f'{table}\nreports = "outbox"'))


def in_outbox(home, code):
    return sorted((home.path / "spool/partners" / code / "outbox").iterdir())


def test_reports_and_notices_can_go_to_an_outbox_with_no_mail_server(home):
    take_reports_from_outbox(home, "ABC", "SGN")
    home.load("supply-points", table(point(A, **DETAILS)))
    home.load("project-members", members(A))
    # Two weeks are caught up at one moment, and nothing is collected in between.
    for week in ("2026-01-31", "2026-02-07"):
        home.cli("job", "meter-mismatch-report", "--date", week, now=SATURDAY)
    home.load("project-members", members(A, end="2026-02-28"), now=SATURDAY)
    *reports, notice = in_outbox(home, "ABC")
    assert [sheets(report.read_bytes())["Report"][1][0] for report in reports] == [A, A]
    assert reports[0].name.startswith("ABC_H100_SHP_METER_MISMATCH_WKY_20260207_")
    assert notice.name.startswith("ABC_PROJECT_OPT_OUT_20260207_")
    assert str(A) in notice.read_text()
    assert home.json("status", now=SATURDAY)["attention"] == []


@pytest.mark.slow
def test_a_report_in_an_outbox_is_encrypted_if_there_is_a_password(trial, mail):
    take_reports_from_outbox(trial, "ABC")
    trial.cli("job", "meter-mismatch-report", now=SATURDAY)
    (report,) = in_outbox(trial, "ABC")
    assert sheets(decrypted(report.read_bytes(), password("ABC")))["Report"][1][0] == A
    assert set(mail.reports()) == {DEF, SGN}


def test_a_shipper_sends_itself_no_notice(market):
    market.load(point(A))
    market.shipper.load("project-members", members(A))
    market.shipper.load("project-members", members(A, end="2026-02-28"))
    assert market.shipper.json("status")["deliveries"] == []

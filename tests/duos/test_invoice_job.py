from decimal import Decimal

import pytest

from gateway.duos.invoice_workbook import Invoice
from gateway.duos.rules.site_specific import SiteBiller
from tests.support.electricity import MPAN, SUPPLIERS, as_table, flow, group, mpan, schedule
from tests.support.files import table
from tests.support.responses import rows, sheets

JUNE, JULY = ("2026-06-01", "2026-06-30"), ("2026-07-01", "2026-07-31")
SITE = {"mpan": MPAN, "start_date": JUNE[0], "supplier": "SUP", "llfc": "N16", "mic_kva": 100}


@pytest.fixture
def home(home):
    home.configure(SUPPLIERS)
    home.cli("init")
    home.load("duos-sites", table(SITE))
    return home


def send(home, content, name="data.txt", sender="SUP", now="2026-08-02T12:00"):
    folder = home.path / f"spool/partners/{sender}/outbox"
    before = set(folder.iterdir())
    home.drop(sender, name, content)
    home.run(now=now)
    return [row for path in set(folder.iterdir()) - before for row in rows(path.read_text())[1:-1]]


def invoice(home, month, supplier="SUP", status=0):
    home.cli("job", "duos-invoice", now=f"2026-{month + 1:02}-12T15:00", status=status)
    found = sheets(
        (
            home.path / f"spool/partners/{supplier}/outbox/DUOS-{supplier}-2026{month:02}.xlsx"
        ).read_bytes()
    )
    facts = dict(map(tuple, found["Invoice"]))
    assert sum(row[-1] for row in found["Lines"][1:]) == pytest.approx(facts["Total before VAT, £"])
    return facts, [(row[3], row[2], row[6]) for row in found["Lines"][1:]], found


def test_a_month_is_acknowledged_invoiced_and_revised(home):
    assert send(home, flow(group(*JUNE, flag="E"))) == [["GWG", "data.txt", "1440", "0", "0"]]
    assert send(home, flow(group(*JUNE, flag="E"))) == []  # the same file again
    facts, _, _ = invoice(home, 6)
    assert [facts[f"{key}, £"] for key in ("Total before VAT", "VAT", "Total with VAT")] == [
        293.88,
        58.78,
        352.66,
    ]
    assert home.json("job", "duos-invoice", now="2026-07-13T12:00")["sent"] == []

    send(home, flow(group("2026-06-06", value=2), group(*JULY), made="20260801090000"))
    _, lines, _ = invoice(home, 7)
    assert [line for line in lines if line[0] != "CHARGE"] == [
        ("REVERSAL", "Amber units", -570),
        ("REVERSAL", "Green units", -738),
        ("ADJUSTMENT", "Amber units", 578),
        ("ADJUSTMENT", "Green units", 778),
    ]
    send(home, as_table("2026-08-01", "2026-08-31"), now="2026-09-01T12:00")
    assert {line[0] for line in invoice(home, 8)[1]} == {"CHARGE"}
    assert Decimal(home.json("charges", "invoices")["invoices"][0]["total_gbp"]) == Decimal(
        "293.88"
    )


def held(home):
    ((amounts, flags),) = home.query("select amounts, flags from half_hours")
    return int.from_bytes(amounts[:8], "little") // 10**6, flags[0]


def test_later_data_supersedes_but_an_estimate_never_replaces_an_actual(home):
    for value, flag, made, standing, unused in (
        (1, "E", 3, (1, "E"), 0),
        (2, "E", 4, (2, "E"), 0),
        (3, "A", 2, (3, "A"), 0),
        (4, "E", 5, (3, "A"), 48),
        (5, "A", 6, (5, "A"), 0),
        (6, "A", 1, (5, "A"), 48),  # it was made before, though it came after
    ):
        (totals,) = send(
            home, flow(group(JUNE[0], value=value, flag=flag), made=f"2026070{made}090000")
        )
        assert (held(home), int(totals[3])) == (standing, unused)
    send(home, flow(group(JUNE[0], value=7), usage="TR01"))
    assert held(home) == (5, "A")
    send(home, as_table(JUNE[0], import_kwh=8), "data.csv")
    assert held(home) == (8, "A")


def test_rejections_name_the_mpan_and_time_and_the_rest_is_stored(home):
    groups = (
        group("2026-05-31", JUNE[0]),
        group("2026-06-03")[:-1],
        group("2026-06-05"),
        group(JUNE[0], of=MPAN + 1),
        group(JUNE[0], quantity="UN"),
        group("2026-09-01"),
    )
    totals, *found = send(home, flow(*groups))
    assert totals[2:] == ["96", "0", "5"]
    assert [row[3] for row in found if row[3]] == [
        "GWY00061",
        "GWY00062",
        "GWY00060",
        "GWY00064",
        "GWY00004",
    ]
    assert any(
        "no AI in this file for 144 half hours from 2026-06-02 00:00" in row[4] for row in found
    )
    assert send(home, flow(group(JUNE[0])), sender="TWO")[1][3] == "GWY00061"
    assert send(home, flow(group(JUNE[0]))[:-40], "cut.txt")[1] == ["S72", "FIL00011"]
    assert "columns needed are mpan, start" in send(home, "hello\n", "note.csv")[0][3]
    assert home.query("select count(*) from half_hours") == [(2,)]


def test_a_flow_is_shown_by_its_field_names(home):
    records = home.json("show", home.write("a.txt", flow(group(JUNE[0], value="0.5"))))["records"]
    assert records[1]["children"][0]["children"][47]["fields"]["PERIOD_VALUE"] == "0.500000"


def test_a_connection_changes_supplier_and_has_generation(home):
    home.cli("load", "duos-tariffs", schedule(home))
    works = SITE | {"connection": "=Works", "llfc": "L01"}
    moved = works | {"start_date": "2026-06-21", "supplier": "TWO", "mic_kva": 50}
    sites = (
        works,
        works | {"mpan": mpan(2)},
        moved,
        moved | {"mpan": mpan(2)},
        works | {"mpan": mpan(3), "llfc": "G1", "mic_kva": ""},
    )
    home.load("duos-sites", table(*sites))
    for sender, days in (("SUP", (JUNE[0], "2026-06-20")), ("TWO", ("2026-06-21", JUNE[1]))):
        both = (
            group(*days, value, of=of, quantity=q)
            for of in (MPAN, mpan(2))
            for q, value in (("AI", 20), ("RI", 0))
        )
        send(home, flow(*both), sender=sender)
    send(home, flow(group(*JUNE, of=mpan(3), quantity="AE")), "export.txt")
    first, second = (invoice(home, 6, supplier) for supplier in ("SUP", "TWO"))
    for (_, lines, _), expected in ((first, [40, 2000]), (second, [20, 500, 300])):
        assert [
            n for _, name, n in lines if name in ("Fixed", "Capacity", "Exceeded capacity")
        ] == expected
    assert ("CHARGE", "Export red units", 22 * 12) in first[1]
    assert first[2]["Volumes"][1][::4] == ["=Works", 20 * 40 * (16 * 1.05 + 32 * 1.1)]


def test_what_is_missing_is_reported_and_billed_when_it_comes(home):
    home.load("duos-sites", table(SITE | {"mpan": mpan(2), "llfc": "L01"}))
    send(home, flow(group(JUNE[0], "2026-06-29"), group(*JUNE, of=mpan(2))))
    facts, _, found = invoice(home, 6, status=1)
    gap, unknown = (row[0] for row in found["Problems"][1:])
    assert f"MPAN {MPAN} has no AI for 48 half hours from 2026-06-30 00:00" in gap
    assert f"MPAN {mpan(2)} from 2026-06-01: LLFC L01 is not in the schedule" in unknown

    home.cli("load", "duos-tariffs", schedule(home))
    send(home, flow(group(JUNE[1], JULY[1]), group(*JULY, of=mpan(2))))
    _, lines, found = invoice(home, 7)
    assert ("Problems" in found, ("ADJUSTMENT", "Fixed", 30) in lines, facts["Partner"]) == (
        False,
        True,
        "SUP",
    )


def test_an_invoice_chooses_by_distributor_and_notes_a_mismatch(home):
    for publisher, red in (("SP Distribution", 10), ("SP Manweb", 20)):
        home.cli("load", "duos-tariffs", schedule(home, publisher=publisher, red=red))
    own, other = mpan(2, 13), mpan(3, 22)
    sites = (
        SITE | {"mpan": own, "llfc": "L01", "distributor": ""},
        SITE | {"mpan": other, "llfc": "L01", "distributor": "SP Distribution"},
    )
    home.load("duos-sites", table(*sites))
    send(home, flow(*(group(*JUNE, of=of) for of in (MPAN, own, other))))
    _, _, found = invoice(home, 6)
    reds = sorted(row[-1] for row in found["Lines"][1:] if row[2] == "Red units")
    # 22 weekdays: 6 half hours at the shipped 10.798p, then 12 at 10p and at 20p.
    assert reds == [14.25, 26.4, 52.8]
    assert str(found["Invoice"]).count("belongs to distributor") == 1
    assert f"MPAN {other} belongs to distributor 22" in str(found["Invoice"])


def test_aggregated_data_is_invoiced_and_cannot_overlap(home):
    row = {"supplier": "TWO", "start_date": JUNE[0], "end_date": JUNE[1], "llfc": "N00", "mpans": 2}
    row |= {"red_kwh": 100, "amber_kwh": 0, "green_kwh": 0}
    home.load("duos-aggregated", table(row))
    assert (
        "charged twice"
        in home.load("duos-aggregated", table(row | {"start_date": JUNE[1]}), status=1).err
    )
    send(home, flow(group(*JUNE)))
    assert (
        invoice(home, 6, "TWO")[0]["Total before VAT, £"] == 19.37
    )  # 60 × 8.78 p + 100 × 14.103 p


def test_a_site_needs_a_sound_mpan_and_a_tariff(home):
    assert (
        "fails its check digit"
        in home.load("duos-sites", table(SITE | {"mpan": MPAN + 1}), status=1).err
    )
    assert "so is tariff" in home.load("duos-sites", table(SITE | {"llfc": ""}), status=1).err


@pytest.mark.parametrize("failing", [(SiteBiller, "bill"), (Invoice, "workbook")])
def test_what_raises_stays_as_billed_until_the_next_invoice(home, monkeypatch, failing):
    send(home, flow(group(*JUNE, flag="E")))
    invoice(home, 6)
    send(home, flow(group("2026-06-06", value=2), group(*JULY), made="20260801090000"))
    billed, (owner, method) = home.query("SELECT * FROM duos_lines"), failing
    with monkeypatch.context() as patched:
        patched.setattr(owner, method, lambda *_: 1 / 0)
        run = home.json("job", "duos-invoice", now="2026-08-12T15:00", status=1)
    assert "ZeroDivisionError" in run["summary"]
    assert home.query("SELECT * FROM duos_lines") == billed
    send(home, as_table("2026-08-01", "2026-08-31"), now="2026-09-01T12:00")
    _, lines, _ = invoice(home, 8)
    assert ("ADJUSTMENT", "Amber units", 578) in lines
    assert [line[1] for line in lines if line[0] != "REVERSAL"].count("Amber units") == 3

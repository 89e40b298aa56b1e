import pytest

from tests.support.files import (
    MPRN,
    meter,
    nth_mprn,
    point,
    readg,
    rgma,
    table,
    transaction,
    u01,
    uklink,
    umr,
)
from tests.support.home import Home
from tests.support.market import take_outbox
from tests.support.sheets import workbook_of

OTHER = nth_mprn(1)


def reads(*rows):
    return table(
        *({"mprn": mprn, "date": when, "reading": reading} for mprn, when, reading in rows)
    )


def test_init_writes_a_shippers_starter(tmp_path):
    home = Home(tmp_path / "new")
    home.cli("init", "--role", "shipper")
    assert (home.path / "spool/partners/CDS/outbox").is_dir()
    assert home.json("submissions") == {"submissions": []}
    assert "its role is shipper" in home.cli("init", "--role", "central", status=2).err
    assert "centre's job" in home.cli("job", "aq", status=2).err


def test_a_read_enters_the_mirror_only_once_accepted(market):
    market.load(point(), point(OTHER))
    sent = market.send(
        "UMR", reads((MPRN, "2026-01-31", 1250), (OTHER, "2026-01-31", 2000)), status=1
    )
    assert (sent["name"], sent["sent"], sent["held"]) == ("ABC01.PN000001.UMR", 1, 1)
    assert sent["profile"] == "nexus-2015"
    assert market.states() == [("pending", None), ("held", "MRE01029")]
    assert len(market.shipper.reads(MPRN)) == 1
    market.exchange()
    assert market.states() == [("accepted", None), ("held", "MRE01029")]
    assert market.shipper.reads(MPRN) == market.centre.reads(MPRN)
    assert market.shipper.outbox("CDS") == {}

    assert "METER_READ_VERIFIED" in market.submissions("--open")[0]["advice"]
    market.send("UMR", reads((OTHER, "2026-01-31", 1200)))
    market.exchange()
    assert market.submissions("--open") == []


def test_pending_submissions_count_in_a_prediction(market):
    market.load(point())
    market.send("UMR", reads((MPRN, "2026-01-30", 1250)))
    market.send("UMR", reads((MPRN, "2026-01-31", 1260)), status=1)
    assert market.states() == [("pending", None), ("held", "MRE00490")]


def test_the_same_sheet_twice_sends_nothing_more(market):
    market.load(point())
    sheet = reads((MPRN, "2026-01-31", 1250), (OTHER, "2026-01-31", 5))
    market.send("UMR", sheet, status=1)
    again = market.send("UMR", sheet, status=1)
    assert (again["name"], again["already_sent"]) == (None, 1)
    assert market.states() == [("pending", None), ("held", "GWY00001")]


def test_an_unpredicted_rejection_says_that_the_mirror_is_stale(market):
    market.centre.load("supply-points", table(point(reading="01300")))
    market.shipper.load("supply-points", table(point()))
    market.send("UMR", reads((MPRN, "2026-01-31", 1250)))
    market.exchange()
    (row,) = market.submissions()
    assert (row["state"], row["code"], row["predicted"]) == ("rejected", "MRE00457", False)
    assert "stale" in row["advice"]
    assert market.shipper.json("submissions", "--dismiss", "--mprn", MPRN) == {"dismissed": 1}
    assert market.submissions("--open") == []


@pytest.mark.parametrize(
    ("code", "next_name"), [("FIL00013", "ABC01.PN000001.UMR"), ("FIL00017", "ABC01.PN000002.UMR")]
)
def test_a_refusal_frees_the_generation_unless_that_was_the_fault(market, code, next_name):
    market.load(point())
    sheet = reads((MPRN, "2026-01-31", 1250))
    market.send("UMR", sheet)
    refusal = uklink("FRJ", '"S71","ABC01.PN000001.UMR"', f'"S72","{code}"', sender="CDS")
    market.shipper.drop("CDS", "CDS01.PN000001.FRJ", refusal)
    market.shipper.run()
    assert market.states() == [("rejected", code)]
    assert "refused ABC01.PN000001.UMR whole" in market.shipper.cli("status", status=1).out
    assert market.send("UMR", sheet + "\n")["name"] == next_name
    assert next_name in market.shipper.outbox("CDS")


def test_no_answer_is_answered_at_the_centre(home):
    home.drop(
        "ABC", "ABC01.PN000001.FRJ", uklink("FRJ", '"S71","CDS01.PN000001.NRL"', '"S72","GWY00101"')
    )
    home.run()
    assert home.outbox() == {}
    assert home.json("status", status=1)["partners"]["ABC"]["rejected"] == ["ABC01.PN000001.FRJ"]


def test_no_answer_in_time_raises_attention(market):
    market.load(point())
    market.send("UMR", reads((MPRN, "2026-01-31", 1250)))
    assert market.shipper.json("status")["shipper"]["pending"] == 1
    later = "2026-02-04T12:00:00"
    assert (
        "has no response for 1"
        in market.shipper.json("status", now=later, status=1)["attention"][0]
    )
    market.shipper.cli("dismiss", "ABC01.PN000001.UMR", now=later)
    market.shipper.cli("status", now=later)


def test_a_test_file_is_settled_and_leaves_the_mirror_alone(market):
    market.load(point())
    assert (
        market.send("UMR", reads((MPRN, "2026-01-31", 1250)), "--test")["name"]
        == "ABC01.TN000001.UMR"
    )
    market.exchange()
    assert market.states() == [("accepted", None)]
    assert len(market.shipper.reads(MPRN)) == 1


def test_check_predicts_a_built_file_and_stores_nothing(market, tmp_path):
    market.load(point())
    sheet = market.shipper.write("reads.csv", reads((MPRN, "2026-01-31", 2000)))
    built = market.shipper.json("build", "UMR", sheet, "--out", tmp_path)
    assert built["name"] == "ABC01.PN000001.UMR"
    found = market.shipper.json("check", built["path"], status=1)
    assert [rejection["code"] for rejection in found["rejections"]] == ["MRE01029"]
    assert market.submissions() == []


def test_a_cut_file_is_not_sent(market):
    market.load(point())
    cut = market.shipper.write("cut.UMR", umr(u01("2026-01-31", "01250")).rpartition('"Z99"')[0])
    assert "may not be whole" in market.shipper.cli("send", cut, status=1).err


def test_a_supplier_gets_one_answer_and_can_send_only_for_its_own_points(market):
    market.load(point(supplier="SUP"), point(OTHER, supplier="SUQ"))
    file = umr(u01("2026-01-31", "01250", mprn=OTHER), u01("2026-01-31", "01250"), sender="SUP")
    market.shipper.drop("SUP", "SUP01.PN000001.UMR", file)
    market.shipper.run()
    assert market.shipper.outbox("SUP") == {}
    market.exchange()
    (answer,) = take_outbox(market.shipper, "SUP").values()
    kinds = [line.split(",")[0] for line in answer.decode().splitlines()]
    assert kinds == ['"A00"', '"GW1"', '"U02"', '"S72"', '"U10"', '"Z99"']
    assert b"GWY00002" in answer
    assert len(market.centre.reads(OTHER)) == 1


def test_an_asset_managers_exchange_reaches_both_registers(market):
    market.load(point(meter_asset_manager="MAM"))
    exchange = transaction(
        "EXCHG",
        meter("REMVE", "G4A001", readg("2026-01-20", "01150")),
        meter("INSTL", "H6C001", readg("2026-01-20", "00000"), factor="0.294"),
    )
    job = rgma("JOB", exchange, sender="MAM").replace('"SHIP","CDS","GT"', '"MAM","ABC","SHIP"')
    market.shipper.drop("MAM", "MAM01.PN000001.JOB", job)
    market.shipper.run()
    market.exchange()
    assert '"TROUT","ACCPT"' in market.shipper.outbox("MAM")["ABC01.PN000001.JRS"]
    assert market.shipper.enquire(MPRN)["meters"] == market.centre.enquire(MPRN)["meters"]
    assert market.shipper.enquire(MPRN)["meter"]["multiplication_factor"] == "0.294"


def test_a_sheet_takes_the_serial_of_a_pending_exchange(market):
    market.load(point())
    exchange = {
        "mprn": MPRN,
        "date": "2026-01-10",
        "old_reading": 1080,
        "new_serial": "H6C001",
        "new_reading": 0,
    }
    market.send("JOB", table(exchange | {"dials": 5, "units": "metric", "factor": "0.294"}))
    market.send("UMR", reads((MPRN, "2026-01-31", 600)))
    assert '"H6C001","00600"' in market.shipper.outbox("CDS")["ABC01.PN000001.UMR"]


def test_a_mended_sheet_leaves_no_work_for_its_good_rows(market):
    market.load(point(), point(OTHER))
    for reading in (9000, 1200):
        market.send(
            "UMR", reads((MPRN, "2026-01-31", 1250), (OTHER, "2026-01-31", reading)), status=1
        )
    market.exchange()
    assert market.submissions("--open") == []


def test_each_sheet_of_a_workbook_is_sent_once(market):
    market.load(point(), point(OTHER))
    sheets = {"A": reads((MPRN, "2026-01-31", 1250)), "B": reads((OTHER, "2026-01-31", 1250))}
    path = market.shipper.write("reads.xlsx", workbook_of(sheets))
    sent = [market.shipper.json("send", "UMR", path, "--sheet", name)["sent"] for name in "ABA"]
    assert sent == [1, 1, 0]

"""A file that only its header marks as a test, at the centre and in a shipper's home."""

from tests.support.files import MPRN, SERIAL, meter, point, readg, rgma, transaction, uklink
from tests.support.market import take_outbox

EXCHANGE = transaction(
    "EXCHG",
    meter("REMVE", SERIAL, readg("2026-01-20", "01100")),
    meter("INSTL", "NEW1", readg("2026-01-20", "00000")),
)
LIVE = rgma("JOB", EXCHANGE)
TEST = LIVE.replace("PRDCT", "TST01")


def serial(home):
    return home.enquire(MPRN)["meter"]["serial"]


def test_the_centre_answers_it_as_a_test_and_keeps_its_name_for_the_live_file(market):
    market.load(point())
    answer = market.centre.send("ABC01.PN000001.JOB", TEST)
    assert '"TN000001","TST01"' in answer
    assert "ACCPT" in answer
    assert serial(market.centre) == SERIAL
    market.centre.send("ABC01.PN000001.JOB", LIVE)
    assert serial(market.centre) == "NEW1"


def test_it_is_sent_as_a_test(market):
    market.load(point())
    assert market.send("JOB", TEST)["name"] == "ABC01.TN000001.JOB"


def test_it_is_relayed_and_answered_as_a_test(market):
    market.load(point(supplier="SUP"))
    market.shipper.drop(
        "SUP", "SUP01.PN000001.JOB", TEST.replace('"ABC","SHIP","CDS"', '"SUP","SUP","ABC"')
    )
    market.shipper.run()
    market.exchange()
    assert market.states() == [("accepted", None)]
    assert list(market.shipper.outbox("SUP")) == ["ABC01.TN000001.JRS"]
    assert serial(market.centre) == serial(market.shipper) == SERIAL


def test_a_test_answer_settles_nothing_live(market):
    market.load(point())
    market.send("JOB", LIVE)
    market.up()
    answer = take_outbox(market.centre, "ABC")["CDS01.PN000001.JRS"]
    market.shipper.drop("CDS", "CDS01.PN000001.JRS", answer.replace(b"PRDCT", b"TST01"))
    refusal = uklink("FRJ", '"S71","ABC01.PN000001.JOB"', '"S72","FIL00013"')
    market.shipper.drop("CDS", "CDS01.TN000001.FRJ", refusal.replace('"A00",101', '"A00",1'))
    market.shipper.run()
    assert (
        market.shipper.query("SELECT state FROM files WHERE direction = 'in'")
        == [("accepted",)] * 2
    )
    assert (market.states(), serial(market.shipper)) == ([("pending", None)], SERIAL)

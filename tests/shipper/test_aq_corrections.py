"""AQ corrections from a shipper's home, and the AQs that follow a gain."""

from tests.support.files import MPRN, name, nth_mprn, point, record, s42, table, uklink
from tests.support.responses import verdicts

OTHER, LIVE = nth_mprn(1), "2026-03-01T12:00"


def terms(home):
    held = home.enquire(MPRN, now=LIVE)
    return held["aq"], held["soq"], held["euc"]


def test_a_correction_and_its_cancellation_reach_the_mirror(market):
    market.load(point(soq=400))
    sheet = table(*({"mprn": mprn, "aq": 73_000, "reason": 2} for mprn in (MPRN, OTHER)))
    market.send("AQI", sheet, status=1)
    market.exchange()
    assert market.states() == [("accepted", None), ("held", "GWY00001")]
    assert terms(market.shipper) == terms(market.centre) == (73_000, 800, "SC:E2501BND")
    market.send("AQI", uklink("AQI", record("C42", MPRN, "")), now="2026-02-20T12:00")
    market.exchange("2026-02-20T12:00")
    assert terms(market.shipper) == terms(market.centre) == (36_500, 400, None)


def test_a_suppliers_correction_is_relayed_and_answered(market):
    market.load(point(supplier="SUP"), point(OTHER, supplier="SUQ"))
    records = (record("C41", mprn, "", "2", 9000) for mprn in (MPRN, OTHER))
    market.shipper.drop("SUP", name("AQI", sender="SUP"), uklink("AQI", *records, sender="SUP"))
    market.shipper.run()
    market.exchange()
    (answer,) = market.shipper.outbox("SUP").values()
    assert verdicts(answer) == ["accepted", "GWY00002"]
    assert "20260301,9000" in answer


def test_the_mirror_takes_the_outgoing_shippers_correction(market):
    market.load(point(shipper="DEF", soq=400))
    market.send("CNF", uklink("CNF", s42(MPRN, "2026-02-20")))
    market.exchange()
    market.centre.cli("job", "transfers", now="2026-02-18T02:00")
    correction = uklink("AQI", record("C41", MPRN, "", "2", 73_000), sender="DEF")
    market.centre.send(name("AQI", sender="DEF"), correction, now="2026-02-19T12:00")
    market.down("2026-02-19T13:00")
    assert terms(market.shipper) == terms(market.centre) == (73_000, 800, "SC:E2501BND")
    assert market.differences() == []

"""The real centre's answers will not be laid out as this gateway's are."""

from tests.support.files import MPRN, nth_mprn, point, u01, uklink, umr
from tests.support.market import take_outbox

OTHER = nth_mprn(1)


def test_a_urs_with_no_gw1_unknown_records_and_extra_fields_settles_its_submissions(market):
    market.load(point(), point(OTHER))
    reads = umr(u01("2026-01-31", "01250"), u01("2026-01-31", "02000", mprn=OTHER))
    market.send("UMR", reads, "--all", status=None)
    market.up()
    ((name, content),) = take_outbox(market.centre, "ABC").items()
    _, totals, *answers, _ = content.decode().splitlines()
    assert totals.startswith('"GW1"')
    records = [line for answer in answers for line in ('"X99",1,"new"', f'{answer},"more",7')]
    market.shipper.drop("CDS", name, uklink("URS", *records, sender="CDS"))
    market.shipper.run()

    assert market.states() == [("accepted", None), ("rejected", "MRE01029")]
    for mprn in (MPRN, OTHER):
        assert market.shipper.reads(mprn) == market.centre.reads(mprn)
    notes = [text for (text,) in market.shipper.query("SELECT explanation FROM findings")]
    assert any("X99" in note for note in notes)
    assert any("U10" in note for note in notes)
    assert list(market.shipper.outbox("CDS")) == []

"""Mending a sheet and sending it again: what is left out, and what the work list says."""

from datetime import datetime

from gateway.home import Home
from gateway.models.clock import Clock
from gateway.shipper.sending.queries import Filter
from gateway.shipper.submissions import page_of_submissions
from tests.support.files import MPRN, nth_mprn, point, table
from tests.support.home import NOW

OTHER = nth_mprn(1)
GOOD = {"mprn": MPRN, "date": "2026-01-31", "reading": 1250, "override": ""}
HIGH = GOOD | {"mprn": OTHER, "reading": 2000}


def counts(sent):
    return sent["sent"], sent["held"], sent["already_sent"]


def test_a_mended_sheet_can_be_sent_whole(market):
    market.load(point(), point(OTHER))
    market.send("UMR", table(GOOD, HIGH), status=1)
    mended = table(GOOD, HIGH | {"override": "Y"})
    assert counts(market.send("UMR", mended, status=1)) == (1, 1, 0)
    assert counts(market.send("UMR", mended, "--skip-repeats")) == (0, 0, 2)
    (waiting,) = market.submissions("--open")
    assert waiting["replaced_in"] == "ABC01.PN000002.UMR"
    assert waiting["advice"].startswith("Wait for the response to ABC01.PN000002.UMR")
    market.exchange()
    assert counts(market.send("UMR", table(HIGH | {"override": "Y"}, GOOD), "--skip-repeats")) == (
        0,
        0,
        2,
    )
    assert "sheet.csv, row 3 (since mended)" in market.shipper.cli("submissions").out


def test_a_read_that_differs_from_the_one_sent_is_still_held(market):
    market.load(point())
    market.send("UMR", table(GOOD))
    for change in ({"reading": 1251}, {"round_the_clock": 1}):
        assert counts(market.send("UMR", table(GOOD | change), "--skip-repeats", status=1)) == (
            0,
            1,
            0,
        )


def test_a_sheet_of_two_classes_is_sent_once_as_each_type(market):
    market.load(point(soq=100), point(OTHER, soq=100) | {"class": 3})
    sheet = table(GOOD, GOOD | {"mprn": OTHER})
    assert counts(market.send("UMR", sheet, status=1)) == (1, 1, 0)
    assert counts(market.send("UBR", sheet, "--skip-repeats")) == (1, 0, 1)
    market.exchange()
    assert market.submissions("--open") == []


def test_a_rejected_row_that_has_gone_again_is_not_offered_for_sending(market):
    market.load(point(OTHER))
    market.send("UMR", table(HIGH), "--all")
    market.exchange()

    def offered():
        with Home.open(market.shipper.path, Clock(datetime.fromisoformat(NOW))) as home:
            (row,) = page_of_submissions(home, Filter(only_open=True), limit=5).rows
        return row["remedies"]

    assert offered() == ["override", "anyway"]
    market.send("UMR", table(HIGH), "--all")
    assert offered() == []


def test_send_gives_the_row_and_its_likely_cause(market):
    market.load(point(OTHER))
    out = market.shipper.cli(
        "send", "UMR", market.shipper.write("a.csv", table(HIGH)), status=1
    ).out
    assert f"row 2, MPRN {OTHER}: MRE01029" in out
    assert "Likely cause: If the reading is right, it is only missing its override flag." in out


def test_a_column_that_check_added_is_not_suggested_as_the_users(market):
    added = dict.fromkeys(("sheet_row", "verdict", "code", "meaning", "figures", "advice"), "")
    sheet = table({"mprn": MPRN, "date": "2026-01-31", "Index": 1250} | added)
    said = market.shipper.cli("send", "UMR", market.shipper.write("a.csv", sheet), status=1).err
    assert '--map "Index=reading"' in said

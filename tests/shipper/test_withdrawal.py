"""A withdrawal, and a new registration, from the shipper's own home."""

from tests.support import files as f
from tests.support.files import MPRN


def send(market, file_type, *records, on, status=0):
    """Sends a file and takes in its answer. Returns the state and code of each submission so far."""
    now, content = f"{on}T12:00", f.rgma if file_type == "JOB" else f.uklink
    market.send(file_type, content(file_type, *records, created=on), now=now, status=status)
    market.exchange(now)
    return market.states()


def registered(market):
    """The registrations' first and last days, on which the centre and the mirror must agree."""
    ours, theirs = (
        [(terms["start"], terms["end"]) for terms in home.enquire(MPRN)["registrations"]]
        for home in (market.shipper, market.centre)
    )
    assert ours == theirs
    return ours


def withdrawal(when):
    return f.record("GWW", MPRN, "", f.day(when))


def work(kind, when, index):
    return f.transaction(kind, f.meter(kind, f.SERIAL, f.readg(when, index)), reference=kind)


def test_a_withdrawal_is_predicted_mirrored_cancelled_and_followed_by_a_new_meter(market):
    market.load(f.point())
    held = send(market, "CNF", withdrawal("2026-01-19"), on="2026-01-10", status=None)
    assert held == [("held", "GWY00039")]
    send(market, "JOB", work("REMVE", "2026-01-11", "01100"), on="2026-01-12")
    send(market, "CNF", withdrawal("2026-01-20"), on="2026-01-13")
    assert registered(market) == [("2026-01-01", "2026-01-19")]
    reference = market.shipper.enquire(MPRN)["withdrawal_reference"]
    send(market, "CNF", f.record("T05", MPRN, "", reference), on="2026-01-14")
    assert registered(market) == [("2026-01-01", None)]
    send(market, "CNF", withdrawal("2026-01-21"), on="2026-01-15")
    assert market.shipper.enquire(MPRN)["status"] == "withdrawn"
    send(market, "CNF", f.s42(MPRN, "2026-02-01"), on="2026-01-25")
    assert registered(market) == [("2026-01-01", "2026-01-20"), ("2026-02-01", None)]
    assert market.shipper.json("due", now="2026-02-02T12:00")["due"] == []
    states = send(market, "JOB", work("INSTL", "2026-02-02", "00000"), on="2026-02-03")
    assert sorted(state for state, _ in states) == ["accepted"] * 6 + ["held"]
    assert market.differences() == []


def test_a_gain_with_no_meter_owes_no_transfer_read(market):
    market.load(f.point(shipper="DEF", meter_serial="", dials="", units="", reading=""))
    send(market, "CNF", f.s42(MPRN, "2026-01-20"), on="2026-01-10")
    market.centre.cli("job", "transfers", now="2026-01-18T12:00")
    market.down("2026-01-18T12:00")
    assert market.shipper.json("due", now="2026-01-21T12:00")["due"] == []
    assert (
        send(market, "CNF", withdrawal("2026-01-25"), on="2026-01-21") == [("accepted", None)] * 2
    )


def test_the_operator_undoes_a_withdrawal_and_the_removal_before_it(market):
    market.load(f.point())
    send(market, "JOB", work("REMVE", "2026-01-11", "01100"), on="2026-01-12")
    send(market, "CNF", withdrawal("2026-01-20"), on="2026-01-13")
    now = "2026-02-01T12:00"
    undo_work = "correct", "undo-work", MPRN, "--date", "2026-01-11", "--reason", "Never done"
    assert "undo-withdrawal" in market.centre.json(*undo_work, now=now, status=1)["remedy"]
    market.centre.cli(
        "correct", "undo-withdrawal", MPRN, "--date", "2026-01-20", "--reason", "x", now=now
    )
    market.centre.cli(*undo_work, now="2026-02-01T13:00")
    market.exchange("2026-02-01T14:00")
    assert registered(market) == [("2026-01-01", None)]
    assert market.shipper.enquire(MPRN)["meter"]["serial"] == f.SERIAL

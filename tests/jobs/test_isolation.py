"""One point that raises, or whose record cannot be encoded, is left for the job's next run."""

import pytest

from gateway.jobs import estimate_reads, must_reads
from tests.support.files import MPRN, nth_mprn, point, table

OTHER = nth_mprn(2)


def test_a_point_that_raises_is_left_unchanged(home, monkeypatch):
    daily = {"class": 2, "aq": 365_000, "soq": 2000, "read_date": "2026-01-30"}
    home.load("supply-points", table(point(**daily), point(OTHER, shipper="DEF", **daily)))
    home.configure("[parameters]\ndefault_cv = 36")
    estimate, now = estimate_reads._estimate, "2026-02-02T11:00"

    def failing_afterwards(job, held):
        estimate(job, held)
        assert held.site.mprn != MPRN

    with monkeypatch.context() as patched:
        patched.setattr(estimate_reads, "_estimate", failing_afterwards)
        run = home.json("job", "estimate-reads", now=now, status=1)
    assert run["state"] == "incomplete"
    assert [file["partner"] for file in run["sent"]] == ["DEF"]
    assert run["counts"]["estimates"] == len(home.reads(OTHER, now=now)) - 1
    assert len(home.reads(MPRN, now=now)) == 1
    assert f"MPRN {MPRN} is left unchanged" in home.json("status", status=1)["attention"][0]
    again = home.json("job", "estimate-reads", now=now)
    assert [file["partner"] for file in again["sent"]] == ["ABC"]


@pytest.mark.parametrize("points", [[MPRN], [MPRN, OTHER]])
def test_a_notice_that_cannot_be_encoded_is_sent_once_it_can_be(home, monkeypatch, points):
    home.load("supply-points", table(*map(point, points)))
    items, now = must_reads.point_items, "2029-01-01T06:00"

    def overflowing(held, day):
        too_long = {"METER_POINT_REFERENCE": 10**12} if held.site.mprn == MPRN else {}
        return items(held, day) | too_long

    with monkeypatch.context() as patched:
        patched.setattr(must_reads, "point_items", overflowing)
        run = home.json("job", "must-reads", now=now, status=1)
    assert run["counts"] == {"requested": len(points) - 1, "left_unchanged": 1}
    assert len(run["sent"]) == len(points) - 1
    assert home.json("job", "must-reads", now=now)["counts"] == {"requested": 1}

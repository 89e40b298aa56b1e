"""Pages of submissions give each row once, whatever the filter."""

from datetime import datetime

import pytest

from gateway.errors import UsageError
from gateway.home import Home
from gateway.models.clock import Clock
from gateway.shipper.sending.queries import Filter
from gateway.shipper.submissions import dismiss_submissions, list_submissions, page_of_submissions
from tests.support.files import nth_mprn, point, table
from tests.support.home import NOW


def every_page(page_of, *arguments, limit):
    rows, after = [], None
    while True:
        page = page_of(*arguments, after=after, limit=limit)
        rows += page.rows
        if not (after := page.next):
            return rows


def test_pages_of_submissions_put_work_first_and_agree_with_the_list(market):
    def send(readings, *options):
        rows = [{"mprn": nth_mprn(n), "date": "2026-01-31", "reading": r} for n, r in readings]
        market.send("UMR", table(*rows), *options, status=None)

    market.load(*(point(nth_mprn(n)) for n in range(8)))
    send([(0, 1250), (1, 2000)], "--all")
    market.exchange()
    send([(2, 2000), (3, 1250), (4, 2000), (5, 1250), (6, 2000)])
    send([(7, 1250)])
    with Home.open(market.shipper.path, Clock(datetime.fromisoformat(NOW))) as home:
        dismiss_submissions(home, Filter(mprn=nth_mprn(2)))
        rows = every_page(page_of_submissions, home, Filter(), limit=1)
        assert [row["mprn"] for row in rows] == [nth_mprn(n) for n in (4, 6, 1, 3, 5, 7, 0, 2)]
        for chosen in (
            Filter(only_open=True),
            Filter(state="held"),
            Filter(mprn=nth_mprn(1)),
            Filter(file_type="UMR"),
            Filter(file="sheet.csv"),
            Filter(file="abc01.pn000002.umr"),
        ):
            paged = [row["mprn"] for row in every_page(page_of_submissions, home, chosen, limit=2)]
            assert paged
            assert sorted(paged) == sorted(row["mprn"] for row in list_submissions(home, chosen))
        assert not page_of_submissions(home, Filter(file_type="JOB"), limit=9).rows
        for key in ("x", "1-2", "0-0-0-99999999999"):
            with pytest.raises(UsageError, match="is not a key"):
                page_of_submissions(home, Filter(), after=key, limit=1)

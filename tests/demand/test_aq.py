"""The AQ job's short cuts give what the plain rules give."""

import pytest

from gateway.demand.aq_notifications import AqNotifications
from gateway.demand.jobs import aq
from gateway.home import Home
from gateway.models.clock import Clock
from gateway.rules.registration.terms import rebuild_registrations
from gateway.store import register
from gateway.store.engine import pool
from tests.support.files import each_day, nth_mprn, point, table, u01
from tests.support.home import make_home
from tests.support.sending import send_reads

MPRNS = [nth_mprn(n) for n in range(7)]


def read_for_a_year(home):
    """The last point passes 293,000 kWh, and so must be read monthly."""
    home.load(
        "supply-points",
        table(*(point(m, aq=290_000, soq=2_000, read_date="2025-01-20") for m in MPRNS)),
    )
    home.load(
        "demand-factors",
        table(*each_day("2025-01-01", "2026-01-31", euc="SC:E2502B", alp=1, daf=-0.1)),
    )
    home.load("weather", table(*each_day("2025-01-01", "2026-01-31", ldz="SC", wcf=0)))
    send_reads(
        home, *(u01("2026-01-20", f"{22_000 + 1000 * n}", mprn=m) for n, m in enumerate(MPRNS))
    )


def revised(home):
    read_for_a_year(home)
    assert home.json("job", "aq", now="2026-02-11T02:00")["counts"]["revised"] == len(MPRNS)
    return (
        home.outbox(),
        home.query("SELECT * FROM registrations"),
        home.query("SELECT * FROM amendments"),
    )


def test_registrations_are_what_their_amendments_fold_to(home):
    revised(home)
    with Home.open(home.path, Clock()) as opened, opened.database.reading() as connection:
        points = register.whole_points(connection, MPRNS).points.values()
        for held in points:
            stored = held.registrations
            rebuild_registrations(held, opened.settings.dated_parameters[0][1])
            assert held.registrations == stored
    assert [(t.aq, t.soq, t.read_frequency) for t in stored] == [
        (290_000, 2_000, "annual"),
        (302_957, 2_089, "monthly"),
    ]


@pytest.mark.slow
def test_workers_give_what_one_process_gives(home, tmp_path, monkeypatch, request):
    alone = revised(home)
    monkeypatch.setattr(pool, "SHARED_FROM", len(MPRNS))
    monkeypatch.setattr(aq, "RANGE_SIZE", 2)
    url = home.url and request.getfixturevalue("postgres").new_store()
    assert revised(make_home(tmp_path / "shared", url)) == alone


def test_a_point_whose_notice_cannot_be_written_keeps_its_aq(home, monkeypatch):
    read_for_a_year(home)
    encode = AqNotifications.revised

    def failing(self, rows):
        assert MPRNS[3] not in [row.point.mprn for row in rows]
        return encode(self, rows)

    with monkeypatch.context() as patched:
        patched.setattr(AqNotifications, "revised", failing)
        run = home.json("job", "aq", now="2026-02-11T02:00", status=1)
    assert run["counts"]["revised"] == 6
    assert f"MPRN {MPRNS[3]} is left unchanged" in run["summary"]
    assert home.json("job", "aq", now="2026-02-11T03:00")["counts"]["revised"] == 1

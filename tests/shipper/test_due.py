"""The mirror here is a centre's own register, so that the centre's jobs can confirm the dates."""

import re
from collections import Counter

import pytest

from gateway.home import Home
from gateway.models.clock import Clock
from gateway.shipper.falling_due import count_due
from tests.support import files as f
from tests.support.files import day, nth_mprn, table

A, B, C, D, E, F = map(nth_mprn, range(1, 7))
TODAY = "2026-04-20"
NOW = f"{TODAY}T12:00"
MONTHLY = {"read_frequency": "monthly"}


def become_shipper(home):
    """Turns the centre's home into ABC's, with the same store and rules."""
    database = f'database = "{home.url}"' if home.url else ""
    home.write(
        "gateway.toml",
        f'[gateway]\nshort_code = "ABC"\norganisation_id = 101\nrole = "shipper"\n{database}\n'
        '[parameters]\nprofile = "nexus-2015"\n'
        '[partners.CDS]\nrole = "central"\norganisation_id = 1\n',
    )


def listed(home, days=30):
    """The list, after checking that it is in order and agrees with `count_due`."""
    due = home.json("due", "--days", days, now=NOW)["due"]
    assert [row["date"] for row in due] == sorted(row["date"] for row in due)
    with Home.open(home.path, Clock()) as opened, opened.database.reading() as connection:
        counts = count_due(connection, opened.settings, day(TODAY).toordinal(), days)
    assert Counter(counts) == Counter(row["kind"] for row in due)
    return [(row["mprn"], row["kind"], row["date"], row["overdue"]) for row in due]


def send(home, sender, file_type, *records, on):
    content = f.uklink(file_type, *records, sender=sender, created=on)
    home.drop(sender, f.name(file_type, sender=sender), content)
    home.run(now=f"{on}T12:00")


def test_must_and_check_reads_have_the_dates_that_the_centre_gives(home):
    daily = {"class": 1, "aq": 60_000_000, "soq": 300_000, "dmsp": "DMS"}
    points = (
        f.point(A, read_date="2025-10-31", **MONTHLY),
        f.point(B, read_date="2026-01-20", **MONTHLY),
        f.point(C, read_date="2026-01-21", **MONTHLY),
        f.point(D, read_date="2024-04-20"),
        f.point(E, read_date="2025-10-31", shipper="DEF", **MONTHLY),
        f.point(F, read_date="2025-03-01", derived_reads="Y", **daily),
    )
    home.load("supply-points", table(*points))
    for job in "must-reads", "check-reads":
        home.cli("job", job, now="2026-05-20T12:00")
    notices = "".join([*home.outbox("SGN").values(), *home.outbox("ABC").values()])
    become_shipper(home)
    due = listed(home)
    assert due == [
        (A, "must_read", "2026-02-28", True),
        (F, "check_read", "2026-03-01", True),
        (D, "must_read", "2026-04-20", False),
        (B, "must_read", "2026-05-20", False),
    ]
    for mprn, _, date, _ in due:
        assert re.search(f"{mprn}.*{date.replace('-', '')}", notices)
    assert listed(home, days=0) == due[:3]
    assert listed(home, days=31) == [*due, (C, "must_read", "2026-05-21", False)]
    shown = home.cli("due", now=NOW).out.splitlines()
    assert shown[1].split() == ["2026-02-28", str(A), "must", "read", "2025-10-31", "overdue"]
    assert shown[-1] == "Overdue: 2. Due within 30 days: 2."


def test_transfer_reads_are_due_for_gains_only(home):
    theirs = {"shipper": "DEF", "read_date": "2026-03-31"}
    points = (
        f.point(A, **theirs),
        f.point(B, **theirs, **MONTHLY, **{"class": 3, "soq": 300}),
        f.point(C, **theirs),
        f.point(D, read_date="2026-01-10", **MONTHLY),  # lost before its must read of 10 May
        f.point(E, read_date="2026-01-10", **MONTHLY),  # and lost after it
    )
    home.load("supply-points", table(*points), now="2026-04-01T12:00")
    send(home, "ABC", "CNF", *(f.s42(mprn, "2026-04-13") for mprn in (A, B, C)), on="2026-04-02")
    send(home, "DEF", "CNF", f.s42(D, "2026-05-10"), f.s42(E, "2026-05-11"), on="2026-04-14")
    send(home, "ABC", "UMR", f.u01("2026-04-13", "01120", mprn=C, reason="O"), on="2026-04-14")
    become_shipper(home)
    assert listed(home) == [
        (B, "transfer_read", "2026-04-23", False),  # it was in Class 3, which has ten days
        (A, "transfer_read", "2026-04-27", False),  # ten business days
        (E, "must_read", "2026-05-10", False),
    ]


def test_a_point_with_no_read_counts_from_its_confirmation_and_one_with_no_meter_is_left_out(home):
    home.load("supply-points", table(f.point(A, **MONTHLY), f.point(B, **MONTHLY)))
    with Home.open(home.path, Clock()) as opened, opened.database.writing() as connection:
        connection.exec_driver_sql("DELETE FROM reads")
        connection.exec_driver_sql(f"DELETE FROM meters WHERE mprn = {B}")
    become_shipper(home)
    assert home.json("due", now=NOW)["due"] == [
        {
            "mprn": A,
            "kind": "must_read",
            "date": "2026-05-01",
            "overdue": False,
            "counted_from": "2026-01-01",
            "may_be_earlier": True,
        }
    ]
    assert "may be earlier" in home.cli("due", now=NOW).out
    assert home.json("due", "--days", 0, now=NOW) == {"due": []}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [((), 'role = "shipper"'), (("--json",), 'role = "shipper"'), (("--days", -1), "--days")],
)
def test_wrong_usage_is_explained(home, arguments, message):
    result = home.cli("due", *arguments, status=2)
    assert (message in result.err, result.out) == (True, "")

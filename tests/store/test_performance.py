from contextlib import closing
from datetime import date

import pytest

from gateway.models.clock import as_day
from gateway.store import performance
from gateway.store.database import Database
from gateway.store.tables import check_reads, registrations
from tests.support.files import MPRN, point, table, u01
from tests.support.sending import send_reads


def january(day):
    return as_day(date(2026, 1, day))


@pytest.mark.parametrize(
    ("shipper", "checks", "read"),
    [("ABC", [], 1), ("ABC", [15, 25], 1), ("DEF", [], 0), ("DEF", [15], 0), ("DEF", [25], 1)],
)
def test_a_point_counts_once_and_only_for_its_shippers_own_reads(home, shipper, checks, read):
    """ABC reads it on the 15th, and `shipper` has it from the 20th."""
    home.configure("[parameters]\ndefault_cv = 36")
    home.load("supply-points", table(point()))
    assert send_reads(home, u01("2026-01-15", "01100")) == ["accepted"]
    database = Database(home.url or home.path / "gateway.db")
    with closing(database), database.writing() as connection:
        terms = dict(connection.execute(registrations.select()).mappings().one())
        connection.execute(registrations.update().values(until=january(20)))
        later = {"start": january(20), "confirmed_from": january(20), "shipper": shipper}
        connection.execute(registrations.insert().values(terms | later))
        for day in map(january, checks):
            check = {"mprn": MPRN, "day": day, "meter": 1, "reading": 1100, "received": day}
            connection.execute(check_reads.insert().values(**check, file_id=1, line=1))
        (found,) = performance.in_period(connection, january(31), january(1), january(1), 73_200)
    assert (found.shipper, found.expected, found.read) == (shipper, 1, read)

from gateway.models.clock import FOREVER
from gateway.models.register import SubMeter
from gateway.store.stale import marks
from tests.rules.builders import MPRN, ORIGIN, day, held, point

METER = point().meters[0]
READ = held("2026-05-03", 1500)._replace(since=day("2026-04-10"))


def first_day(table, gone, added):
    return min((day for _, day in marks(table, gone, added)), default=None)


def test_a_withdrawn_read_reopens_its_whole_period():
    assert first_day("reads", [READ], []) == day("2026-04-11")


def test_a_new_or_replaced_read_reopens_from_its_own_day():
    assert first_day("reads", [], [READ]) == READ.day
    assert first_day("reads", [READ], [READ._replace(reading=1400)]) == READ.day


def test_a_meter_reopens_from_the_earliest_day_that_moved():
    removed, later = (METER._replace(removed=day(on)) for on in ("2026-04-10", "2026-04-20"))
    assert first_day("meters", [METER], [removed]) == removed.removed
    assert first_day("meters", [removed], [later]) == removed.removed
    assert first_day("meters", [METER], []) == METER.installed
    assert first_day("meters", [METER], [METER._replace(serial="OTHER")]) is None


def test_a_sub_that_moves_reopens_both_primes():
    link = SubMeter(mprn=MPRN, start=day("2026-04-01"), until=FOREVER, prime=1, **ORIGIN)
    found = marks("sub_meters", [link], [link._replace(prime=2)])
    assert {mprn for mprn, _ in found} == {MPRN, 1, 2}

"""What must be true of the register after every file, load and job."""

import sqlite3
from collections import Counter
from contextlib import closing
from decimal import Decimal

from tests.history.model import oracle
from tests.history.model.centre import DMSP
from tests.support.responses import ACCEPTED


def assert_accepted_reads_are_held(centre, fact, verdicts):
    for (mprn, day, serial, reading), verdict in zip(fact.readings, verdicts, strict=False):
        point = centre.points[mprn]
        held = {
            (read.day, point.meters[read.meter - 1].serial, read.reading)
            for read in point.reads + point.check_reads
        }
        assert verdict != ACCEPTED or (day, serial, reading) in held


def assert_derived_values_follow_from_facts(centre, mprns):
    for mprn, afresh in centre.derived_afresh(mprns).items():
        point = centre.points[mprn]
        wh = oracle.energies(point, centre.cvs)
        assert {read.key: read.energy for read in point.reads if read.energy is not None} == wh
        assert [(r.day, r.old_soq, r.new_soq) for r in point.ratchets] == oracle.ratchets(point, wh)
        for history in ("reads", "ratchets", "registrations"):
            assert getattr(point, history) == getattr(afresh, history)


def _wh(periods):
    return sum(closes.energy for _, closes in periods)


def assert_changed_spans_are_within_breaker(before, after, today):
    """A span may be judged on any terms from its first day to those that are soon to be live."""
    held = oracle.spans(before)
    for ends, periods in oracle.spans(after).items():
        first, last = periods[0][0].day, periods[-1][1].day
        if ends in held and abs(_wh(periods)) <= abs(_wh(held[ends])):
            continue
        applied = [
            *(t for t in before.registrations if t.until > first and t.start <= today + 5),
            after.terms_on(last),  # an earlier read in the file may have ratcheted
        ]
        assert abs(_wh(periods)) <= max(oracle.breaker_wh(t, last - first) for t in applied), ends


def _is_party(point, sender, day):
    terms = point.terms_on(day)
    return sender == terms.shipper or (sender == DMSP and terms.supply_class == 1)


def _said(point):
    """The partners' readings. Round-the-clock counts are left out: they follow the read before."""
    return {
        (read.day, read.meter, read.reading, read.corrected)
        for read in point.reads
        if not read.is_own_estimate
    }


def _owner(point, day):
    """Whose period holds a day. Of one that runs over a transfer, the transfer read decides."""
    first = max((r.day for r in point.reads if r.day < day), default=day - 1) + 1
    last = min((r.day for r in point.reads if r.day >= day), default=day)
    if not any(first < t.day <= last for t in point.transfers):
        return point.terms_on(day).shipper
    begun = [t.day for t in point.transfers if (t.read_day or t.day - 1) < day]
    return point.terms_on(max(begun, default=point.registrations[0].start)).shipper


def assert_only_own_days_changed(before, after, sender, today):
    opened_on = {t.read_day: t.day for t in after.transfers}
    for day, *_ in _said(before) ^ _said(after):
        if day in opened_on and before.transfers != after.transfers:
            assert _is_party(after, sender, opened_on[day]), "another's transfer read was set"
        elif day in opened_on and not _is_party(after, sender, day):
            assert _is_party(after, sender, opened_on[day]), "another's transfer read was changed"
        else:
            assert _is_party(after, sender, day), "another's read was changed"

    adjusted = [
        {r.day: r.adjusted for r in p.reads if r.adjusted is not None} for p in (before, after)
    ]
    for day, _ in adjusted[0].items() ^ adjusted[1].items():
        assert sender == _owner(after, day), "another's adjustment was changed"

    for old, new in zip(
        before.meters + before.converters,
        (after.meters[: len(before.meters)] + after.converters[: len(before.converters)]),
        strict=True,
    ):
        assert old.measurement == new.measurement or sender == after.terms_on(today).shipper
        assert old.removed == new.removed or sender == after.terms_on(new.removed).shipper

    for day in range(before.registrations[0].start, today + 1):
        assert before.terms_on(day).shipper == after.terms_on(day).shipper


def billed(notices):
    """The pounds and the number of invoice lines, each by shipper, MPRN and charge."""
    pounds, lines = Counter(), Counter()
    for shipper, record in notices:
        if record.type in ("K88", "K92"):
            key = shipper, record["METER_POINT_REFERENCE"], record["CHARGE_CODE"]
            pounds[key] += record["AMOUNT"]
            lines[key] += 1
    return pounds, lines


def assert_invoices_add_up_to_one_from_scratch(centre, path):
    scratch = centre.copy(path)
    scratch.notices.clear()
    with closing(sqlite3.connect(path / "gateway.db")) as connection, connection:
        for table in ("invoice_runs", "invoice_totals", "billed", "stale"):
            connection.execute(f"delete from {table}")
    # The first run sets where invoicing starts, and the second takes in every month since.
    for day in sorted({centre.invoiced_on[0], centre.today}):
        scratch.job("gas-invoice", "--date", day)
    (issued, _), (due, lines) = billed(centre.notices), billed(scratch.notices)
    assert due
    for key in {*issued, *due}:
        assert abs(issued[key] - due[key]) <= Decimal("0.01") * lines[key], key

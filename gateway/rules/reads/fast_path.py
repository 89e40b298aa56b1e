"""Accepts the simplest reads cheaply: the next ordinary read of an ordinary meter.

Most reads are of this kind, and fetching a point's whole history for each would double a large
file's time. This never rejects: any other read is left for `validate_read`. Both use the same
arithmetic and tolerances, and a property test checks that they agree. For speed, rows here are
plain tuples in the order of `Submission` and `Read`.
"""

from collections.abc import Iterable, Mapping
from typing import Any

from gateway.models.clock import FOREVER
from gateway.models.register import Read
from gateway.rules.context import RuleContext
from gateway.rules.metering.energy import advance, energy, volume
from gateway.rules.reads.deadlines import earliest_in_time
from gateway.rules.reads.tolerances import faces_inner_tolerance
from gateway.rules.reads.validation import FILE_TYPES

Row = tuple[Any, ...]

# The allow-list. A value that is added to a layout is left for `validate_read` until it is named
# here. So is a read after an estimate, since the whole span may speak for it.
SIMPLE_SOURCES = frozenset("MERGP")
SIMPLE_REASON = "N"


def accept_simple_reads(
    submissions: Iterable[Row],
    last_reads: Mapping[int, Row],
    file_type: str,
    context: RuleContext,
) -> tuple[list[Row], list[Row]]:
    """Returns the accepted reads as rows for the store, and the submissions left to validate.

    `last_reads` has the sender's points of this file's class, from store/last_reads.py. Submissions
    come in MPRN and date order. Once one is left, so are that point's later ones.
    """
    accepted: list[Row] = []
    left: list[Row] = []
    today, file_id = context.today, context.file_id
    cv_total, broken = context.cv.total, context.tolerances.broken
    if file_type not in (FILE_TYPES[3], FILE_TYPES[4]):
        return [], list(submissions)  # daily-metered reads can ratchet, and are few
    periodic = file_type == FILE_TYPES[4]
    supply_class = 4 if periodic else 3
    earliest = earliest_in_time(supply_class, context)
    inner = faces_inner_tolerance(supply_class, "cyclic", context.parameters)
    # Class 4 reads must be apart, and Class 3 reads must leave no day missing.
    gaps = range(max(context.longest_gap, 1), FOREVER) if periodic else range(1, 2)
    seen = last_read = None
    for sent in submissions:
        mprn, day, line, source, reason, serial, digits, turns = sent[:8]
        if mprn != seen:
            seen, last_read = mprn, last_reads.get(mprn)
            if last_read:
                (_, since, old, after, ldz, until, aq, soq,
                 meter, held_serial, dials, units, factor, conversion) = last_read  # fmt: skip
        if (
            last_read
            and serial == held_serial
            and reason == SIMPLE_REASON
            and source in SIMPLE_SOURCES
            and after == "actual"
            and (len(sent) == 8 or not any(sent[8:]))  # no flag, and no converter
            and len(digits) == dials
            and earliest <= day <= today
            and day < until
            and (days := day - since) in gaps
        ):
            reading, count = int(digits), int(turns) if turns else 0
            used = advance(old, reading, count, dials)
            wh = energy(volume(used, factor, units), conversion, cv_total(ldz, since, day), days)
            if used >= 0 and not broken(wh, days, supply_class, aq, soq, after, inner=inner):
                accepted.append(
                    (mprn, day, 0, meter, reading, count, "actual", "cyclic", source, 0, today,
                     file_id, line, None, None, None, None, None, since, used, None, wh)
                )  # fmt: skip
                since, old, after = day, reading, "actual"
                continue
        last_read = None
        left.append(sent)
    return accepted, left


def last_read_after(last_read: Row, last: Read) -> Row:
    """A point's row of `last_reads`, updated for a read that `validate_read` has accepted."""
    return last.mprn, last.day, last.reading, last.type, *last_read[4:]

"""Spots the reads that need no judging: the next ordinary read of an ordinary meter.

Nineteen reads in twenty are such, and fetching a point's whole history for each would double a
large file's time. This never rejects: whatever is not plainly routine is left for judge_read.
The arithmetic and the tolerances are the judge's own, and a property test holds the two together.
"""

from collections.abc import Iterable, Mapping
from typing import Any

from gateway.models.clock import FOREVER
from gateway.models.register import Read
from gateway.rules.deadlines import earliest_in_time
from gateway.rules.energy import advance, energy, volume
from gateway.rules.reads import FILE_TYPES
from gateway.rules.rulebook import Rulebook

Row = tuple[Any, ...]


def sift(
    submissions: Iterable[Row],
    standings: Mapping[int, Row],
    file_type: str,
    book: Rulebook,
) -> tuple[list[Row], list[Row]]:
    """Returns the routine reads as rows for the store, and the submissions that are left.

    `standings` are the sender's points of this file's class, from store/standings.py.
    Submissions come in meter and date order. Once one is left, so are that meter's later ones.
    """
    routine: list[Row] = []
    left: list[Row] = []
    today, file_id = book.today, book.file_id
    cv_total, broken = book.cv.total, book.tolerances.broken
    if file_type not in (FILE_TYPES[3], FILE_TYPES[4]):
        return [], list(submissions)  # daily-metered reads can ratchet, and are few
    periodic = file_type == FILE_TYPES[4]
    supply_class = 4 if periodic else 3
    earliest = earliest_in_time(supply_class, book)
    # Class 4 reads must be apart, and Class 3 reads must leave no day missing.
    gaps = range(max(book.longest_gap, 1), FOREVER) if periodic else range(1, 2)
    seen = standing = None
    for sent in submissions:
        mprn, day, line, source, reason, serial, digits, turns = sent[:8]
        if mprn != seen:
            seen, standing = mprn, standings.get(mprn)
            if standing:
                (_, since, old, after, ldz, until, aq, soq,
                 meter, held_serial, dials, units, factor, conversion) = standing  # fmt: skip
        if (
            standing
            and serial == held_serial
            and reason == "N"
            and source != "Q"
            and not any(sent[8:])  # no flag, and no converter
            and len(digits) == dials
            and earliest <= day <= today
            and day < until
            and (days := day - since) in gaps
        ):
            reading, count = int(digits), int(turns) if turns else 0
            used = advance(old, reading, count, dials)
            wh = energy(volume(used, factor, units), conversion, cv_total(ldz, since, day), days)
            if used >= 0 and not broken(wh, days, supply_class, aq, soq, after):
                routine.append(
                    (mprn, day, 0, meter, reading, count, "actual", "cyclic", source, 0, today,
                     file_id, line, None, None, None, None, None, since, used, None, wh)
                )  # fmt: skip
                since, old, after = day, reading, "actual"
                continue
        standing = None
        left.append(sent)
    return routine, left


def standing_after(standing: Row, last: Read) -> Row:
    """A point's standing once the judge has added a read to it."""
    return last.mprn, last.day, last.reading, last.type, *standing[4:]

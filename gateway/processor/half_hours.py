"""A supplier's half-hourly data: stored if the MPAN is its own, and acknowledged in an HHA."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import TYPE_CHECKING

from gateway.config.settings import Settings
from gateway.flatfile import Outline
from gateway.models.clock import as_date
from gateway.models.duos import MISSING, HalfHours, Metering, shown, slots_of
from gateway.models.files import Arrival
from gateway.models.verdicts import Finding
from gateway.processor.context import Intake, Tally
from gateway.store import duos

if TYPE_CHECKING:
    from gateway.loaders.duos.runs import Report

ANSWER = "HHA"
_BATCH = 2000


def is_theirs(arrival: Arrival, seen: Outline, settings: Settings) -> bool:
    """Electricity files have no rule for their names. A supplier's table has no envelope either."""
    if seen.family:
        return seen.family.name == "electricity"
    partner = settings.partners.get(arrival.partner)
    return partner is not None and partner.role == "supplier"


def is_test(seen: Outline) -> bool:
    return bool(seen.header and (seen.header.values.get("TEST_FLAG") or "OPER").upper() != "OPER")


def process(given: Intake, name: str, seen: Outline) -> Tally:
    # Imported here because numpy is slow to import, and gas files need none of it.
    from gateway.processor.half_hour_days import days_in
    from gateway.rules.duos.series import superseding

    def report(finding: Finding) -> None:
        given.findings.add([finding])

    counts: Counter[str] = Counter()
    days = _with_gaps(
        days_in(given.path, seen, given.catalogue, given.shelf, report, given.progress), report
    )
    while batch := list(islice(days, _BATCH)):
        terms = duos.terms_of(given.connection, {day.mpan for day in batch})
        batch = [day for day in batch if _is_allowed(day, terms.get(day.mpan, []), given, report)]
        held = duos.held_like(given.connection, batch)
        new, replaced = [], []
        for day in batch:
            row, unused = day._replace(file_id=given.book.file_id), 0
            if old := held.get(day[:3]):
                row, unused = superseding(old, row)
            counts.update(accepted=len(day.flags) - day.flags.count(MISSING), unused=unused)
            if not old or old[:6] != row[:6]:
                new.append(row)
                replaced += [old] if old else []
        duos.put_half_hours(given.connection, new, replaced, given.book.file_id)
    rejections = given.findings.codes.total()
    _answer(given, name, counts, rejections)
    return Tally(counts["accepted"], rejections)


def _with_gaps(days: Iterable[HalfHours], report: "Report") -> Iterator[HalfHours]:
    """Warns of active half hours that are missing between others of the same MPAN."""
    from gateway.rules.duos.series import gaps_in

    last: tuple[tuple[int, str], int] = (0, ""), 0
    for day in days:
        if day.quantity[0] == "A" and (flags := day.flags.strip(MISSING)):
            first = slots_of(day.day).start + day.flags.index(flags[0])
            before = range(last[1], first) if last[0] == (day.mpan, day.quantity) else None
            for gap in filter(None, (before, *gaps_in(flags, first))):
                cause = f"MPAN {day.mpan} has no {day.quantity} in this file for {shown(gap)}"
                report(Finding(day.line, day.mpan, None, cause))
            last = (day.mpan, day.quantity), first + len(flags)
        yield day


def _is_allowed(day: HalfHours, terms: list[Metering], given: Intake, report: "Report") -> bool:
    # The same words for another's MPAN as for an unknown one, so that a sender learns nothing.
    if not any(row.supplier == given.partner and row.day <= day.day < row.until for row in terms):
        code, cause = "GWY00061", f"is not registered to {given.partner} on"
    elif day.day > given.book.today:
        code, cause = "GWY00004", "has data for a day in the future,"
    else:
        return True
    report(
        Finding(
            day.line,
            day.mpan,
            code,
            f"MPAN {day.mpan} {cause} {as_date(day.day)} ({day.quantity})",
            day.day,
        )
    )
    return False


def _answer(given: Intake, name: str, counts: Counter[str], rejections: int) -> None:
    file = given.post.to(given.partner, ANSWER)
    totals = {
        "VALUES_ACCEPTED": counts["accepted"],
        "VALUES_NOT_USED": counts["unused"],
        "REJECTIONS": rejections,
    }
    file.add("GWG", {"FILE_REFERENCE": file.encoder.fit("GWG", "FILE_REFERENCE", name), **totals})
    for found in given.findings.batches():
        for line, mpan, code, explanation, _ in found:
            described = file.encoder.fit("GWH", "REJECTION_DESCRIPTION", explanation)
            file.add(
                "GWH",
                {
                    "LINE_NUMBER": line,
                    "MPAN_CORE": mpan,
                    "REJECTION_REASON": code,
                    "REJECTION_DESCRIPTION": described,
                },
            )

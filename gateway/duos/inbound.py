"""A supplier's half-hourly data: stored if the MPAN is its own, and acknowledged in an HHA."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import TYPE_CHECKING

from gateway.codes import Code
from gateway.config.settings import Settings
from gateway.duos import queries as duos
from gateway.duos.loaders.half_hourly.conventions import Conventions
from gateway.flatfile import Outline
from gateway.models.clock import as_date
from gateway.models.duos import MISSING, HalfHours, Metering, shown, slots_of
from gateway.models.files import Arrival
from gateway.models.verdicts import Finding
from gateway.processor.context import Intake, Tally

if TYPE_CHECKING:
    from gateway.duos.loaders.half_hourly.runs import Report

ANSWER = "HHA"
_BATCH = 2000


def is_electricity_file(arrival: Arrival, seen: Outline, settings: Settings) -> bool:
    """Whether a file is an electricity flow, or a supplier's table with no header record.

    The name is no guide, because electricity files have no naming rule.
    """
    if seen.family:
        return seen.family.name == "electricity"
    partner = settings.partners.get(arrival.partner)
    return partner is not None and partner.role == "supplier"


def process(intake: Intake, name: str, seen: Outline) -> Tally:
    """Stores the file's half hours over any earlier ones, and writes its acknowledgement."""
    # Imported here because numpy is slow to import, and gas files need none of it.
    from gateway.duos.half_hour_days import days_in
    from gateway.duos.rules.series import superseding

    def report(finding: Finding) -> None:
        intake.findings.add([finding])

    counts: Counter[str] = Counter()
    conventions = Conventions()
    days = _warning_of_gaps(
        days_in(
            intake.path,
            seen,
            intake.catalogue,
            intake.spill_file,
            report,
            intake.progress,
            conventions,
        ),
        report,
    )
    while batch := list(islice(days, _BATCH)):
        terms = duos.terms_of(intake.connection, {day.mpan for day in batch})
        batch = [day for day in batch if _is_allowed(day, terms.get(day.mpan, []), intake, report)]
        held = duos.stored_for(intake.connection, batch)
        new, replaced = [], []
        for day in batch:
            row, unused = day._replace(file_id=intake.rule_context.file_id), 0
            if old := held.get((day.mpan, day.day, day.quantity)):
                row, unused = superseding(old, row)
            counts.update(accepted=len(day.flags) - day.flags.count(MISSING), unused=unused)
            if not old or (old.amounts, old.flags, old.made) != (row.amounts, row.flags, row.made):
                new.append(row)
                replaced += [old] if old else []
        duos.put_half_hours(intake.connection, new, replaced, intake.rule_context.file_id)
    for assumption in conventions.assumed:
        report(Finding(line=1, mprn=None, code=None, explanation=assumption.text))
    rejections = intake.findings.codes.total()
    _answer(intake, name, counts, rejections)
    return Tally(counts["accepted"], rejections)


def _warning_of_gaps(days: Iterable[HalfHours], report: "Report") -> Iterator[HalfHours]:
    """Warns of active half hours that are missing between others of the same MPAN."""
    from gateway.duos.rules.series import gaps_in

    last_series, last_end = (0, ""), 0
    for day in days:
        if day.quantity[0] == "A" and (flags := day.flags.strip(MISSING)):
            first = slots_of(day.day).start + day.flags.index(flags[0])
            before = range(last_end, first) if last_series == (day.mpan, day.quantity) else None
            for gap in filter(None, (before, *gaps_in(flags, first))):
                cause = f"MPAN {day.mpan} has no {day.quantity} in this file for {shown(gap)}"
                report(Finding(line=day.line, mprn=day.mpan, code=None, explanation=cause))
            last_series, last_end = (day.mpan, day.quantity), first + len(flags)
        yield day


def _is_allowed(day: HalfHours, terms: list[Metering], intake: Intake, report: "Report") -> bool:
    # The same words for another's MPAN as for an unknown one, so that a sender learns nothing.
    if not any(row.supplier == intake.partner and row.day <= day.day < row.until for row in terms):
        code, cause = Code.MPAN_NOT_SENDERS, f"is not registered to {intake.partner} on"
    elif day.day > intake.rule_context.today:
        code, cause = Code.IN_THE_FUTURE, "has data for a day in the future,"
    else:
        return True
    report(
        Finding(
            line=day.line,
            mprn=day.mpan,
            code=code,
            explanation=f"MPAN {day.mpan} {cause} {as_date(day.day)} ({day.quantity})",
            day=day.day,
        )
    )
    return False


def _answer(intake: Intake, name: str, counts: Counter[str], rejections: int) -> None:
    file = intake.outbound.to(intake.partner, ANSWER)
    totals = {
        "VALUES_ACCEPTED": counts["accepted"],
        "VALUES_NOT_USED": counts["unused"],
        "REJECTIONS": rejections,
    }
    file.add("GWG", {"FILE_REFERENCE": file.encoder.fit("GWG", "FILE_REFERENCE", name), **totals})
    for found in intake.findings.batches():
        for finding in map(Finding._make, found):
            described = file.encoder.fit("GWH", "REJECTION_DESCRIPTION", finding.explanation)
            file.add(
                "GWH",
                {
                    "LINE_NUMBER": finding.line,
                    "MPAN_CORE": finding.mprn,
                    "REJECTION_REASON": finding.code,
                    "REJECTION_DESCRIPTION": described,
                },
            )

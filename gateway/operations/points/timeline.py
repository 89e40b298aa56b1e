"""All that has happened to a supply point, newest first, each thing with its file and line."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from gateway.flatfile.code_lookup import explain
from gateway.home import Home
from gateway.models.clock import FOREVER, Day, as_date, as_day
from gateway.models.register import Amendment, Device, Read, SupplyPoint
from gateway.models.units import unscaled
from gateway.operations.points.entries import (
    Entry,
    Source,
    device_entries,
    read_entries,
    terms_entries,
)
from gateway.operations.points.queries import superseded_rows
from gateway.shipper.mirror.queries import notes_on, open_differences
from gateway.shipper.sending.list_queries import listed
from gateway.shipper.sending.queries import Filter
from gateway.store.adjustments import held_adjustments
from gateway.store.database import Connection
from gateway.store.operations import audit, history
from gateway.store.operations.corrections import corrections_of
from gateway.store.spans import memberships

MOST_REJECTIONS = 2000


class Timeline(NamedTuple):
    """A page of entries, each of which has its day."""

    entries: list[Entry]
    file_names: dict[int, str]
    continues_on: Day | None  # the day of the first entry that did not fit


def timeline(
    home: Home, point: SupplyPoint, *, kinds: Collection[str], up_to: Day, about: int
) -> Timeline:
    """The latest entries of those kinds up to a day: `about` that many, ending on a whole day."""
    with home.database.reading() as connection:
        chosen = [entry for entry in _entries(home, connection, point) if entry.kind in kinds]
        dated = [(entry.day or _recorded_on(connection, entry), entry) for entry in chosen]
        dated = [(day, entry) for day, entry in dated if day <= up_to]
        dated.sort(key=lambda pair: (pair[0], pair[1].sources[0]))
        dated.reverse()  # so that entries from one line are also newest first
        oldest = dated[about - 1][0] if len(dated) > about else 0
        entries = [entry._replace(day=day) for day, entry in dated if day >= oldest]
        file_ids = {source.file_id for entry in entries for source in entry.sources}
        return Timeline(
            entries=entries,
            file_names=audit.names_of(connection, file_ids),
            continues_on=next((day for day, _ in dated if day < oldest), None),
        )


def _recorded_on(connection: Connection, entry: Entry) -> Day:
    return as_day(audit.by_id(connection, entry.sources[0].file_id).recorded_at.date())


def _entries(home: Home, connection: Connection, point: SupplyPoint) -> Iterator[Entry]:
    mprn = point.site.mprn
    yield from terms_entries(point, superseded_rows(connection, "amendments", Amendment, mprn))
    for name, table in (("Meter", "meters"), ("Converter", "converters")):
        former = superseded_rows(connection, table, Device, mprn)
        yield from device_entries(name, getattr(point, table), former, point.reads)
    yield from read_entries(point, superseded_rows(connection, "reads", Read, mprn))
    yield from _rejections(home, connection, mprn)
    yield from _adjustments_and_corrections(connection, mprn)
    yield from _projects(home, connection, mprn)
    if home.settings.is_shipper:
        yield from _submissions(connection, mprn)
        yield from _differences(connection, mprn)


def _rejections(home: Home, connection: Connection, mprn: int) -> Iterator[Entry]:
    found = history.rejections_of_point(connection, mprn, MOST_REJECTIONS)
    codes = {code: explain(code, home.catalogue.codes) for code in {each.code for each in found}}
    for rejection in found:
        what = f"Read of {as_date(rejection.day)}" if rejection.day else "Record"
        yield Entry(
            as_day(rejection.recorded_at.date()),
            "rejection",
            f"{what} rejected: {codes[rejection.code].meaning}",
            rejection.explanation,
            (Source(rejection.file_id, rejection.line),),
            code=rejection.code,
            advice=codes[rejection.code].advice,
        )


def _adjustments_and_corrections(connection: Connection, mprn: int) -> Iterator[Entry]:
    for file_id, asked in held_adjustments(connection, mprn):
        yield Entry(
            asked.day,
            "adjustment",
            "Consumption adjusted",
            f"{unscaled(asked.volume, 3):,f} of the meter's units from {as_date(asked.since)} to "
            f"{as_date(asked.day)}, with the reason {asked.reason}",
            (Source(file_id, asked.line),),
        )
    for correction in corrections_of(connection, mprn):
        yield Entry(
            as_day(correction.made_at.date()),
            "correction",
            f"Corrected by {correction.operator}: {correction.reason}",
            correction.change,
            (Source(correction.id),),
        )


def _projects(home: Home, connection: Connection, mprn: int) -> Iterator[Entry]:
    for member in memberships(connection, mprn):
        name = home.settings.project(member.project).name
        sources = (Source(member.file_id, member.line),)
        yield Entry(member.start, "project", f"Joins the project {name}", "", sources)
        if member.until != FOREVER:
            yield Entry(member.until - 1, "project", f"Last day in the project {name}", "", sources)


def _submissions(connection: Connection, mprn: int) -> Iterator[Entry]:
    for found in listed(connection, Filter(mprn=mprn)):
        row = found.submission
        sources = [Source(row.file_id, row.line)]
        if row.sent_file_id:
            sources.append(Source(row.sent_file_id, row.sent_line or 0, "sent in"))
        if row.answer_file_id:
            sources.append(Source(row.answer_file_id, label="answered in"))
        notes = ", test" * (row.environment == "TN") + ", dismissed" * bool(row.dismissed)
        yield Entry(
            row.day,
            "submission",
            f"{row.file_type} record for the centre: {row.state}{notes}",
            row.explanation or "",
            tuple(sources),
            code=row.code if row.state in ("held", "rejected") else None,
        )


def _differences(connection: Connection, mprn: int) -> Iterator[Entry]:
    for difference, _ in open_differences(connection, [mprn]):
        yield Entry(
            difference.day,
            "difference",
            f"Open difference with the centre: {difference.item.replace('_', ' ')}",
            difference.explanation,
            (Source(difference.file_id, difference.line),),
        )
    for record, _ in notes_on(connection, mprn):
        source = Source(record.file_id, record.line)
        title = f"Note on the centre's record, which is {record.state}"
        yield Entry(None, "difference", title, record.reason or "", (source,))

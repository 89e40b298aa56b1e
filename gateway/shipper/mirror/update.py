"""Brings the mirror up to date with new records, a batch of supply points at a time."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from operator import attrgetter

from gateway.config.settings import Settings
from gateway.models.clock import Day
from gateway.models.register import HISTORIES, Row, SupplyPoint
from gateway.rules.context import RuleContext
from gateway.rules.history.derive import derive
from gateway.shipper.invoices.lines import RECHECK_AFTER_LOADS, InvoiceChecker
from gateway.shipper.mirror import facts, queries
from gateway.shipper.mirror.facts import content_from_json, content_to_json
from gateway.shipper.mirror.opened import OpenedDifferences
from gateway.shipper.mirror.openings import corrected_opening, opening_from_json, opening_to_json
from gateway.shipper.mirror.replay import Entry, Replay, ReplayContext
from gateway.shipper.mirror.rows import (
    CentreRecord,
    Difference,
    Forward,
    MirrorPoint,
    day_of,
    is_ours_on,
)
from gateway.shipper.sending.queries import points_being_confirmed
from gateway.store.adjustments import record_adjustment
from gateway.store.database import Connection
from gateway.store.engine import locks
from gateway.store.register import WHOLE_HISTORY, Register, add_points, remove_points, whole_points
from gateway.writers.outbound import OutboundFiles

_NEEDS_WHOLE_HISTORY = (
    facts.WorkAccepted,
    facts.AdjustmentAccepted,
    facts.MeterHeld,
    facts.Resolved,
    facts.Restated,
)


def lock_mirror(connection: Connection) -> None:
    """Workers that share PostgreSQL change the mirror and its submissions one at a time."""
    locks.hold(connection, "mirror")


@dataclass
class _Changes:
    new_points: list[SupplyPoint] = field(default_factory=list)
    gone_points: list[int] = field(default_factory=list)
    progress: list[MirrorPoint] = field(default_factory=list)
    records: list[CentreRecord] = field(default_factory=list)
    replaced_records: list[CentreRecord] = field(default_factory=list)
    differences: list[Difference] = field(default_factory=list)


class Mirror:
    """Updates the mirror inside one transaction.

    Rows that it replaces are recorded as superseded by the file `rule_context.file_id`.
    Records for suppliers go straight to `outbound`, unless `forward` is given to take them.
    Call `finish` after the last change.
    """

    def __init__(
        self,
        connection: Connection,
        settings: Settings,
        rule_context: RuleContext,
        outbound: OutboundFiles,
        forward: Callable[[Forward], None] | None = None,
    ) -> None:
        lock_mirror(connection)
        self._connection = connection
        self._outbound = outbound
        self._opened = OpenedDifferences(connection, settings)
        self._forward = forward or self._send
        self._suppliers = set(settings.partners_in_role("supplier"))
        self.context = ReplayContext(
            shipper=settings.gateway.short_code,
            rule_context=rule_context,
            extracts=queries.known_extracts(connection),
            invoices=InvoiceChecker(connection, settings, rule_context),
        )

    def add(self, entries: Sequence[Entry], *, also: Iterable[int] = ()) -> list[CentreRecord]:
        """Applies new records, and returns them as they turned out.

        `also` are more points to look at again, whether or not they have a new record.
        """
        new: dict[int, list[Entry]] = defaultdict(list, {mprn: [] for mprn in also})
        for record, content in sorted(entries, key=_sequence):
            new[record.mprn].append((record._replace(content=content_to_json(content)), content))
            if isinstance(content.fact, facts.AdjustmentAccepted):
                asked = content.fact.adjustment
                record_adjustment(self._connection, record.mprn, asked, record.file_id)
        file_id = self.context.rule_context.file_id
        return [r for r in self._update(new, from_opening=()) if r.file_id == file_id]

    def replay(self, batches: Iterable[Sequence[int]]) -> None:
        """Works points out again from their opening states."""
        for mprns in batches:
            self._update({mprn: [] for mprn in mprns}, from_opening=mprns)

    def follow_load(self, kind: str) -> None:
        """Replays the points that a `gateway load` of this kind may have affected.

        A load can add a point that records are waiting for, correct a point, or bring a tariff.
        """
        connection, load_id = self._connection, self.context.rule_context.file_id
        if kind in RECHECK_AFTER_LOADS:
            self.replay(queries.invoiced_points(connection))
        if kind != "supply-points":
            return
        for mprns in queries.points_changed_by_load(connection, load_id):
            points = whole_points(connection, mprns).points
            held = list(queries.mirror_points_of(connection, mprns).values())
            queries.put_points(
                connection, [_reopened(p, points[p.mprn], load_id) for p in held], replacing=held
            )
            self.replay([mprns])

    def finish(self) -> None:
        """Queues the event for the differences that the changes have opened."""
        self._opened.queue_event(self.context.rule_context.file_id)

    def _update(
        self, new: dict[int, list[Entry]], from_opening: Collection[int]
    ) -> list[CentreRecord]:
        connection, changes = self._connection, _Changes()
        progress = queries.mirror_points_of(connection, list(new))
        asked = set(from_opening)
        to_replay = {
            mprn
            for mprn, held in progress.items()
            if mprn in asked or not _can_apply_without_replay(held, new[mprn])
        }
        since = {
            mprn: _first_day_needed(entries)
            if mprn in progress and mprn not in to_replay
            else WHOLE_HISTORY
            for mprn, entries in new.items()
        }
        register = Register(connection, since)
        earlier = queries.records_of(connection, to_replay)
        changing_supplier = (
            points_being_confirmed(connection, list(new)) if self._suppliers else set()
        )
        for mprn, entries in new.items():
            point = register.points.get(mprn)
            held = progress.get(mprn) or MirrorPoint(
                mprn=mprn,
                opening=opening_to_json(point) if point else None,
                latest="",
                listed="",
                settled=1,
            )
            if mprn in to_replay:
                replay = self._from_opening(held, earlier[mprn], entries)
            else:
                replay = Replay(mprn, point, self.context, listed=held.listed)
                for record, content in entries:
                    replay.apply_record(record, content)
            records = list(replay.outcomes.values())
            if replay.point and mprn not in changing_supplier:
                cause = next((record for record, _ in entries), None)
                records = [self._forwarded(r, replay.point, cause or r) for r in records]
            _note_point(changes, register, mprn, replay.point)
            _note_records(changes, records, earlier.get(mprn, []))
            changes.differences += replay.differences()
            changes.progress.append(
                held._replace(
                    latest=max([held.latest, *replay.outcomes]),
                    listed=replay.listed,
                    settled=int(replay.is_settled and not any(r.forward_text for r in records)),
                )
            )
        register.save(self.context.rule_context.file_id)
        add_points(connection, changes.new_points)
        remove_points(connection, changes.gone_points)
        queries.put_points(connection, changes.progress, replacing=list(progress.values()))
        queries.put_records(connection, changes.records, replacing=changes.replaced_records)
        self._opened.note(list(new), changes.differences)
        queries.put_differences(connection, list(new), changes.differences)
        return changes.records

    def _from_opening(
        self, held: MirrorPoint, earlier: list[CentreRecord], new: list[Entry]
    ) -> Replay:
        point = opening_from_json(held.mprn, held.opening) if held.opening else None
        if point:
            # Calorific values may have come since.
            derive(point, WHOLE_HISTORY, replace(self.context.rule_context, validates=False))
        replay = Replay(held.mprn, point, self.context)
        entries = [(record, content_from_json(record.content or "{}")) for record in earlier]
        for record, content in sorted(entries + new, key=_sequence):
            replay.apply_record(record, content)
        return replay

    def _forwarded(
        self, record: CentreRecord, point: SupplyPoint, cause: CentreRecord
    ) -> CentreRecord:
        """Passes the record on to its supplier, once the mirror can say who that is."""
        if not (record.forward_type and record.forward_text and record.forward_day):
            return record
        days = record.forward_day, day_of(record.created)
        day = next((day for day in days if is_ours_on(point, self.context.shipper, day)), None)
        if day is None:
            return record
        supplier = point.terms_on(day).supplier
        if supplier and supplier in self._suppliers:
            self._forward(
                Forward(
                    supplier=supplier,
                    file_type=record.forward_type,
                    text=record.forward_text,
                    line=cause.line,
                    sequence=cause.sequence,
                )
            )
        return record._replace(forward_type=None, forward_text=None, forward_day=None)

    def _send(self, forward: Forward) -> None:
        self._outbound.to(forward.supplier, forward.file_type).add_encoded([forward.text])


def _sequence(entry: Entry) -> str:
    record, _ = entry
    return record.sequence


def _can_apply_without_replay(held: MirrorPoint, entries: list[Entry]) -> bool:
    """Whether applying these to the point as it stands gives what a whole replay would."""
    return bool(held.settled) and all(record.sequence > held.latest for record, _ in entries)


def _first_day_needed(entries: list[Entry]) -> Day:
    """The day from which the point's reads must be in memory."""
    days = []
    for record, content in entries:
        if isinstance(content.fact, _NEEDS_WHOLE_HISTORY):
            return WHOLE_HISTORY
        fact = content.fact
        days.append(fact.day if isinstance(fact, facts.ReadHeld) else day_of(record.created))
    return min(days, default=WHOLE_HISTORY)


def _reopened(held: MirrorPoint, point: SupplyPoint, load_id: int) -> MirrorPoint:
    if held.opening:
        point = corrected_opening(opening_from_json(held.mprn, held.opening), point, load_id)
    return held._replace(opening=opening_to_json(point))


def _note_point(
    changes: _Changes, register: Register, mprn: int, point: SupplyPoint | None
) -> None:
    before = register.points.get(mprn)
    if point is None:
        changes.gone_points += [mprn] if before else []
    elif before is None:
        changes.new_points.append(point)
    elif point is not before:
        point.superseded = tuple(_superseded(before, point))
        register.points[mprn] = point


def _superseded(before: SupplyPoint, after: SupplyPoint) -> Iterable[tuple[str, Row]]:
    """The rows to keep as history: those whose record no longer gives the point such a row."""
    origin = attrgetter("file_id", "line")
    for name in HISTORIES:
        then, now = getattr(before, name), getattr(after, name)
        if then != now:
            origins = set(map(origin, now))
            yield from ((name, row) for row in then if origin(row) not in origins)


def _note_records(
    changes: _Changes, records: list[CentreRecord], earlier: list[CentreRecord]
) -> None:
    held = {record.sequence: record for record in earlier}
    for record in records:
        before = held.get(record.sequence)
        if record != before:
            changes.records.append(record)
            changes.replaced_records += [before] if before else []

"""Where the centre and a shipper's mirror disagree: listing each difference, and resolving it."""

import datetime
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

import structlog
from typing_extensions import TypedDict

from gateway.errors import GatewayError
from gateway.home import Home
from gateway.home.publishing import publish
from gateway.models.clock import FOREVER, Day, as_date, as_day
from gateway.models.files import NO_CONTENT
from gateway.models.units import as_gbp
from gateway.shipper.mirror import queries
from gateway.shipper.mirror.facts import Content, Resolved, Subject
from gateway.shipper.mirror.rows import CentreRecord, Difference, sequence_of, stamp
from gateway.shipper.mirror.update import Mirror, lock_mirror
from gateway.shipper.paging import MOST_INTEGER, MOST_MPRN, Page, read_key, write_key
from gateway.shipper.send import SendOptions, SendResult, open_source, publish_sent, submit
from gateway.shipper.sending.corrections import correction_of
from gateway.shipper.sending.list_queries import listed
from gateway.shipper.sending.queries import Filter, pending_meter_work
from gateway.shipper.sending.submitter import Draft, require_centre
from gateway.store.database import Connection
from gateway.store.operations import audit
from gateway.store.register import whole_points
from gateway.store.rule_context import open_rule_context
from gateway.writers.outbound import OutboundFiles

log = structlog.get_logger()

_WHOLE_NUMBERS = "dials", "class", "aq"
_ADVICE = {
    "meter": "`resolve MPRN --take-theirs` corrects the mirror, and `--send-ours` the centre.",
    "point": "Ask the centre which is right. `resolve MPRN --take-theirs` corrects the mirror.",
    "invoice": "Query it with the centre. A reversal closes it, as does `resolve MPRN --dismiss`.",
}


@dataclass(frozen=True, kw_only=True)
class DifferenceChoice:
    """The differences to resolve."""

    mprns: Collection[int]
    item: str | None = None
    # Where the serial differs, either the day of an exchange, or that there was none.
    exchanged: Day | None = None
    same_meter: bool = False


class DifferenceReport(TypedDict):
    """One difference, as `resolve --json` prints it."""

    mprn: int
    item: str
    ours: int | str | None
    theirs: int | str | None
    subject: Subject
    serial: str | None
    invoice: str | None
    date: datetime.date
    kwh_at_stake: int | None
    gbp_at_stake: Decimal | None
    explanation: str
    advice: str
    line: int


class ListedDifference(DifferenceReport):
    """One difference, as `differences --json` prints it."""

    file: str  # the centre's file that showed it


class PagedDifference(ListedDifference):
    """One difference of a page, with the id of its file."""

    file_id: int


@dataclass(frozen=True, kw_only=True)
class Resolution:
    """The differences that `resolve` closed, and what the operator should know afterwards."""

    resolved: list[DifferenceReport]
    warnings: list[str]


class _DeviceKey(NamedTuple):
    """Identifies the meter, converter, point or invoice that a difference is about."""

    mprn: int
    subject: Subject
    serial: str | None


def list_differences(home: Home, mprn: int | None = None) -> Iterator[ListedDifference]:
    """Yields the open differences of one supply point, or of all."""
    require_centre(home.settings)
    with home.database.reading() as connection:
        for difference, name in queries.open_differences(
            connection, None if mprn is None else [mprn]
        ):
            yield {**_report(difference), "file": name}


def page_of_differences(
    home: Home, mprn: int | None = None, *, after: str | None = None, limit: int
) -> Page[PagedDifference]:
    """One page of the open differences of one supply point, or of all, in order of MPRN."""
    require_centre(home.settings)
    start = read_key(after, MOST_MPRN, MOST_INTEGER) if after else None
    with home.database.reading() as connection:
        mprns = None if mprn is None else [mprn]
        found = list(queries.open_differences(connection, mprns, after=start, limit=limit + 1))
    rows: list[PagedDifference] = [
        {**_report(difference), "file": name, "file_id": difference.file_id}
        for difference, name in found[:limit]
    ]
    if not found[limit:]:
        return Page(rows=rows, next=None)
    last, _ = found[limit - 1]
    return Page(rows=rows, next=write_key(last.mprn, last.number))


def _report(difference: Difference) -> DifferenceReport:
    def value(text: str | None) -> int | str | None:
        return int(text) if text and difference.item in _WHOLE_NUMBERS else text

    is_invoice, pence = difference.subject == "invoice", difference.pence_at_stake
    return {
        "mprn": difference.mprn,
        "item": difference.item,
        "ours": value(difference.ours),
        "theirs": value(difference.theirs),
        "subject": difference.subject,
        "serial": None if is_invoice else difference.serial,
        "invoice": difference.serial if is_invoice else None,
        "date": as_date(difference.day),
        "kwh_at_stake": difference.kwh_at_stake,
        "gbp_at_stake": None if pence is None else as_gbp(pence),
        "explanation": difference.explanation,
        "advice": _ADVICE.get(difference.subject, _ADVICE["meter"]),
        "line": difference.line,
    }


def _chosen(connection: Connection, mprns: Collection[int], item: str | None) -> list[Difference]:
    """Locks the mirror and returns the open differences. Fails if any MPRN has none."""
    lock_mirror(connection)
    found = [d for d, _ in queries.open_differences(connection, mprns) if item in (None, d.item)]
    if missing := sorted(set(mprns) - {difference.mprn for difference in found}):
        about = f" in {item}" if item else ""
        raise GatewayError(f"MPRN {missing[0]} has no open difference{about}, so nothing was done")
    return found


def _exchanges(
    connection: Connection, chosen: list[Difference], choice: DifferenceChoice
) -> dict[_DeviceKey, Day]:
    """The day on which each of the chosen devices was exchanged, if it was.

    Correcting one meter into another would put its whole history on the wrong factor. So where
    more than the serial differs, the operator must say which it is.
    """
    devices = set(map(_device, chosen))
    found = [
        d for d, _ in queries.open_differences(connection, choice.mprns) if _device(d) in devices
    ]
    days = {}
    for serial in (d for d in found if d.item == "serial" and not choice.same_meter):
        if day := choice.exchanged or serial.exchanged:
            days[_device(serial)] = day
        elif any(_device(d) == _device(serial) and d.item != "serial" for d in found):
            raise GatewayError(
                f"MPRN {serial.mprn}: nothing was done, as {serial.theirs} may have replaced "
                f"{serial.ours}. If so, give --take-theirs --exchanged DATE; if not, --same-meter"
            )
    return days


def _device(difference: Difference) -> _DeviceKey:
    return _DeviceKey(mprn=difference.mprn, subject=difference.subject, serial=difference.serial)


def resolve_in_mirror(home: Home, choice: DifferenceChoice, *, take_theirs: bool) -> Resolution:
    """Closes differences, by putting the centre's values in the mirror or by dismissing them."""
    mprns = choice.mprns
    require_centre(home.settings)
    home.spool.create(home.settings.partners)
    now = home.clock.now()
    with (
        home.database.writing() as connection,
        OutboundFiles(connection, home.writer_context, now) as outbound,
    ):
        chosen = _chosen(connection, mprns, choice.item)
        exchanges = _exchanges(connection, chosen, choice) if take_theirs else {}
        # An exchange is decided by its serial, and brings the new device's other items with it.
        decided = [d for d in chosen if _device(d) not in exchanges] + [
            d
            for d, _ in queries.open_differences(connection, mprns)
            if _device(d) in exchanges and d.item == "serial"
        ]
        name = "resolve --take-theirs" if take_theirs else "resolve --dismiss"
        file_id = audit.add_file(
            connection, direction="job", state="done", name=name, content=NO_CONTENT, at=now
        )
        progress = queries.mirror_points_of(connection, mprns)
        entries = []
        # A decision names its device by our serial, so a change of serial goes last.
        for line, difference in enumerate(sorted(decided, key=lambda d: d.item == "serial"), 1):
            # A decision must sort after the centre's record, even if the centre's clock is ahead.
            created = max(stamp(now), progress[difference.mprn].latest.partition(" ")[0])
            record = CentreRecord(
                mprn=difference.mprn,
                sequence=sequence_of(
                    created=created, day=FOREVER, file_type="", file_key=f"{file_id:010}", line=line
                ),
                created=created,
                file_id=file_id,
                line=line,
                state="waiting",
            )
            decision = Resolved(
                subject=difference.subject,
                item=difference.item,
                serial=difference.serial,
                day=difference.day,
                takes_theirs=take_theirs,
                exchanged=exchanges.get(_device(difference)),
            )
            entries.append((record, Content(fact=decision)))
        rule_context = open_rule_context(connection, home.settings, as_day(now), file_id)
        mirror = Mirror(connection, home.settings, rule_context, outbound)
        applied = mirror.add(entries)
        mirror.finish()
        for record in applied:
            if record.state != "applied":
                raise GatewayError(f"MPRN {record.mprn}: nothing was done: {record.reason}")
        outbound.send(answers=file_id)
        warnings = [
            f"MPRN {mprn} has no meter in the mirror, and its reads are held, until a PAC comes"
            for mprn, point in whole_points(connection, mprns).points.items()
            if not point.meters
        ] + [
            f"MPRN {device.mprn}: the readings at its exchange are unknown, so the mirror has no "
            "energy between the old meter's last read and the new one's first"
            for device in exchanges
        ]
        if take_theirs:
            warnings += _about_held_submissions(connection, mprns)
    publish(home)
    log.info("differences.resolved", count=len(chosen), took_theirs=take_theirs)
    return Resolution(resolved=list(map(_report, chosen)), warnings=warnings)


def _about_held_submissions(connection: Connection, mprns: Collection[int]) -> Iterator[str]:
    for mprn in sorted(mprns):
        if held := list(listed(connection, Filter(mprn=mprn, state="held", only_open=True))):
            yield (
                f"MPRN {mprn} has {len(held):,} held on the work list, whose codes and advice come "
                "from before this change: send each again as it is, and it is checked afresh"
            )


def points_being_corrected(home: Home, mprns: Collection[int]) -> set[int]:
    """Those of the MPRNs that have a UPD awaiting the centre's answer."""
    with home.database.reading() as connection:
        return _being_corrected(connection, mprns)


def _being_corrected(connection: Connection, mprns: Collection[int]) -> set[int]:
    pending = pending_meter_work(connection, mprns, before=MOST_INTEGER)
    return {row.mprn for row in pending if row.purpose == "correction"}


def send_ours(home: Home, choice: DifferenceChoice, *, unless_pending: bool = False) -> SendResult:
    """Sends a UPD with each differing device's details. The centre's acceptance closes them.

    With `unless_pending` it fails if a point already has a UPD awaiting its answer.
    """
    mprns = choice.mprns
    require_centre(home.settings)
    home.spool.create(home.settings.partners)
    with open_source(home, "resolve", "UPD") as source:
        chosen = _chosen(source.connection, mprns, choice.item)
        if unless_pending and (awaited := _being_corrected(source.connection, mprns)):
            raise GatewayError(
                f"MPRN {min(awaited)}: nothing was sent, as a UPD already awaits its response"
            )
        for device, day in _exchanges(source.connection, chosen, choice).items():
            raise GatewayError(
                f"MPRN {device.mprn}: nothing was sent, as {device.serial} was exchanged on "
                f"{as_date(day)}. "
                "A UPD would rewrite the new meter: use --take-theirs, or else add --same-meter"
            )
        wanted = {_device(d) for d in chosen if d.subject in ("meter", "converter") and d.serial}
        if missing := sorted(set(mprns) - {device.mprn for device in wanted}):
            raise GatewayError(
                f"MPRN {missing[0]} has no difference that a UPD can mend, so nothing was sent: "
                "a UPD corrects only a meter or a converter that the mirror holds"
            )
        of_device = defaultdict(list)
        for difference, _ in queries.open_differences(source.connection, mprns):
            if (device := _device(difference)) in wanted:
                of_device[device].append(difference)
        points = whole_points(source.connection, mprns).points
        drafts = [
            Draft(
                record=correction_of(
                    points[own[0].mprn],
                    own,
                    reference=f"D{source.rule_context.file_id}-{line}",
                    line=line,
                ),
            )
            for line, own in enumerate(of_device.values(), 1)
        ]
        result = submit(home, source, "UPD", drafts, SendOptions())
    return publish_sent(home, result)

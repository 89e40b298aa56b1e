"""Judges one archived file: its effects, its audit row and its answers, in one transaction."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import structlog

from gateway.flatfile import Form, Outline, outline
from gateway.models.clock import gas_day
from gateway.models.files import Arrival, FileName, FileRecord
from gateway.processor import (
    adjustments,
    confirmations,
    connections,
    elections,
    enquiries,
    half_hours,
    meter_work,
    nominations,
    reads,
)
from gateway.processor.context import Context, Findings, Intake, RefusedError, Tally
from gateway.processor.envelope import check_envelope
from gateway.processor.limits import check_limits
from gateway.processor.refusals import answer_refusal
from gateway.processor.sorter import Shelf
from gateway.store import audit, history
from gateway.store.database import Connection, attempt
from gateway.store.rulebook import open_rulebook
from gateway.writers.post import Desk, Post

log = structlog.get_logger()

_UNREAD = Outline(None, Form.DELIMITED, None, None, record_count=0, last_line=0)


@dataclass(frozen=True)
class Flow:
    process: Callable[[Context], Tally]
    response: str


FLOWS = {
    "UMR": Flow(reads.process, "URS"),
    "UBR": Flow(reads.process, "URS"),
    "UDR": Flow(reads.process, "URS"),
    "DLC": Flow(reads.process, "DLR"),
    "JOB": Flow(meter_work.process, "JRS"),
    "UPD": Flow(meter_work.process, "UPR"),
    "CDN": Flow(connections.process, "CDR"),
    "CDJ": Flow(connections.process, "CDR"),
    "DMN": Flow(nominations.process, "DMR"),
    "NOM": Flow(enquiries.process, "NMR"),
    "CNF": Flow(confirmations.process, "CFR"),
    "SPC": Flow(elections.process, "SCR"),
    "CAJ": Flow(adjustments.process, "CAR"),
}


def judge_file(
    connection: Connection,
    desk: Desk,
    arrival: Arrival,
    path: Path | None,
    *,
    now: datetime,
    progress: Callable[[float], None],
    excess: bool = False,
) -> int:
    """Returns the id of the file's audit row. The caller commits.

    There is no path for a file that was too large to archive.
    """
    named = FileName.parse(arrival.name)
    if first := audit.accepted_before(connection, arrival):
        reason = f"the same file was accepted on {first.recorded_at:%Y-%m-%d %H:%M}"
        return audit.add_arrival(connection, arrival, "duplicate", reason=reason)
    used_by = audit.accepted_as(connection, arrival.partner, named) if named else None
    file_id = audit.add_arrival(connection, arrival, "accepted")
    seen = outline(path, desk.catalogue) if path else _UNREAD
    electric = half_hours.is_theirs(arrival, seen, desk.settings)
    flow = FLOWS.get(named.file_type) if named and not electric else None
    environment = "TN" if half_hours.is_test(seen) else named.environment if named else "PN"
    with Post(connection, desk, now) as post, Shelf(desk.scratch) as shelf:
        day = arrival.received_at
        book = open_rulebook(connection, desk.settings, day.toordinal(), file_id, gas_day(day))
        findings = Findings(shelf)
        try:
            check_limits(arrival, seen, desk.settings.limits, excess=excess)
            assert path is not None
            given = Intake(
                *(path, arrival.partner, connection, desk.settings, desk.catalogue, book, post),
                *(shelf, findings, progress),
            )
            # A test file is judged and answered, but must not reach a bill.
            stored = environment == "PN" or desk.settings.gateway.store_test_files
            with attempt(connection, keep=stored):
                if electric:
                    tally = half_hours.process(given, arrival.name, seen)
                else:
                    tally = _process(given, arrival, seen, used_by)
            if not stored:
                post.discard(
                    keeping=(arrival.partner, flow.response if flow else half_hours.ANSWER)
                )
            audit.update_file(connection, file_id, **tally._asdict())
        except RefusedError as refusal:
            post.discard()
            response = desk.catalogue.files[flow.response] if flow else None
            answer_refusal(post, arrival, seen, response, refusal)
            code = refusal.reasons[0].code
            findings.codes[code] += 1
            audit.update_file(connection, file_id, state="refused", code=code, reason=str(refusal))
        for found in findings.batches():
            audit.add_findings(connection, file_id, found)
        history.count_rejections(
            connection, file_id, day.toordinal(), arrival.partner, findings.codes
        )
        post.send(environment=environment, answers=file_id)
    return file_id


def _process(given: Intake, arrival: Arrival, seen: Outline, used_by: FileRecord | None) -> Tally:
    name, spec, header = check_envelope(
        arrival,
        given.path,
        seen,
        settings=given.settings,
        catalogue=given.catalogue,
        inbound_types=FLOWS,
        used_by=used_by,
    )
    log.info("file.envelope_checked", records=seen.record_count, form=str(seen.form))
    flow = FLOWS[name.file_type]
    context = Context(
        **vars(given),
        name=name,
        spec=spec,
        form=seen.form,
        header=header,
        records=seen.record_count,
        response=given.post.to(arrival.partner, flow.response, seen.form),
    )
    return flow.process(context)

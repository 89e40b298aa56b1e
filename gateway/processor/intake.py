"""Judges one archived file: its effects, its audit row and its answers, in one transaction."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import structlog

from gateway.flatfile import Form, Outline, outline
from gateway.models.clock import gas_day
from gateway.models.files import Arrival, FileName
from gateway.processor import (
    adjustments,
    confirmations,
    connections,
    elections,
    enquiries,
    meter_work,
    nominations,
    reads,
)
from gateway.processor.context import Context, Findings, RefusedError, Tally
from gateway.processor.envelope import check_envelope
from gateway.processor.limits import check_limits
from gateway.processor.refusals import answer_refusal
from gateway.processor.sorter import Shelf
from gateway.store import audit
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
    settings, catalogue = desk.settings, desk.catalogue
    named = FileName.parse(arrival.name)
    used_by = audit.accepted_as(connection, arrival.partner, named) if named else None
    if used_by and used_by.sha256 == arrival.content.sha256:
        reason = f"the same file was accepted on {used_by.recorded_at:%Y-%m-%d %H:%M}"
        return audit.add_arrival(connection, arrival, "duplicate", reason=reason)
    file_id = audit.add_arrival(connection, arrival, "accepted")
    seen = outline(path, catalogue) if path else _UNREAD
    arrived = arrival.received_at
    flow = FLOWS.get(named.file_type) if named else None
    environment = named.environment if named else "PN"
    # A test file is judged and answered, but must not reach a bill.
    stored = environment == "PN" or settings.gateway.store_test_files
    with Post(connection, desk, now) as post, Shelf(desk.scratch) as shelf:
        findings = Findings(shelf)
        try:
            check_limits(arrival, seen, settings.limits, excess=excess)
            assert path is not None
            name, spec, header = check_envelope(
                arrival,
                path,
                seen,
                settings=settings,
                catalogue=catalogue,
                inbound_types=FLOWS,
                used_by=used_by,
            )
            assert flow is not None
            log.info("file.envelope_checked", records=seen.record_count, form=str(seen.form))
            context = Context(
                path=path,
                name=name,
                partner=arrival.partner,
                spec=spec,
                form=seen.form,
                header=header,
                records=seen.record_count,
                connection=connection,
                settings=settings,
                catalogue=catalogue,
                book=open_rulebook(
                    connection, settings, arrived.toordinal(), file_id, gas_day(arrived)
                ),
                post=post,
                response=post.to(arrival.partner, flow.response, seen.form),
                shelf=shelf,
                findings=findings,
                progress=progress,
            )
            with attempt(connection, keep=stored):
                tally = flow.process(context)
            if not stored:
                post.discard(keeping=(arrival.partner, flow.response))
            audit.update_file(connection, file_id, **tally._asdict())
        except RefusedError as refusal:
            post.discard()
            response = catalogue.files[flow.response] if flow else None
            answer_refusal(post, arrival, seen, response, refusal)
            code = refusal.reasons[0].code
            audit.update_file(connection, file_id, state="refused", code=code, reason=str(refusal))
        for found in findings.batches():
            audit.add_findings(connection, file_id, found)
        post.send(environment=environment, answers=file_id)
    return file_id

"""Processes one archived file: its effects, its audit row and its answers, in one transaction."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import structlog

from gateway.config.settings import Settings
from gateway.flatfile import Catalogue, Form, Outline, outline
from gateway.models.clock import as_day, gas_day
from gateway.models.files import Arrival, FileName, FileRecord
from gateway.models.verdicts import Finding
from gateway.processor.context import Context, Findings, Intake, RefusedError, Tally
from gateway.processor.envelope import check_envelope, environment_of
from gateway.processor.flows import (
    adjustments,
    aq_corrections,
    confirmations,
    connections,
    elections,
    enquiries,
    meter_work,
    nominations,
)
from gateway.processor.limits import check_limits
from gateway.processor.reads import flow as reads
from gateway.processor.refusals import answer_refusal
from gateway.processor.sorter import SpillFile
from gateway.store.database import Connection, savepoint
from gateway.store.operations import audit, history
from gateway.store.rule_context import open_rule_context
from gateway.writers.outbound import OutboundFiles, WriterContext

log = structlog.get_logger()

_UNREAD = Outline(
    family=None, form=Form.DELIMITED, header=None, trailer=None, record_count=0, last_line=0
)


@dataclass(frozen=True)
class Flow:
    """The function that processes a type of file, and the type of file that answers it."""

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
    "AQI": Flow(aq_corrections.process, "AQR"),
}

# Answering one of these could bounce files between two gateways for ever.
_ANSWER_TYPES = {"FRJ", "ERR", "HHA", *(flow.response for flow in FLOWS.values())}


@dataclass(frozen=True, kw_only=True)
class Handler:
    """How one inbound file is taken. The gateway's role chooses it."""

    process: Callable[[Intake, Arrival, Outline], Tally]
    response: str | None = None  # the type of file that answers it when all goes well
    answers_refusal: bool = True
    is_flat: bool = True  # otherwise it has no lines to hold to a limit
    sorts_out_test_files: bool = False  # otherwise all that a test file changed is undone


ChooseHandler = Callable[[Arrival, Outline, Settings], Handler]


def centre_handler(arrival: Arrival, seen: Outline, settings: Settings) -> Handler:
    """The handler of a gas file sent to the central system."""
    named = FileName.parse(arrival.name)
    flow = FLOWS.get(named.file_type) if named else None
    return Handler(process=_process, response=flow.response if flow else None)


def outline_of(path: Path, partner: str, settings: Settings, catalogue: Catalogue) -> Outline:
    """Outlines a file, leniently if it is the centre's, whose envelope may have extra fields."""
    return outline(path, catalogue, lenient=partner == settings.centre)


def process_file(
    connection: Connection,
    writer_context: WriterContext,
    arrival: Arrival,
    path: Path | None,
    *,
    now: datetime,
    progress: Callable[[float], None],
    excess: bool = False,
    choose_handler: ChooseHandler,
) -> int:
    """Processes a file and queues its answers. Returns the id of its audit row.

    The caller commits. `path` is None for a file that was too large to archive, and `excess` is set
    if too many files were waiting.
    """
    named = FileName.parse(arrival.name)
    if first := audit.accepted_before(connection, arrival):
        reason = f"the same file was accepted on {first.recorded_at:%Y-%m-%d %H:%M}"
        return audit.add_arrival(connection, arrival, "duplicate", reason=reason)
    file_id = audit.add_arrival(connection, arrival, "accepted")
    seen = (
        outline_of(path, arrival.partner, writer_context.settings, writer_context.catalogue)
        if path
        else _UNREAD
    )
    handler = choose_handler(arrival, seen, writer_context.settings)
    environment = environment_of(arrival.name, seen)
    with (
        OutboundFiles(connection, writer_context, now) as outbound,
        SpillFile(writer_context.scratch) as spill_file,
    ):
        # The centre judges a file as of its arrival. A shipper sets no deadlines, and what it
        # passes on reaches the centre no sooner for having waited.
        day = arrival.received_at if writer_context.settings.is_shipper else arrival.arrived_at
        rule_context = open_rule_context(
            connection, writer_context.settings, as_day(day), file_id, gas_day(day)
        )
        findings = Findings(spill_file)
        if named and named.environment != environment:
            # It takes no place in either series, so the live file can still come under this name.
            audit.update_file(connection, file_id, environment=environment, generation=None)
            note = f"its header marks it as a test, so it is not taken as the live {named}"
            findings.add([Finding(line=1, mprn=None, code=None, explanation=note)])
        try:
            check_limits(
                arrival,
                seen if handler.is_flat else _UNREAD,
                writer_context.settings.limits,
                excess=excess,
            )
            assert path is not None
            given = Intake(
                path=path,
                partner=arrival.partner,
                connection=connection,
                settings=writer_context.settings,
                catalogue=writer_context.catalogue,
                rule_context=rule_context,
                outbound=outbound,
                spill_file=spill_file,
                findings=findings,
                progress=progress,
            )
            # A test file is validated and answered, but must not reach a bill.
            stored = environment == "PN" or writer_context.settings.gateway.store_test_files
            stored = stored or handler.sorts_out_test_files
            with savepoint(connection, keep=stored):
                tally = handler.process(given, arrival, seen)
            if not stored:
                outbound.discard(keeping=(arrival.partner, handler.response or ""))
            audit.update_file(connection, file_id, accepted=tally.accepted, rejected=tally.rejected)
        except RefusedError as refusal:
            outbound.discard()
            if handler.answers_refusal and not is_an_answer(
                arrival.name, seen, writer_context.catalogue
            ):
                response = writer_context.catalogue.files.get(handler.response or "")
                answer_refusal(outbound, arrival, seen, response, refusal)
            code = refusal.reasons[0].code
            findings.codes[code] += 1
            audit.update_file(connection, file_id, state="refused", code=code, reason=str(refusal))
        for found in findings.batches():
            audit.add_findings(connection, file_id, found)
        history.count_rejections(connection, file_id, as_day(day), arrival.partner, findings.codes)
        outbound.send(environment=environment, answers=file_id)
    return file_id


def is_an_answer(name: str, seen: Outline, catalogue: Catalogue) -> bool:
    """Whether the file's name or header says that it answers another file."""
    stated = catalogue.find_file(seen.header.values.get("FILE_TYPE")) if seen.header else None
    extension = name.upper().rpartition(".")[2]
    return extension in _ANSWER_TYPES or (stated is not None and stated.name in _ANSWER_TYPES)


def earlier_of_that_name(given: Intake, arrival: Arrival) -> FileRecord | None:
    """The accepted file, if any, that has already used this file's generation number."""
    named = FileName.parse(arrival.name)
    used_by = audit.accepted_as(given.connection, arrival.partner, named) if named else None
    return used_by if used_by and used_by.id != given.rule_context.file_id else None


def _process(given: Intake, arrival: Arrival, seen: Outline) -> Tally:
    name, spec, header = check_envelope(
        arrival,
        given.path,
        seen,
        settings=given.settings,
        catalogue=given.catalogue,
        inbound_types=FLOWS,
        used_by=earlier_of_that_name(given, arrival),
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
        response=given.outbound.to(arrival.partner, flow.response, seen.form),
    )
    return flow.process(context)

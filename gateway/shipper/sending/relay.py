"""Sends suppliers' and meter asset managers' files on to the centre, and answers them after."""

from functools import partial

from gateway.codes import Code
from gateway.flatfile import Form, Outline, Record
from gateway.models.clock import as_date
from gateway.models.files import Arrival
from gateway.models.register import SupplyPoint, fitted_on
from gateway.models.verdicts import Finding, Rejection
from gateway.processor.context import Intake, Tally
from gateway.processor.envelope import check_envelope, environment_of
from gateway.processor.intake import FLOWS, earlier_of_that_name
from gateway.processor.reads.file import submission_of
from gateway.processor.refusals import e01, rejrs
from gateway.rules.calendar import next_first
from gateway.rules.reads import transfer_reads
from gateway.shipper.mirror import facts
from gateway.shipper.mirror.queries import records_of
from gateway.shipper.sending import queries
from gateway.shipper.sending.queries import Relay
from gateway.shipper.sending.submissions import SubmissionRow, record_from_json, record_to_json
from gateway.shipper.sending.submitter import Submitter, drafts_in
from gateway.store.database import Connection
from gateway.store.operations import audit
from gateway.store.register import Register
from gateway.writers.items import Items, terms_items
from gateway.writers.outbound import OutboundFile, OutboundFiles

RELAYED_TYPES = {"supplier": ("UMR", "JOB", "UPD", "AQI"), "mam": ("UMR", "JOB", "UPD")}


def relay_file(intake: Intake, arrival: Arrival, outline: Outline) -> Tally:
    """Sends a partner's records on to the centre. The tally counts those sent and those held."""
    settings, partner = intake.settings, intake.settings.partners.get(arrival.partner)
    _, spec, header = check_envelope(
        arrival,
        intake.path,
        outline,
        settings=settings,
        catalogue=intake.catalogue,
        inbound_types=RELAYED_TYPES.get(partner.role, ()) if partner else (),
        used_by=earlier_of_that_name(intake, arrival),
    )
    submitter = Submitter(
        intake.connection,
        settings,
        intake.rule_context,
        spec=spec,
        environment=environment_of(arrival.name, outline),
    )
    submitter.store(drafts_in(intake.path, spec, outline.form, intake.progress))
    submitter.predict(entitlement=partial(_entitlement_fault, intake))
    intake.findings.add(submitter.findings())
    sent = submitter.write(intake.outbound)
    relay = Relay(
        file_id=intake.rule_context.file_id, form=outline.form.value, header=record_to_json(header)
    )
    queries.add_relay(intake.connection, relay)
    answer_finished_relays(intake.connection, intake.outbound)
    return Tally(accepted=sent.sent, rejected=sent.held)


def _entitlement_fault(
    intake: Intake, point: SupplyPoint | None, row: SubmissionRow, record: Record
) -> Rejection | None:
    """Rejects a record unless its sender is the point's supplier or the meter's asset manager.

    The explanation reveals nothing about a point that is not the sender's.
    """
    if point is None:
        return None  # the centre's own rules reject that
    sender, shipper, when = intake.partner, intake.settings.gateway.short_code, as_date(row.day)
    # A correction holds for the meter's whole life, so it is the present party's to make.
    corrects = any(part["TRANSACTION_TYPE"] == "UPDTE" for part in record.walk())
    days = [row.day, intake.rule_context.today] if corrects else [row.day]
    if intake.settings.partners[sender].role == "supplier":
        is_read = row.purpose == "read"
        transfer = (
            transfer_reads.opened_by(point, submission_of(record, row.line), shipper)
            if is_read
            else None
        )
        days = [transfer.day] if transfer else days  # an opening read may be taken early
        if any(point.terms_on(day).supplier != sender for day in days):
            return Rejection(Code.NOT_ENTITLED, f"{sender} is not the point's supplier on {when}")
        return None
    meters = [
        meter for day in days for meter in fitted_on(point.meters, day)[-1:] or point.meters[-1:]
    ]
    if any(meter.asset_manager not in (None, sender) for meter in meters):
        return Rejection(Code.NOT_ENTITLED, f"{sender} is not the meter's asset manager on {when}")
    if not all(meter.asset_manager for meter in meters):
        note = f"the mirror names no asset manager for the meter, so {sender} is taken to be it"
        intake.findings.add([Finding(line=row.line, mprn=row.mprn, code=None, explanation=note)])
    return None


def answer_finished_relays(connection: Connection, outbound: OutboundFiles) -> None:
    """Gives each relayed file its one answer, once every record is held or settled."""
    for relay in queries.take_finished_relays(connection):
        source = audit.by_id(connection, relay.file_id)
        assert source.partner is not None
        response = FLOWS[source.file_type or ""].response
        file, name = outbound.to(source.partner, response, Form(relay.form)), source.name.upper()
        if response == "URS":
            counts = queries.count_states(connection, source.id)
            received, accepted = sum(counts.values()), counts.get("accepted", 0)
            totals = {
                "FILE_REFERENCE": name,
                "READS_RECEIVED": received,
                "READS_ACCEPTED": accepted,
                "READS_REJECTED": received - accepted,
            }
            file.add("GW1", totals)
        elif response != "AQR":
            file.add("RESPN", record_from_json(relay.header).values)
        for rows in queries.in_file_order(connection, source.id):
            refused = queries.refusals_among(connection, {row.answer_file_id or 0 for row in rows})
            for row in rows:
                if row.answer_file_id in refused:  # the fault was in our file, not in theirs
                    row = row._replace(code=Code.RELAY_REFUSED)
                if row.purpose == "read":
                    _answer_read(file, row, name)
                elif row.purpose == "AQ correction":
                    _answer_aq_correction(connection, file, row, name)
                else:
                    _answer_work(file, row)
        outbound.send_one(
            source.partner, response, environment=source.environment or "PN", answers=source.id
        )


def _answer_read(file: OutboundFile, row: SubmissionRow, file_name: str) -> None:
    items, code = record_from_json(row.record).values, row.code or Code.NEVER_ANSWERED
    if row.state == "accepted":
        match = {
            "SERIAL_NUMBER_MATCH": "F" if row.centre_serial else "E",
            "MET_SERIAL_NUMBER_TRANSCO": row.centre_serial,
        }
        file.add("U10", items | match)
    elif all(
        file.encoder.holds("U02", f.name, items[f.name]) for f in file.spec.records["U02"].fields
    ) and not _is_format_fault(row):
        file.add("U02", items)
        file.add("S72", {"REJECTION_REASON": code})
    else:
        file.add_encoded([e01(file.encoder, code, file_name, row.explanation or code)])


def _answer_aq_correction(
    connection: Connection, file: OutboundFile, row: SubmissionRow, file_name: str
) -> None:
    record, code = record_from_json(row.record), row.code or Code.NEVER_ANSWERED
    echo, why = record.values | {"REQUEST_TYPE": record.type}, row.explanation or code
    if row.state == "accepted":
        file.add("C43", echo | _corrected_terms(connection, row))
    elif _is_format_fault(row):
        file.add_encoded([e01(file.encoder, code, file_name, why)])
    else:
        described = file.encoder.fit("C44", "REJECTION_DESCRIPTION", why)
        file.add("C44", echo | {"REJECTION_DESCRIPTION": described})
        file.add("S72", {"REJECTION_REASON": code})


def _corrected_terms(connection: Connection, row: SubmissionRow) -> Items:
    """The mirror's terms on the day that the centre's answer gave, now that it is applied."""
    answers = (
        facts.content_from_json(record.content).fact
        for record in records_of(connection, [row.mprn]).get(row.mprn, ())
        if record.file_id == row.answer_file_id and record.content
    )
    days = (a.day for a in answers if isinstance(a, facts.TermsChanged | facts.ChangeCancelled))
    day = next(days, next_first(row.day))
    point = Register(connection, {row.mprn: day}).points[row.mprn]
    return terms_items(point, day) | {"EFFECTIVE_DATE": as_date(day)}


def _is_format_fault(row: SubmissionRow) -> bool:
    return row.state == "held" and (row.code or "").startswith("CSV")


def _answer_work(file: OutboundFile, row: SubmissionRow) -> None:
    record = record_from_json(row.record)
    outcome = {
        "OUTCOME": "ACCPT" if row.state == "accepted" else "REJCT",
        "METER_POINT_REFERENCE": row.mprn or None,
        "TRANSACTION_REFERENCE": record["TRANSACTION_REFERENCE"] or f"LINE {row.line}",
        "TRANSACTION_TYPE": record["TRANSACTION_TYPE"] or "NONE",
    }
    file.add("TROUT", outcome)
    file.transactions += 1
    if row.state != "accepted":
        code = file.encoder.fit("REJRS", "REJECTION_CODE", row.code or Code.NEVER_ANSWERED)
        file.add_encoded([rejrs(file.encoder, code, row.explanation or "")])

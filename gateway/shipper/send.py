"""A shipper's `send`: predicts each verdict, holds back what would fail, and sends the rest."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

import structlog

from gateway.errors import GatewayError, UsageError
from gateway.flatfile import Document
from gateway.flatfile.foreign import WORKBOOK, foreign_kind
from gateway.home import Home
from gateway.home.publishing import publish
from gateway.models.clock import as_day, gas_day
from gateway.models.files import NO_CONTENT, Content, safe_name
from gateway.models.verdicts import Finding
from gateway.processor.context import RefusedError
from gateway.processor.envelope import environment_of
from gateway.rules.context import RuleContext
from gateway.shipper.sending import queries
from gateway.shipper.sending.prediction import Predictor
from gateway.shipper.sending.repeat_queries import drop_held_repeats
from gateway.shipper.sending.sheets import SHEET_TYPES, drafts_of_sheet
from gateway.shipper.sending.submissions import PURPOSES
from gateway.shipper.sending.submitter import Draft, Submitter, drafts_in, require_centre
from gateway.store import disk
from gateway.store.database import Connection
from gateway.store.operations import audit, history
from gateway.store.rule_context import open_rule_context
from gateway.tabular.options import NO_OPTIONS, SheetOptions
from gateway.tabular.problems import Problems, Warnings
from gateway.writers.outbound import OutboundFiles

log = structlog.get_logger()

MOST_FINDINGS = 1000


# Anywhere in a name, so that a test file stays one whatever a download or a copy has added.
_TEST_NAME = re.compile("(?<![A-Z])TN[0-9]{6}", re.IGNORECASE)


@dataclass(frozen=True, kw_only=True)
class SendOptions:
    """The flags of `gateway send`."""

    everything: bool = False  # also send what is predicted to be rejected
    skip_repeats: bool = False  # leave out, rather than hold, the reads that have gone already
    test: bool = False
    generation: int | None = None
    sheet: SheetOptions = NO_OPTIONS
    # Who asked. It is recorded, with the outcome, in the send's own transaction.
    action: history.Action | None = None


@dataclass(frozen=True, kw_only=True)
class SendResult:
    """What one `send` sent, held back and left out."""

    name: str | None  # None if nothing went
    file_type: str
    profile: str
    sent: int
    held: int
    already_sent: int
    findings: list[Finding]  # the first of those that would be rejected
    causes: dict[int, list[str]]  # their likely causes, by line
    warnings: list[str]
    problems: list[str]

    @property
    def summary(self) -> str:
        went = f"{self.name} is in the centre's outbox." if self.name else "No file was made."
        return f"{went} Sent: {self.sent:,}. Held back: {self.held:,}."


@dataclass(frozen=True, kw_only=True)
class Source:
    """What the submissions come from, inside the transaction that stores them."""

    connection: Connection
    rule_context: RuleContext
    outbound: OutboundFiles
    content: Content
    kind: str


def send_sheet(home: Home, file_type: str, path: Path, options: SendOptions) -> SendResult:
    """Sends the rows of a spreadsheet to the centre as one file of `file_type`."""
    require_sheet_type(home, file_type)
    problems, warnings = Problems(str(path), "sent"), Warnings()
    with _open_copy(home, path, file_type, options.sheet) as (source, copy):
        drafts = sheet_drafts(
            home, source, file_type, copy, options.sheet, problems=problems, warnings=warnings
        )
        result = submit(home, source, file_type, drafts, options)
        problems.raise_if_any()
    result.warnings.extend(warnings.lines())
    return publish_sent(home, result)


def require_sheet_type(home: Home, file_type: str) -> None:
    """Raises UsageError unless this home can send a sheet as that type of file."""
    require_centre(home.settings)
    if file_type not in SHEET_TYPES:
        raise UsageError(
            f"a sheet can be sent as {', '.join(SHEET_TYPES)}, not {file_type}; "
            "`gateway send FILE` takes a ready file of any type"
        )


def sheet_drafts(
    home: Home,
    source: Source,
    file_type: str,
    path: Path,
    options: SheetOptions,
    *,
    problems: Problems,
    warnings: Warnings,
) -> Iterable[Draft]:
    """A sheet's rows, completed from the points as they will be after the pending meter work."""
    shipper = home.settings.gateway.short_code
    predictor = Predictor(source.connection, shipper, source.rule_context, entitlement=None)
    return drafts_of_sheet(
        predictor.expected_points,
        path,
        home.catalogue.files[file_type],
        problems=problems,
        warnings=warnings,
        options=options,
    )


def send_file(home: Home, path: Path, options: SendOptions) -> SendResult:
    """Sends a ready file's records to the centre under a new header and trailer."""
    with ready_file(home, path, options) as (document, options):
        spec = document.spec
        with _open_copy(home, path, spec.name) as (source, copy):
            drafts = drafts_in(copy, spec, document.outline.form)
            result = submit(home, source, spec.name, drafts, options)
    return publish_sent(home, result)


@contextmanager
def ready_file(
    home: Home, path: Path, options: SendOptions
) -> Iterator[tuple[Document, SendOptions]]:
    """Opens a file to send. Yields it with the options, which say `test` if the file does.

    Its own header and trailer are checked only to show that it is complete. A refusal of its
    structure within the block becomes an error that names it.
    """
    require_centre(home.settings)
    try:
        document = Document.open(path, home.catalogue)
    except GatewayError as error:
        cause = f"{path} is a workbook" if foreign_kind(path) == WORKBOOK else error
        raise UsageError(f"{cause}. For a sheet, give its type: `gateway send UMR FILE`") from None
    spec = document.spec
    if spec.name not in PURPOSES:
        raise UsageError(f"{path} is a {spec.name}; a shipper sends {', '.join(sorted(PURPOSES))}")
    if fault := next(document.envelope_faults(), None):
        raise GatewayError(f"{path}: nothing was sent, as it may not be whole: {fault.describe()}")
    if _TEST_NAME.search(path.name) or environment_of(path.name, document.outline) == "TN":
        options = replace(options, test=True)
    try:
        yield document, options
    except RefusedError as error:
        raise GatewayError(
            f"{path}: nothing was sent, as the centre would refuse it: {error}"
        ) from None


@contextmanager
def _open_copy(
    home: Home, path: Path, file_type: str, sheet: SheetOptions = NO_OPTIONS
) -> Iterator[tuple[Source, Path]]:
    """The transaction of a file's send, and a copy to read, which no other writer can change.

    The copy is archived just before the commit, so a file that cannot be sent leaves nothing.
    """
    home.spool.create(home.settings.partners)
    with home.spool.scratch_file() as copy:
        with path.open("rb") as original:
            content = disk.write(copy, disk.blocks(original))
        with open_source(home, path.name, file_type, content, sheet) as source:
            yield source, copy
            place, _ = home.spool.archive(copy, "sends", safe_name(path.name), home.clock.now())
            audit.update_file(source.connection, source.rule_context.file_id, archive_path=place)


@contextmanager
def open_source(
    home: Home,
    name: str,
    file_type: str,
    content: Content = NO_CONTENT,
    sheet: SheetOptions = NO_OPTIONS,
    *,
    dry_run: bool = False,
) -> Iterator[Source]:
    """The transaction of one send, with the audit row that its submissions name."""
    now, kind = home.clock.now(), f"send {file_type}"
    with (
        home.database.dry_run()
        if dry_run
        else home.database.writing(concurrent=True) as connection,
        OutboundFiles(connection, home.writer_context, now) as outbound,
    ):
        file_id = audit.add_file(
            connection,
            direction="load",
            state="loaded",
            name=safe_name(name),
            content=content,
            at=now,
            file_type=kind,
            reason=sheet.as_text(),
        )
        rule_context = open_rule_context(
            connection, home.settings, today=as_day(now), file_id=file_id, gas_day=gas_day(now)
        )
        yield Source(
            connection=connection,
            rule_context=rule_context,
            outbound=outbound,
            content=content,
            kind=kind,
        )


def store_and_predict(
    home: Home, source: Source, file_type: str, drafts: Iterable[Draft], options: SendOptions
) -> tuple[Submitter, int]:
    """Stores the drafts as submissions, with predicted verdicts. Also returns the drafts' count."""
    connection, file_id = source.connection, source.rule_context.file_id
    environment = "TN" if options.test else "PN"
    spec = home.catalogue.files[file_type]
    submitter = Submitter(
        connection, home.settings, source.rule_context, spec=spec, environment=environment
    )
    count = submitter.store(drafts)
    # Leave out what this file has sent before, so that an interrupted `send` can be run again.
    # An enquiry (NOM) is exempt, because it is meant to be repeated.
    if source.content != NO_CONTENT and file_type != "NOM":
        queries.drop_already_sent(
            connection,
            file_id,
            kind=source.kind,
            content=source.content,
            sheet_options=options.sheet.as_text(),
            environment=environment,
        )
    submitter.predict(hold=not options.everything)
    if options.skip_repeats:
        drop_held_repeats(connection, file_id)
    return submitter, count


def submit(
    home: Home, source: Source, file_type: str, drafts: Iterable[Draft], options: SendOptions
) -> SendResult:
    """Stores the drafts as submissions, predicts their verdicts, and queues the centre's file."""
    connection, file_id = source.connection, source.rule_context.file_id
    submitter, count = store_and_predict(home, source, file_type, drafts, options)
    sent = submitter.write(source.outbound, generation=options.generation)
    audit.update_file(connection, file_id, accepted=sent.sent, rejected=sent.held)
    findings = list(islice(submitter.findings(), MOST_FINDINGS))
    result = SendResult(
        name=str(sent.name) if sent.name else None,
        file_type=file_type,
        profile=source.rule_context.parameters.profile,
        sent=sent.sent,
        held=sent.held,
        already_sent=count - sent.sent - sent.held,
        findings=findings,
        causes=submitter.causes(findings),
        warnings=[],
        problems=[],
    )
    if options.action:
        history.record_action(connection, options.action._replace(outcome=result.summary))
    return result


def publish_sent(home: Home, result: SendResult) -> SendResult:
    """Publishes the queued file after the commit, and adds any failure to the result."""
    result.problems.extend(publish(home))
    log.info("send.finished", file=result.name, sent=result.sent, held=result.held)
    return result

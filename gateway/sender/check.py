"""A dry run: the file is processed as by `run`, in a transaction that is never committed."""

import tempfile
import uuid
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

from gateway.errors import GatewayError, UsageError
from gateway.flatfile import Outline, outline
from gateway.home import Home
from gateway.models.clock import as_day, gas_day
from gateway.models.files import Arrival, FileName, FileRecord, safe_name
from gateway.models.progress import Progress, quietly
from gateway.models.reads import Submission
from gateway.models.verdicts import Finding
from gateway.processor.intake import is_an_answer, process_file
from gateway.processor.reads.file import submissions_at
from gateway.rules.reads.validation import FILE_TYPES
from gateway.service.handlers import choose_handler
from gateway.shipper.sending.causes import causes_by_line
from gateway.store import disk
from gateway.store.database import Connection
from gateway.store.operations import audit
from gateway.store.rule_context import open_rule_context
from gateway.writers.outbound import WriterContext

MOST_DIAGNOSED = 1000


@dataclass(frozen=True)
class Verdict:
    """What would happen to a file, with the likely causes of its rejections."""

    file: FileRecord
    findings: list[Finding]
    causes: dict[int, list[str]] = field(default_factory=dict)  # by line
    hint: str | None = None

    @property
    def is_clean(self) -> bool:
        return self.file.state == "accepted" and not self.file.rejected


def check(
    home: Home,
    path: Path,
    name: str,
    partner: str | None,
    progress: Progress = quietly,
    *,
    most: int | None = None,
) -> Verdict:
    """Dry-runs the file at `path` as if it were called `name`. `most` limits the findings."""
    seen, proper = outline(path, home.catalogue), proper_name(name)
    hints = []
    if proper != safe_name(name):
        hints.append(f"It was checked as {proper}. Give it that name, or it will be refused.")
    if is_answer := is_an_answer(proper, seen, home.catalogue):
        hints.append("This is a response. To read it, use `gateway show FILE`.")
    try:
        sender = sender_of(home, proper, seen, partner)
    except UsageError:
        if is_answer and not partner:
            raise UsageError(f"{proper} is a response: read it with `gateway show FILE`") from None
        if seen.foreign and not partner:
            raise GatewayError(f"{proper}: {seen.foreign}") from None
        raise
    with home.database.dry_run() as connection:
        file = process(home, connection, path, proper, sender, progress)
        findings = audit.findings_of(connection, file.id, limit=most)
        causes = dict(likely_causes(home, connection, path, seen, file, findings))
    is_unknown = seen.family is None and not (seen.foreign or FileName.parse(proper))
    if is_unknown and file.state == "refused":
        hints.append(
            "If this is a sheet, its headings are not known: `--map` names them, "
            "here and for `gateway build UMR FILE`."
        )
    return Verdict(file=file, findings=findings, causes=causes, hint=" ".join(hints) or None)


def proper_name(name: str) -> str:
    """The file's name, without what a download or a copy has added to it."""
    within = None if FileName.parse(name) else FileName.within(name)
    return str(within) if within else safe_name(name)


def process(
    home: Home, connection: Connection, path: Path, name: str, sender: str, progress: Progress
) -> FileRecord:
    """Processes a file inside the caller's dry run, and returns its audit row."""
    now = home.clock.now()
    arrival = Arrival(
        claim=uuid.uuid4().hex,
        partner=sender,
        name=name,
        received_at=now,
        arrived_at=now,
        content=disk.content_of(path),
        archive_path=None,
    )
    with tempfile.TemporaryDirectory() as scratch:
        writer_context = WriterContext(
            settings=home.settings,
            catalogue=home.catalogue,
            staged=Path(scratch),
            scratch=Path(scratch),
        )
        file_id = process_file(
            connection,
            writer_context,
            arrival,
            path,
            now=now,
            progress=lambda done: progress(name, done),
            choose_handler=choose_handler,
        )
    return audit.by_id(connection, file_id)


def sender_of(home: Home, name: str, seen: Outline, given: str | None) -> str:
    """Returns the code of the partner who would send the file: `given`, or else inferred."""
    partners, own = home.settings.partners, home.settings.gateway.short_code
    is_own = given.upper() == own if given else name[:3].upper() not in partners
    if home.settings.is_shipper and is_own:
        return own
    if given:
        if given.upper() not in partners:
            raise UsageError(f"{given} is not a partner in gateway.toml")
        return given.upper()
    header = seen.header.values if seen.header else {}
    by_id = [
        code for code, p in partners.items() if p.organisation_id == header.get("ORGANISATION_ID")
    ]
    named = FileName.parse(name)
    roles = {"electricity": ["supplier"], None: ["supplier", "shipper"]}.get(
        seen.family.name if seen.family else None, ["shipper"]
    )
    sole = (only[0] for role in roles if len(only := home.settings.partners_in_role(role)) == 1)
    for code in (named and named.sender, header.get("ORIGINATOR"), *by_id, *sole):
        if code and code in partners:
            return str(code)
    raise UsageError(
        f"neither the name nor the header of {name} is a partner's: "
        f"choose the partner who would send it"
    )


def likely_causes(
    home: Home,
    connection: Connection,
    path: Path,
    seen: Outline,
    file: FileRecord,
    findings: list[Finding],
) -> Iterator[tuple[int, list[str]]]:
    """The lines of the first rejections, each with the usual causes that would explain it."""
    rejected = list(
        islice((found for found in findings if found.code and found.mprn), MOST_DIAGNOSED)
    )
    if not (rejected and file.partner and seen.family and seen.family.name != "electricity"):
        return
    if file.partner == home.settings.centre:
        return
    shipper = home.settings.gateway.short_code if home.settings.is_shipper else file.partner
    sent: dict[int, Submission] = {}
    if file.file_type and file.file_type in FILE_TYPES.values():
        sent = submissions_at(
            path, home.catalogue.files[file.file_type], seen.form, {f.line for f in rejected}
        )
    today = as_day(file.recorded_at)
    rule_context = open_rule_context(
        connection, home.settings, today, file.id, gas_day(file.recorded_at)
    )
    yield from causes_by_line(
        connection, rule_context, rejected, sent, shipper=shipper, file_type=file.file_type or ""
    )


def explained(home: Home, verdict: Verdict) -> dict[str, Any]:
    """The verdict as it is shown, with each code's meaning and advice."""
    file, codes = verdict.file, home.catalogue.codes

    def about(code: str | None) -> dict[str, str | None]:
        known = codes.get(code or "")
        return {
            "code": code,
            "meaning": known.meaning if known else None,
            "advice": known.advice if known else None,
        }

    refusals = (reason.partition(" ") for reason in (file.reason or "").splitlines() if file.code)
    findings = [
        {
            "line": f.line,
            "mprn": f.mprn,
            **about(f.code),
            "explanation": f.explanation,
            "causes": verdict.causes.get(f.line, []),
        }
        for f in verdict.findings
    ]
    return {
        "name": file.name,
        "partner": file.partner,
        "state": file.state,
        "reason": file.summary,
        "accepted": file.accepted,
        "rejected": file.rejected,
        "refusals": [about(code) | {"explanation": why} for code, _, why in refusals],
        "rejections": [found for found in findings if found["code"]],
        "warnings": [found for found in findings if not found["code"]],
        "hint": verdict.hint,
        "profile": home.settings.parameters_on(file.recorded_at.date()).profile,
    }

"""A dry run: the file is judged as `run` would, in a transaction that is never committed."""

import tempfile
import uuid
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

from gateway.errors import UsageError
from gateway.flatfile import Outline, outline
from gateway.models.clock import gas_day
from gateway.models.files import Arrival, FileName, FileRecord, safe_name
from gateway.models.progress import Progress, quietly
from gateway.models.reads import Submission
from gateway.models.verdicts import Finding
from gateway.processor.intake import judge_file
from gateway.processor.read_file import submissions_at
from gateway.rules import diagnosis
from gateway.rules.reads import FILE_TYPES
from gateway.service.home import Home
from gateway.store import audit, disk, reference
from gateway.store.database import Connection
from gateway.store.register import Register, whole_points
from gateway.store.rulebook import open_rulebook
from gateway.store.spans import memberships
from gateway.writers.post import Desk

_MOST_DIAGNOSED = 1000
_ABOUT_THE_MPRN = "GWY00001", "GWY00002", "MRE00419"


@dataclass(frozen=True)
class Verdict:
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
    name, now, seen = safe_name(name), home.clock.now(), outline(path, home.catalogue)
    arrival = Arrival(
        uuid.uuid4().hex,
        sender_of(home, name, seen, partner),
        name,
        now,
        disk.content_of(path),
        None,
    )
    with tempfile.TemporaryDirectory() as scratch, home.database.rehearsing() as connection:
        desk = Desk(home.settings, home.catalogue, Path(scratch), Path(scratch))
        file_id = judge_file(
            connection, desk, arrival, path, now=now, progress=lambda done: progress(name, done)
        )
        file, findings = (
            audit.by_id(connection, file_id),
            audit.findings_of(connection, file_id, limit=most),
        )
        causes = dict(_causes(home, connection, path, seen, file, findings))
    hint = None
    if seen.family is None and file.state == "refused" and not FileName.parse(name):
        hint = "If this is a spreadsheet, `gateway build UMR FILE` turns it into a file to send."
    return Verdict(file, findings, causes, hint)


def sender_of(home: Home, name: str, seen: Outline, given: str | None) -> str:
    """In whose inbox the file would arrive."""
    partners = home.settings.partners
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
    sole = (own[0] for role in roles if len(own := home.settings.partners_in_role(role)) == 1)
    for code in (named and named.sender, header.get("ORIGINATOR"), *by_id, *sole):
        if code and code in partners:
            return str(code)
    raise UsageError(
        f"neither the name nor the header of {name} is a partner's: "
        f"choose the partner who would send it"
    )


def _causes(
    home: Home,
    connection: Connection,
    path: Path,
    seen: Outline,
    file: FileRecord,
    findings: list[Finding],
) -> Iterator[tuple[int, list[str]]]:
    rejected = list(
        islice((found for found in findings if found.code and found.mprn), _MOST_DIAGNOSED)
    )
    if not (rejected and file.partner and seen.family and seen.family.name != "electricity"):
        return
    sent: dict[int, Submission] = {}
    if file.file_type and file.file_type in FILE_TYPES.values():
        sent = submissions_at(
            path, home.catalogue.files[file.file_type], seen.form, {f.line for f in rejected}
        )
    today = file.recorded_at.toordinal()
    book = open_rulebook(connection, home.settings, today, file.id, gas_day(file.recorded_at))
    hydrogen = {
        model.multiplication_factor
        for model in reference.meter_models(connection)
        if model.hydrogen
    }
    doctor = diagnosis.Doctor(file.partner, file.file_type or "", book, list(hydrogen))
    points = whole_points(connection, (read.mprn for read in sent.values())).points
    members = {member.mprn for member in memberships(connection)}
    for line, mprn, code, *_ in rejected:
        assert mprn is not None
        assert code is not None
        read = sent.get(line)
        if code == _ABOUT_THE_MPRN[0] or (read and code in _ABOUT_THE_MPRN):
            near = Register(connection, dict.fromkeys(diagnosis.slips(mprn), today)).points
            yield (
                line,
                list(diagnosis.meant(near, file.partner, read.serial if read else None, today))[:3],
            )
        elif read and mprn in points:
            yield line, list(doctor.causes(points[mprn], read, code, member=mprn in members))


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
    }

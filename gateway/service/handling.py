"""Takes a claimed file to its end. A crash at any point leaves work that can be done again."""

import traceback
from dataclasses import dataclass, replace
from functools import partial

import structlog

from gateway.errors import GatewayError
from gateway.models.files import Arrival, Content, FileRecord
from gateway.models.progress import Progress
from gateway.models.verdicts import Finding
from gateway.processor.intake import judge_file
from gateway.service.home import Home
from gateway.store import audit, locks
from gateway.store.database import Connection, StoreError
from gateway.transport import plain
from gateway.transport.spool import Claim

log = structlog.get_logger()

_FINDINGS_SHOWN = 20


@dataclass(frozen=True)
class Outcome:
    file: FileRecord
    answers: list[FileRecord]
    first_findings: list[Finding]


def handle(home: Home, claim: Claim, progress: Progress) -> Outcome:
    """Raises StoreError or OSError if the store or the disk is at fault; the claim then waits."""
    with home.database.reading() as connection:
        judged = audit.by_claim(connection, claim.token)
    file_id = judged.id if judged else _judge(home, claim, progress)
    with home.database.reading() as connection:
        outcome = outcome_of(connection, file_id)
    file = outcome.file
    if file.kept_path:
        home.spool.set_aside(claim, file.kept_path, _reason_text(outcome))
        report = log.warning if file.state == "refused" else log.error
        report(f"file.{file.state}", reason=file.summary, kept=file.kept_path)
        return outcome
    home.spool.release(claim)
    if file.state == "duplicate":
        log.info("file.duplicate", reason=file.reason)
    else:
        log.info("file.accepted", accepted=file.accepted, rejected=file.rejected)
    return outcome


def outcome_of(connection: Connection, file_id: int) -> Outcome:
    file = audit.by_id(connection, file_id)
    found = audit.findings_of(connection, file_id, limit=_FINDINGS_SHOWN)
    return Outcome(file, audit.answers_to(connection, file), found)


def _judge(home: Home, claim: Claim, progress: Progress) -> int:
    size, desk = claim.path.lstat().st_size, home.desk
    arrival = Arrival(
        claim.token, claim.partner, claim.name, claim.received_at, Content("", size), None
    )
    try:
        # A file past the size limit is not copied: the rejected folder has its only bytes.
        if size <= home.settings.limits.file_bytes:
            arrival = _archived(home, claim, arrival)
        with home.database.writing(beside=True) as connection:
            if judged := _judged_meanwhile(connection, claim):
                return judged.id
            file_id = judge_file(
                connection,
                desk,
                arrival,
                home.spool.root / arrival.archive_path if arrival.archive_path else None,
                now=home.clock.now(),
                progress=partial(progress, claim.name),
                excess=claim.is_excess,
            )
            return _placed(home, connection, claim, file_id)
    except (StoreError, OSError):
        raise
    except GatewayError as error:
        reason = str(error)
    except Exception as error:  # one file must not stop the others
        reason = f"a fault in the gateway: {error!r}\n\n{traceback.format_exc()}"
    finally:
        progress(claim.name, 1.0)
    with home.database.writing(beside=True) as connection:
        if judged := _judged_meanwhile(connection, claim):
            return judged.id
        file_id = audit.add_arrival(connection, arrival, "failed", reason=reason)
        return _placed(home, connection, claim, file_id)


def _judged_meanwhile(connection: Connection, claim: Claim) -> FileRecord | None:
    """A worker that lost its turn unawares may be at work on the same claim."""
    locks.hold(connection, f"judging {claim.partner}")
    return audit.by_claim(connection, claim.token)


def _archived(home: Home, claim: Claim, arrival: Arrival) -> Arrival:
    with plain.open_plain(claim.path) as opened:
        place, content = home.spool.archive_stream(
            opened, claim.partner, claim.name, claim.received_at
        )
    log.info("file.archived", path=place, size=content.size, sha256=content.sha256[:12])
    return replace(arrival, content=content, archive_path=place)


def _placed(home: Home, connection: Connection, claim: Claim, file_id: int) -> int:
    if audit.by_id(connection, file_id).state in ("refused", "failed"):
        audit.record_kept(connection, file_id, home.spool.rejected_place(claim))
    return file_id


def _reason_text(outcome: Outcome) -> str:
    file = outcome.file
    verdict = "was refused whole" if file.state == "refused" else "could not be processed"
    lines = [
        f"{file.name}, from {file.partner} on {file.recorded_at:%Y-%m-%d %H:%M:%S}, {verdict}.",
        "Nothing in it was stored.",
        "",
        file.reason or "",
    ]
    if outcome.first_findings:
        lines += ["", "The first rejections:"]
        lines += [f"{f.code} {f.placed}" for f in outcome.first_findings if f.code]
    lines += ["", *(f"Answered by {answer.name}." for answer in outcome.answers)]
    return "\n".join(lines).rstrip() + "\n"

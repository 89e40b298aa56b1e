"""Takes a claimed file to its end. A crash at any point leaves work that can be done again."""

import traceback
from dataclasses import dataclass
from functools import partial

import structlog

from gateway.errors import GatewayError
from gateway.models.files import Arrival, Content, FileRecord
from gateway.models.progress import Progress
from gateway.models.verdicts import Finding
from gateway.processor.intake import judge_file
from gateway.service.home import Home
from gateway.store import audit
from gateway.store.database import StoreError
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
        file = audit.by_id(connection, file_id)
        found = audit.findings_of(connection, file_id, limit=_FINDINGS_SHOWN)
        outcome = Outcome(file, audit.answers_to(connection, file), found)
    if file.state == "accepted":
        log.info("file.accepted", accepted=file.accepted, rejected=file.rejected)
        home.spool.release(claim)
    elif file.state == "duplicate":
        log.info("file.duplicate", reason=file.reason)
        home.spool.release(claim)
    else:
        kept = home.spool.set_aside(claim, _reason_text(outcome))
        report = log.warning if file.state == "refused" else log.error
        report(f"file.{file.state}", reason=file.summary, kept=str(kept.relative_to(home.root)))
    return outcome


def _judge(home: Home, claim: Claim, progress: Progress) -> int:
    arrival = partial(Arrival, claim.token, claim.partner, claim.name, claim.received_at)
    try:
        with plain.open_plain(claim.path) as opened:
            place, content = home.spool.archive_stream(
                opened, claim.partner, claim.name, claim.received_at
            )
    except plain.NotPlainError as error:  # swapped for a link after the scan
        return _failed(home, arrival(Content("", 0), ""), str(error))
    log.info("file.archived", path=place, size=content.size, sha256=content.sha256[:12])
    desk = home.desk
    try:
        with home.database.writing() as connection:
            return judge_file(
                connection,
                desk,
                arrival(content, place),
                home.spool.root / place,
                now=home.clock.now(),
                progress=partial(progress, claim.name),
            )
    except (StoreError, OSError):
        raise
    except GatewayError as error:
        return _failed(home, arrival(content, place), str(error))
    except Exception as error:  # one file must not stop the others
        reason = f"a fault in the gateway: {error!r}\n\n{traceback.format_exc()}"
        return _failed(home, arrival(content, place), reason)
    finally:
        progress(claim.name, 1.0)


def _failed(home: Home, arrival: Arrival, reason: str) -> int:
    with home.database.writing() as connection:
        return audit.add_arrival(connection, arrival, "failed", reason=reason)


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

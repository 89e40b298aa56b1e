"""Archives, processes and clears away one claimed file. Each step can be repeated after a crash."""

import errno
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial

import structlog

from gateway.errors import GatewayError
from gateway.home import Home
from gateway.home.events import queue_inbound_file
from gateway.models.files import Arrival, Content, FileRecord
from gateway.models.progress import Progress
from gateway.models.verdicts import Finding
from gateway.processor.intake import process_file
from gateway.service.handlers import choose_handler
from gateway.store.database import Connection, StoreError
from gateway.store.engine import locks
from gateway.store.operations import audit
from gateway.transport import plain
from gateway.transport.spool import Claim
from gateway.transport.tries import Tries

log = structlog.get_logger()

_FINDINGS_SHOWN = 20
_DISK_OUTAGES = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EROFS)


@dataclass(frozen=True)
class Outcome:
    """A processed file, the files that answer it, and its first rejections and warnings."""

    file: FileRecord
    answers: list[FileRecord]
    first_findings: list[Finding]


def handle(home: Home, claim: Claim, progress: Progress) -> Outcome:
    """Processes a claim unless it has an audit row already, then removes it from staging.

    Raises StoreError or OSError if the store or the disk is at fault; the claim then waits.
    """
    with home.database.reading() as connection:
        processed = audit.by_claim(connection, claim.token)
    with _counted(home.spool.tries(claim)):
        file_id = processed.id if processed else _process(home, claim, progress)
        return _clear_away(home, claim, file_id)


@contextmanager
def _counted(tries: Tries) -> Iterator[None]:
    """Counts a try before it begins, and takes it back if it ends for an outage or a stop."""
    tries.add()
    try:
        yield
    except BaseException as error:
        if _is_outage(error) or not isinstance(error, Exception):
            tries.take_back()
        raise


def _is_outage(error: BaseException) -> bool:
    if isinstance(error, StoreError):
        return error.is_outage
    return isinstance(error, OSError) and error.errno in _DISK_OUTAGES


def _clear_away(home: Home, claim: Claim, file_id: int) -> Outcome:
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
    """Reads a processed file's outcome from the audit trail."""
    file = audit.by_id(connection, file_id)
    found = audit.findings_of(connection, file_id, limit=_FINDINGS_SHOWN)
    return Outcome(file=file, answers=audit.answers_to(connection, file), first_findings=found)


def _process(home: Home, claim: Claim, progress: Progress) -> int:
    """Returns the id of the file's audit row, which is marked failed if processing raised."""
    size, writer_context = claim.path.lstat().st_size, home.writer_context
    arrival = Arrival(
        claim=claim.token,
        partner=claim.partner,
        name=claim.name,
        received_at=claim.received_at,
        arrived_at=claim.arrived_at,
        content=Content(sha256="", size=size),
        archive_path=None,
    )
    try:
        # A file past the size limit is not copied: the rejected folder has its only bytes.
        if size <= home.settings.limits.file_bytes:
            arrival = _archive(home, claim, arrival)
        with home.database.writing(concurrent=True) as connection:
            if processed := _lock_and_find_result(connection, claim):
                return processed.id
            file_id = process_file(
                connection,
                writer_context,
                arrival,
                home.spool.root / arrival.archive_path if arrival.archive_path else None,
                now=home.clock.now(),
                progress=partial(progress, claim.name),
                excess=claim.is_excess,
                choose_handler=choose_handler,
            )
            return _record_outcome(home, connection, claim, file_id)
    except StoreError as error:
        if error.is_outage or not home.spool.tries(claim).are_many:
            raise
        # If the store takes the row below, it works, and the error is this file's alone.
        reason = f"the store gave an error for this file, which was tried several times: {error}"
    except OSError:
        raise
    except GatewayError as error:
        reason = str(error)
    except Exception as error:  # one file must not stop the others
        reason = f"a fault in the gateway: {error!r}\n\n{traceback.format_exc()}"
    finally:
        progress(claim.name, 1.0)
    with home.database.writing(concurrent=True) as connection:
        if processed := _lock_and_find_result(connection, claim):
            return processed.id
        file_id = audit.add_arrival(connection, arrival, "failed", reason=reason)
        return _record_outcome(home, connection, claim, file_id)


def _lock_and_find_result(connection: Connection, claim: Claim) -> FileRecord | None:
    """Locks the partner's files, and returns this claim's audit row if it now has one.

    A worker that lost its inbox lock without noticing may be processing the same claim.
    """
    locks.hold(connection, f"judging {claim.partner}")
    return audit.by_claim(connection, claim.token)


def _archive(home: Home, claim: Claim, arrival: Arrival) -> Arrival:
    with plain.open_plain(claim.path) as opened:
        place, content = home.spool.archive_stream(
            opened, claim.partner, claim.name, claim.received_at
        )
    log.info("file.archived", path=place, size=content.size, sha256=content.sha256[:12])
    return replace(arrival, content=content, archive_path=place)


def _record_outcome(home: Home, connection: Connection, claim: Claim, file_id: int) -> int:
    """Records where a refused or failed file will be kept, and queues the file's event.

    Returns `file_id`.
    """
    file = audit.by_id(connection, file_id)
    queue_inbound_file(home, connection, file)
    if file.state in ("refused", "failed"):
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

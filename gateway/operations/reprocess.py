"""Processes a refused or failed inbound file again."""

import time
from pathlib import Path

import structlog

from gateway.errors import GatewayError
from gateway.home import Home
from gateway.models.files import FileRecord
from gateway.models.progress import Progress, quietly
from gateway.operations.file_lookup import latest_file
from gateway.service.handling import outcome_of
from gateway.service.processing import Report, process
from gateway.service.run import AlreadyRunningError, deliver, exclusive_runner
from gateway.store import disk
from gateway.store.operations import audit
from gateway.transport import plain
from gateway.transport.inbox import landed_at
from gateway.transport.spool import Claim, reason_path

log = structlog.get_logger()

_WAIT_FOR_SERVICE_SECONDS = 60


def reprocess(
    home: Home, name: str | int, partner: str | None = None, progress: Progress = quietly
) -> Report:
    """Processes a file again, given its name or id, or waits for the running service to do so.

    The file keeps its time of arrival, so a deadline that it met then is still met.
    """
    home.catalogue  # noqa: B018 - a bad spec must stop this before the file is claimed
    home.spool.create(home.settings.partners)
    with home.database.writing() as connection:
        file = latest_file(connection, "in", name, partner)
        if file.state not in ("refused", "failed"):
            raise GatewayError(
                f"{file.name} was accepted, so it is not validated again; "
                "`resend` repeats its response"
            )
        claim = _claim_again(home, file)
        if file.kept_path and not (home.spool.root / file.kept_path).exists():
            audit.update_file(connection, file.id, kept_path=None)
    report = Report()
    try:
        with exclusive_runner(home):
            report.problems += process(home, None, report, progress) + deliver(home)
    except AlreadyRunningError:
        pass
    if not (report.problems or any(done.file.claim == claim.token for done in report.outcomes)):
        _await_service(home, claim, report)
    return report


def _claim_again(home: Home, file: FileRecord) -> Claim:
    """Claims the rejected folder's copy, or the archive's if that one is missing or was altered."""
    assert file.partner is not None
    assert file.arrived_at is not None
    spool = home.spool
    if any((claim.partner, claim.name) == (file.partner, file.name) for claim in spool.claims()):
        raise GatewayError(f"{file.name} is already waiting to be validated")
    kept, archived = _existing(home, file.kept_path), _existing(home, file.archive_path)
    if kept and (archived is None or _starts_with(kept, archived)):
        status, arrived_at = kept.lstat(), file.arrived_at
        if status.st_size > file.size and not home.clock.fixed:
            arrived_at = landed_at(status, home.clock)  # the upload went on after its refusal
        # Moved and not copied: the partner's client may still have it open, and write the rest.
        claim = spool.claim(
            file.partner, kept, file.recorded_at, arrived_at=arrived_at, name=file.name
        )
        reason_path(kept).unlink(missing_ok=True)
        return claim
    if archived is None:
        raise GatewayError(f"{file.name} is no longer in the archive or in spool/rejected/")
    with plain.open_plain(archived) as opened:
        return spool.claim_copy(
            file.partner, file.name, opened, file.recorded_at, arrived_at=file.arrived_at
        )


def _existing(home: Home, place: str | None) -> Path | None:
    return home.spool.root / place if place and (home.spool.root / place).exists() else None


def _starts_with(kept: Path, archived: Path) -> bool:
    """Whether `kept` is a plain file that has the archived bytes, and perhaps more after them."""
    try:
        with plain.open_plain(kept) as longer, archived.open("rb") as start:
            return all(longer.read(len(block)) == block for block in disk.blocks(start))
    except plain.NotPlainError:
        return False


def _await_service(home: Home, claim: Claim, report: Report) -> None:
    deadline = time.monotonic() + _WAIT_FOR_SERVICE_SECONDS
    while time.monotonic() < deadline:
        with home.database.reading() as connection:
            if validated := audit.by_claim(connection, claim.token):
                report.outcomes.append(outcome_of(connection, validated.id))
                return
        time.sleep(0.1)
    report.problems.append(f"{claim.name} is queued for the running service; see `gateway status`")

"""An operator's second tries: sending the same bytes again, and judging a file again."""

import time
import uuid
from collections.abc import Sequence

import structlog

from gateway.errors import GatewayError, UsageError
from gateway.models.files import Direction, FileName, FileRecord
from gateway.models.progress import Progress, quietly
from gateway.service.handling import outcome_of
from gateway.service.home import Home
from gateway.service.run import AlreadyRunningError, Report, deliver, process, sole_runner
from gateway.store import audit, disk, outbox
from gateway.store.database import Connection
from gateway.transport import plain
from gateway.transport.spool import Claim, reason_path

log = structlog.get_logger()

_WAIT_FOR_SERVICE_SECONDS = 60


def resend(home: Home, name: str | int, partner: str | None = None) -> tuple[FileRecord, list[str]]:
    """Returns the file, and what kept it from being delivered now."""
    home.spool.create(home.settings.partners)
    with home.database.writing() as connection:
        file = _latest(connection, "out", name, partner)
        if all(delivery.state == "delivered" for delivery in outbox.of_file(connection, file.id)):
            source = home.spool.root / (file.archive_path or "")
            if not source.is_file():
                raise GatewayError(f"{file.name} is no longer in the archive")
            staged = home.spool.staged / uuid.uuid4().hex
            with source.open("rb") as archived:
                content = disk.write(staged, disk.blocks(archived))
            disk.sync_folder(staged.parent)
            if content.sha256 != file.sha256:
                raise GatewayError(f"{source} has changed since it was sent, so it is not resent")
            outbox.queue(connection, file.id, staged.name, home.clock.now())
    log.info("file.queued_again", partner=file.partner, file=file.name)
    return file, deliver(home)


def reprocess(
    home: Home, name: str | int, partner: str | None = None, progress: Progress = quietly
) -> Report:
    """The file keeps its time of arrival, so a deadline that it met then is still met."""
    home.catalogue  # noqa: B018 - a bad spec must stop this before the file is claimed
    home.spool.create(home.settings.partners)
    with home.database.writing() as connection:
        file = _latest(connection, "in", name, partner)
        if file.state not in ("refused", "failed"):
            raise GatewayError(
                f"{file.name} was accepted, so it is not judged again; `resend` repeats its answer"
            )
        claim = _claim_again(home, file)
        audit.update_file(connection, file.id, kept_path=None)
    report = Report()
    try:
        with sole_runner(home):
            report.problems += process(home, None, report, progress) + deliver(home)
    except AlreadyRunningError:
        pass
    if not (report.problems or any(done.file.claim == claim.token for done in report.outcomes)):
        _await_service(home, claim, report)
    return report


def _claim_again(home: Home, file: FileRecord) -> Claim:
    assert file.partner is not None
    spool = home.spool
    if any((claim.partner, claim.name) == (file.partner, file.name) for claim in spool.claims()):
        raise GatewayError(f"{file.name} is waiting to be judged already")
    kept = spool.root / file.kept_path if file.kept_path else None
    archived = spool.root / file.archive_path if file.archive_path else None
    source = next((path for path in (archived, kept) if path and path.exists()), None)
    if source is None:
        raise GatewayError(f"{file.name} is no longer in the archive or the rejected folder")
    with plain.open_plain(source) as opened:
        claim = spool.claim_copy(file.partner, file.name, opened, file.recorded_at)
    if kept:
        kept.unlink(missing_ok=True)
        reason_path(kept).unlink(missing_ok=True)
    return claim


def _await_service(home: Home, claim: Claim, report: Report) -> None:
    deadline = time.monotonic() + _WAIT_FOR_SERVICE_SECONDS
    while time.monotonic() < deadline:
        with home.database.reading() as connection:
            if judged := audit.by_claim(connection, claim.token):
                report.outcomes.append(outcome_of(connection, judged.id))
                return
        time.sleep(0.1)
    report.problems.append(f"{claim.name} is queued for the running service; see `gateway status`")


def dismiss(home: Home, name: str, partner: str | None) -> str:
    """Stops `status` asking for attention to a refused or failed file, or to a gap."""
    named = FileName.parse(name)
    with home.database.writing() as connection:
        files = [f for f in audit.outstanding(connection) if f.name.upper() == name.upper()]
        gaps = [gap for gap in audit.generation_gaps(connection) if named and gap.holds(named)]
        if files:
            file = _one_partner(files, name, partner)
            audit.update_file(connection, file.id, dismissed_at=home.clock.now())
        for gap in gaps:
            audit.update_file(connection, gap.next_file_id, dismissed_at=home.clock.now())
    if not (files or gaps):
        raise GatewayError(f"{name} is not a refused, failed or missing file that `status` shows")
    log.info("file.dismissed", partner=files[0].partner if files else gaps[0].partner, file=name)
    return name


def _latest(
    connection: Connection, way: Direction, name: str | int, partner: str | None
) -> FileRecord:
    """By its name, or by its id if no later file has that name."""
    if isinstance(name, int):
        file = audit.by_id(connection, name)
        if (
            way == file.direction == "out"
            or _latest(connection, way, file.name, file.partner) == file
        ):
            return file
        raise GatewayError(f"{file.name} has come again since")
    return _one_partner(audit.named(connection, way, name), name, partner)


def _one_partner(files: Sequence[FileRecord], name: str, partner: str | None) -> FileRecord:
    files = [file for file in files if partner is None or file.partner == partner.upper()]
    partners = sorted({file.partner or "" for file in files})
    if not files:
        raise GatewayError(
            f"there is no such file as {name}" + (f" for {partner}" if partner else "")
        )
    if len(partners) > 1:
        raise UsageError(f"{' and '.join(partners)} each have a {name}: choose with --partner")
    return files[-1]

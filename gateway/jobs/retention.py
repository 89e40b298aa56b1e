"""Deletes archived and rejected files that are past their configured ages. Audit rows stay."""

from contextlib import suppress
from datetime import date, datetime
from pathlib import Path

from gateway.jobs.context import Job
from gateway.jobs.isolation import isolated
from gateway.models.clock import UK, Day, as_day
from gateway.models.files import REASON_SUFFIX
from gateway.store.operations import audit, outbox


def run(job: Job) -> None:
    """Deletes old files, except those that are undelivered or unanswered."""
    ages = job.settings.retention
    job.counts.update(archived_files_deleted=0, rejected_files_deleted=0)
    if ages.archive_days:
        _prune_archive(job, job.day - ages.archive_days)
    if ages.rejected_days:
        _prune_rejected(job, job.day - ages.rejected_days)


def _prune_archive(job: Job, keep_from: Day) -> None:
    owed = {delivery.file.archive_path for delivery in outbox.undelivered(job.connection)}
    archive = job.spool / "archive"
    for folder in sorted(archive.glob("[0-9][0-9][0-9][0-9]/[0-9][0-9]/[0-9][0-9]")):
        if as_day(date.fromisoformat("".join(folder.parts[-3:]))) >= keep_from:
            break
        job.progress(0)
        for path in folder.glob("*/*"):
            if path.relative_to(job.spool).as_posix() not in owed:
                with isolated(job, str(path), (OSError,)):
                    path.unlink()
                    job.counts["archived_files_deleted"] += 1
        for empty in (*folder.iterdir(), folder, folder.parent, folder.parent.parent):
            with suppress(OSError):  # it still holds something
                empty.rmdir()


def _prune_rejected(job: Job, keep_from: Day) -> None:
    """A failed file was never answered, so it stays until it is reprocessed or dismissed."""
    cutoff = datetime.fromordinal(keep_from).replace(tzinfo=UK)
    unanswered = {file.id for file in audit.outstanding(job.connection) if file.state == "failed"}
    for file in audit.set_aside_before(job.connection, cutoff):
        if file.kept_path and file.id not in unanswered:
            with isolated(job, file.kept_path, (OSError,)):
                job.counts["rejected_files_deleted"] += _delete(job.spool / file.kept_path)
                audit.update_file(job.connection, file.id, kept_path=None)


def _delete(path: Path) -> bool:
    path.with_name(path.name + REASON_SUFFIX).unlink(missing_ok=True)
    try:
        path.unlink()
    except (FileNotFoundError, IsADirectoryError):
        return False
    return True

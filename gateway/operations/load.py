"""Loads a reference file: in one transaction, all of it or none, unless told to leave rows out."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import structlog

from gateway.errors import GatewayError, UsageError
from gateway.home import Home
from gateway.loaders.kinds import LOADED_IN_PART, loader_of
from gateway.loaders.loading import Loading
from gateway.models.clock import as_day
from gateway.models.files import safe_name
from gateway.models.progress import Progress, quietly
from gateway.shipper.mirror.update import Mirror
from gateway.store.loading import forget_load, is_audited, rows_loaded
from gateway.store.operations import audit
from gateway.tabular.bad_rows import BadRows
from gateway.tabular.options import NO_OPTIONS, SheetOptions
from gateway.tabular.problems import BadRowsError, Problems
from gateway.tabular.sheet_files import require_suffix
from gateway.writers.outbound import OutboundFiles

log = structlog.get_logger()


@dataclass(frozen=True)
class LoadResult:
    """How many rows a load added, changed, left unchanged and skipped."""

    kind: str
    file: Path
    already_loaded: bool = False
    added: int = 0
    changed: int = 0
    unchanged: int = 0
    skipped: int = 0
    periods_recalculated: int = 0
    warnings: tuple[str, ...] = ()
    left_out: int = 0
    bad_rows: Path | None = None  # where the rows left out were written


@dataclass(frozen=True, kw_only=True)
class _Request:
    """The arguments of `load`."""

    kind: str
    path: Path
    correct: bool
    options: SheetOptions
    progress: Progress
    bad_rows: Path | None


def load(
    home: Home,
    kind: str,
    path: Path,
    *,
    correct: bool = False,
    options: SheetOptions = NO_OPTIONS,
    progress: Progress = quietly,
    bad_rows: Path | None = None,
) -> LoadResult:
    """Archives and loads a file. With `correct`, its rows may replace those of an earlier load.

    With `bad_rows`, the good rows are loaded, and the others are written to that file.
    """
    loader = loader_of(kind)
    if not path.exists():
        raise GatewayError(f"{path}: there is no such file")
    if path.is_dir():
        raise GatewayError(f"{path}: is a folder, not a file")
    if bad_rows:
        _check_part_is_sound(kind, path, bad_rows, correct=correct)
    request = _Request(
        kind=kind, path=path, correct=correct, options=options, progress=progress, bad_rows=bad_rows
    )
    # A row may be found bad after it was stored, so each attempt starts again without those found.
    causes: dict[int, str] = {}
    while True:
        try:
            return _attempt(home, loader, request, BadRows(causes=causes) if bad_rows else None)
        except BadRowsError as error:
            if error.causes.keys() <= causes.keys():
                raise
            causes |= error.causes


def _check_part_is_sound(kind: str, path: Path, bad_rows: Path, *, correct: bool) -> None:
    if kind not in LOADED_IN_PART:
        raise UsageError(
            f"--bad-rows is for {' and '.join(LOADED_IN_PART)}: part of a file of {kind} "
            "would give wrong results, so mend the file and load it whole"
        )
    if correct and kind == "meter-models":
        raise UsageError(
            "--bad-rows does not go with --correct for meter-models, "
            "which would withdraw the rows that were left out"
        )
    require_suffix(bad_rows, "--bad-rows")
    if bad_rows.exists() and bad_rows.samefile(path):
        raise UsageError("--bad-rows would overwrite the file being loaded: give another name")


def _attempt(
    home: Home, loader: Callable[[Loading], None], request: _Request, bad_rows: BadRows | None
) -> LoadResult:
    kind, path, options = request.kind, request.path, request.options.as_text()
    now, name = home.clock.now(), safe_name(path.name)
    mailed: list[tuple[str, str]] = []
    home.spool.create(())
    with (
        home.database.writing() as connection,
        OutboundFiles(connection, home.writer_context, now) as outbound,
    ):
        place, content = home.spool.archive(path, "loads", name, now)
        copy = home.spool.root / place
        # A correction may well be a return to a file that was loaded before.
        rows = None if request.correct else rows_loaded(connection, kind, content, options)
        if rows is not None:
            result = LoadResult(kind=kind, file=path, already_loaded=True, unchanged=rows)
        else:
            file_id = audit.add_file(
                connection,
                "load",
                "loaded",
                name,
                content,
                now,
                file_type=kind,
                archive_path=place,
                reason=options,
            )
            loading = Loading(
                connection=connection,
                settings=home.settings,
                today=as_day(now),
                file_id=file_id,
                path=copy,
                correct=request.correct,
                progress=request.progress,
                problems=Problems(str(path), bad_rows=bad_rows),
                outbound=outbound,
                options=request.options,
            )
            result = _apply(loader, loading, kind, path)
            if home.settings.is_shipper and (result.added or result.changed):
                mirror = Mirror(connection, home.settings, loading.rule_context(), outbound)
                mirror.follow_load(kind)
                mirror.finish()
            if request.bad_rows and bad_rows and bad_rows.causes:
                # Before the commit, so that none is lost.
                bad_rows.save(request.bad_rows, home.clock.now().date())
                result = replace(result, bad_rows=request.bad_rows)
            mailed = outbound.send(answers=file_id)
        if not is_audited(connection, place):
            copy.unlink()
    if mailed:
        from gateway.service.run import deliver

        delayed = (f"a notice is queued, and not yet sent: {why}" for why in deliver(home))
        result = replace(result, warnings=(*result.warnings, *delayed))
    shown = {"file": str(path), "warnings": len(result.warnings)}
    shown["bad_rows"] = str(result.bad_rows or "")
    log.info("load.finished", **asdict(result) | shown)
    return result


def _apply(
    loader: Callable[[Loading], None], loading: Loading, kind: str, path: Path
) -> LoadResult:
    loader(loading)
    loading.problems.raise_if_any()
    counts, bad_rows = loading.counts, loading.problems.bad_rows
    left_out = len(bad_rows.causes) if bad_rows else 0
    if counts.added or counts.changed:
        rows = counts.added + counts.changed + counts.unchanged
        audit.update_file(loading.connection, loading.file_id, accepted=rows, rejected=left_out)
    else:
        forget_load(loading.connection, loading.file_id)
    return LoadResult(
        kind=kind,
        file=path,
        **asdict(counts),
        left_out=left_out,
        warnings=tuple(loading.warnings.lines()),
    )

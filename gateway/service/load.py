"""Loads a reference file: all of it in one transaction, or none."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import structlog

from gateway.errors import GatewayError
from gateway.loaders.kinds import loader_of
from gateway.loaders.loading import Loading
from gateway.loaders.problems import Problems
from gateway.models.files import safe_name
from gateway.models.progress import Progress, quietly
from gateway.service.home import Home
from gateway.store import audit
from gateway.store.loading import forget_load, is_audited, rows_loaded
from gateway.writers.post import Post

log = structlog.get_logger()


@dataclass(frozen=True)
class LoadResult:
    kind: str
    file: Path
    already_loaded: bool = False
    added: int = 0
    changed: int = 0
    unchanged: int = 0
    skipped: int = 0
    periods_recalculated: int = 0
    warnings: tuple[str, ...] = ()


def load(
    home: Home, kind: str, path: Path, *, correct: bool = False, progress: Progress = quietly
) -> LoadResult:
    loader = loader_of(kind)
    if not path.exists():
        raise GatewayError(f"{path}: there is no such file")
    if path.is_dir():
        raise GatewayError(f"{path}: is a folder, not a file")
    now, name = home.clock.now(), safe_name(path.name)
    mailed: list[tuple[str, str]] = []
    home.spool.create(())
    with home.database.writing() as connection, Post(connection, home.desk, now) as post:
        place, content = home.spool.archive(path, "loads", name, now)
        copy = home.spool.root / place
        # A correction may well be a return to a file that was loaded before.
        if not correct and audit.was_loaded(connection, kind, content):
            rows = rows_loaded(connection, kind, content)
            result = LoadResult(kind, path, already_loaded=True, unchanged=rows)
        else:
            file_id = audit.add_file(
                connection, "load", "loaded", name, content, now, file_type=kind, archive_path=place
            )
            loading = Loading(
                connection=connection,
                settings=home.settings,
                today=now.toordinal(),
                file_id=file_id,
                path=copy,
                correct=correct,
                progress=progress,
                problems=Problems(str(path)),
                post=post,
            )
            result = _apply(loader, loading, kind, path)
            mailed = post.send(answers=file_id)
        if not is_audited(connection, place):
            copy.unlink()
    if mailed:
        from gateway.service.run import deliver

        delayed = (f"a notice is queued, and not yet sent: {why}" for why in deliver(home))
        result = replace(result, warnings=(*result.warnings, *delayed))
    log.info(
        "load.finished", **asdict(result) | {"file": str(path), "warnings": len(result.warnings)}
    )
    return result


def _apply(
    loader: Callable[[Loading], None], loading: Loading, kind: str, path: Path
) -> LoadResult:
    loader(loading)
    loading.problems.raise_if_any()
    counts = loading.counts
    if counts.added or counts.changed:
        rows = counts.added + counts.changed + counts.unchanged
        audit.update_file(loading.connection, loading.file_id, accepted=rows, rejected=0)
    else:
        forget_load(loading.connection, loading.file_id)
    return LoadResult(kind, path, **asdict(counts), warnings=tuple(loading.warnings.lines()))

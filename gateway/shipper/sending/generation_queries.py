"""The SQL that numbers the files sent to the centre, reusing the numbers of refused ones."""

from collections.abc import Collection

from sqlalchemy import Connection, select

from gateway.models.files import FileName, FileRecord
from gateway.store.engine import bulk
from gateway.store.operations import audit, outbox
from gateway.store.tables import files, generations, refused_files


def use_up_generations(connection: Connection, sent_file_ids: Collection[int]) -> None:
    """Marks the generation numbers of these refused files as no longer free for reuse."""
    change = refused_files.update().where(refused_files.c.file_id.in_(sent_file_ids))
    connection.execute(change.values(generation_is_free=0))


def _series(series_name: FileName) -> dict[str, str]:
    # The counter belongs to the sender, so its key is our own short code and node.
    partner = f"{series_name.sender}{series_name.node:02}"
    return {
        "partner": partner,
        "environment": series_name.environment,
        "file_type": series_name.file_type,
    }


def _files_with_free_generations(connection: Connection, series_name: FileName) -> list[FileRecord]:
    free = select(refused_files.c.file_id).filter_by(generation_is_free=1)
    found = audit.records(
        connection,
        files.c.id.in_(free),
        files.c.node == series_name.node,
        files.c.environment == series_name.environment,
        files.c.file_type == series_name.file_type,
    )
    return sorted(found, key=lambda file: file.generation or 0)


def peek_generation(connection: Connection, series_name: FileName) -> int:
    """The generation number that `take_generation` would give, without reserving it."""
    for file in _files_with_free_generations(connection, series_name):
        return file.generation or 1
    return (
        connection.scalar(select(generations.c.generation).filter_by(**_series(series_name))) or 0
    ) + 1


def take_generation(connection: Connection, series_name: FileName, chosen: int | None) -> int:
    """Reserves a generation number: the lowest that a refusal has freed, or else the next.

    A `chosen` number is used as it is, and the counter moves up to it if it is the highest yet.
    """
    for file in _files_with_free_generations(connection, series_name):
        if file.generation is not None and chosen in (None, file.generation):
            use_up_generations(connection, [file.id])
            return file.generation
    series = _series(series_name)
    if chosen is None:
        return outbox.next_generation(connection, **series)
    bulk.ensure(connection, generations, **series, generation=0)
    behind = generations.update().filter_by(**series).where(generations.c.generation < chosen)
    connection.execute(behind.values(generation=chosen))
    return chosen

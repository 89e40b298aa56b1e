"""A load in progress: what every kind's loader is given, and where it leaves its counts."""

from collections.abc import Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from pathlib import Path

from gateway.config.settings import Settings
from gateway.loaders.columns import Shape
from gateway.loaders.problems import Problems, Warnings
from gateway.loaders.table import Batch, Table, open_table
from gateway.models.clock import Day
from gateway.models.progress import Progress
from gateway.rules.rulebook import Rulebook
from gateway.store.database import Connection
from gateway.store.rulebook import open_rulebook
from gateway.writers.post import Post


@dataclass
class Counts:
    added: int = 0
    changed: int = 0
    unchanged: int = 0
    skipped: int = 0
    periods_recalculated: int = 0


@dataclass(frozen=True)
class Loading:
    connection: Connection
    settings: Settings
    today: Day
    file_id: int
    path: Path
    correct: bool
    progress: Progress
    problems: Problems
    post: Post
    warnings: Warnings = field(default_factory=Warnings)
    counts: Counts = field(default_factory=Counts)

    def table(self, *shapes: Shape) -> AbstractContextManager[Table]:
        return open_table(self.path, shapes, self.problems, self.warnings)

    def batches(self, table: Table) -> Iterator[Batch]:
        for batch in table.batches():
            yield batch
            self.progress("Loading", batch.done)
        self.counts.skipped += table.skipped

    def rulebook(self) -> Rulebook:
        return open_rulebook(self.connection, self.settings, self.today, self.file_id)

"""A load in progress: what every kind's loader is given, and where it leaves its counts."""

from collections.abc import Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from pathlib import Path

from gateway.config.settings import Settings
from gateway.loaders.aliases import open_table
from gateway.models.clock import Day
from gateway.models.progress import Progress
from gateway.rules.context import RuleContext
from gateway.store.database import Connection
from gateway.store.rule_context import open_rule_context
from gateway.tabular.columns import Shape
from gateway.tabular.options import NO_OPTIONS, SheetOptions
from gateway.tabular.problems import Problems, Warnings
from gateway.tabular.table import Batch, Table
from gateway.writers.outbound import OutboundFiles


@dataclass
class Counts:
    """What a load did with the file's rows, and how many read periods it recalculated."""

    added: int = 0
    changed: int = 0
    unchanged: int = 0
    skipped: int = 0
    periods_recalculated: int = 0


@dataclass(frozen=True)
class Loading:
    """One file being loaded, inside its transaction. `correct` is the --correct flag."""

    connection: Connection
    settings: Settings
    today: Day
    file_id: int
    path: Path
    correct: bool
    progress: Progress
    problems: Problems
    outbound: OutboundFiles
    options: SheetOptions = NO_OPTIONS
    warnings: Warnings = field(default_factory=Warnings)
    counts: Counts = field(default_factory=Counts)

    def table(self, *shapes: Shape) -> AbstractContextManager[Table]:
        """Opens the file's one table of any of these shapes."""
        return open_table(self.path, shapes, self.problems, self.warnings, self.options)

    def batches(self, table: Table) -> Iterator[Batch]:
        """The table's batches, with progress reported and skipped rows counted."""
        for batch in table.batches():
            yield batch
            self.progress("Loading", batch.done)
        self.counts.skipped += table.skipped

    def rule_context(self) -> RuleContext:
        return open_rule_context(self.connection, self.settings, self.today, self.file_id)

    def history_context(self) -> RuleContext:
        """For a change to points' histories. In a shipper's home, the centre's word stands."""
        return replace(self.rule_context(), validates=not self.settings.is_shipper)

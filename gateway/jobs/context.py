"""What a job is given."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from gateway.config.settings import Settings
from gateway.models.clock import Day
from gateway.rules.rulebook import Rulebook
from gateway.store.database import Connection
from gateway.writers.post import Post


@dataclass(frozen=True)
class Job:
    """One run, as of one day, inside its transaction. A repeat must do nothing twice."""

    day: Day
    connection: Connection
    settings: Settings
    book: Rulebook
    post: Post
    spool: Path
    progress: Callable[[float], None]
    scheduled: bool = False  # by the service, and not by an operator
    counts: Counter[str] = field(default_factory=Counter)
    # What it could not do. The rest of its work stands, and the run counts as failed.
    problems: list[str] = field(default_factory=list)

"""What a job is given."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from gateway.config.settings import Settings
from gateway.models.clock import Day
from gateway.rules.context import RuleContext
from gateway.store.database import Connection
from gateway.writers.outbound import OutboundFiles


@dataclass(frozen=True)
class Job:
    """One run of a job, as of one day, inside its transaction.

    Running a job again for the same day must not repeat its effects.
    """

    day: Day
    connection: Connection
    settings: Settings
    rule_context: RuleContext
    outbound: OutboundFiles
    spool: Path
    progress: Callable[[float], None]
    scheduled: bool = False  # by the service, and not by an operator
    counts: Counter[str] = field(default_factory=Counter)
    # What it could not do. The rest of its work stands, and the run needs attention.
    problems: list[str] = field(default_factory=list)
    # What an operator should know of the files that it issued. The run is done all the same.
    notes: list[str] = field(default_factory=list)

"""How a job works by ranges of MPRN, so that files pass between its short transactions.

Such a job's module has `plan(job) -> Work | None` in place of `run(job)`. `service/ranges` does
the rest, in this order:

1. `plan` is called when the run opens, and again by each process that resumes it or helps with
   it. It must be quick, write nothing, and give the same answer until the run ends. It sets the
   counts that are shown even if zero. It returns None if there is nothing to do.
2. For each range, in any order, `calculator` reads and does the arithmetic, outside any write
   transaction and perhaps in another process. Then `save` writes, in a transaction of its own
   that should last well under half a second. Its `Findings` are stored with it.
3. Each point that something else has changed meanwhile is calculated and saved again, a few at a
   time, in one transaction. A change to reference data has every range done again. With the last
   such point the result is fixed: a later change counts as coming after the job.
4. `conclude` is given the facts, outside any write transaction, while the records are put into
   files. One last short transaction queues the files and records the run.
5. The findings are cleared away, a few ranges at a time. If the module has a function
   `tidy(connection, origin, span)`, that is called too, unless the run was dropped.

A run for another day gives up the open one, unless the module's
`check_may_give_up(connection, open_day, new_day)` raises.

A job is one of two kinds:

- By default, what `save` writes has no effect until the run ends, and `save` first clears what an
  earlier `save` or a dropped run left for those points. A point's new findings replace its old
  ones. A run that is given up is dropped.
- With `takes_effect_at_once`, `save` changes the register or marks notices as sent. Its points are
  locked, and it is never given a calculation that a change has overtaken. A point's new findings
  are added to its old ones, unless `undo` took those back. A run that is given up sends the
  records of the ranges that are done, so that partners know what the register holds.

The simplest job has only a `save`, which loads the portion's points and uses `job.outbound`,
`job.counts` and `job.problems` as any job does. Those are stored with the range, but belong to no
point, so are never replaced: only a job that takes effect at once may use them in `save`. It
cannot attach a file there. Nothing but what is stored passes from one `save` to another.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from gateway.jobs.context import Job
from gateway.models.clock import FOREVER, Day
from gateway.store.database import Connection
from gateway.store.engine.bulk import Span
from gateway.store.register import mprns_in

# By name, pairs of an MPRN and a value. They are stored as JSON, so a tuple comes back as a list.
Facts = dict[str, list[tuple[int, Any]]]
# What the last transaction writes.
Commit = Callable[[Connection], None]


class Portion(NamedTuple):
    """The points to work on: all those in a span, or `only` some of them, in order."""

    span: Span
    only: list[int] | None = None

    @property
    def spans(self) -> list[Span]:
        """Spans that hold these points and no others."""
        return [self.span] if self.only is None else [(mprn, mprn) for mprn in self.only]

    def mprns(self, connection: Connection) -> list[int]:
        """The points' MPRNs. One in `only` may have left the register."""
        return mprns_in(connection, self.span) if self.only is None else self.only


@dataclass
class Findings:
    """What is kept of a portion until the run ends. Each list is in order of MPRN."""

    # By partner, file type and section: pairs of an MPRN and its encoded, delimited records.
    # A file has each range in turn, and within a range each section in turn.
    records: dict[tuple[str, str, int], list[tuple[int, str]]] = field(
        default_factory=lambda: defaultdict(list)
    )
    facts: Facts = field(default_factory=lambda: defaultdict(list))


@dataclass(frozen=True, kw_only=True)
class Work:
    """What a job does to each portion of the register, and then to the whole."""

    # Takes the portion, and what `calculator` gave for it or else None.
    save: Callable[[Job, Portion, Any], Findings | None]
    # A module's own function. Called with a connection and `arguments`, it gives the function
    # that calculates a Portion. The arguments and the result must be fit to pickle. It may keep
    # reference data from one portion to the next, but no point that `tied` does not name.
    calculator: Callable[..., AbstractContextManager[Callable[[Portion], Any]]] | None = None
    arguments: tuple[Any, ...] = ()
    # Takes each range's facts in turn. Its job's connection only reads. It may count, attach
    # files and raise. It returns what the last transaction must write, if anything.
    conclude: Callable[[Job, Iterator[Facts]], Commit | None] | None = None
    takes_effect_at_once: bool = False
    # Called before a portion is calculated again, in the same transaction. Takes back what this
    # run, whose origin is `job.rule_context.file_id`, did to the points. Returns those points.
    undo: Callable[[Job, Portion], Collection[int]] | None = None
    # For each point that others' results depend on, those others.
    tied: Callable[[Connection], Mapping[int, Collection[int]]] | None = None
    # Reference data for later days cannot change the result.
    last_day: Day = FOREVER
    size: int | None = None  # points to a range, if not register.SPAN_SIZE

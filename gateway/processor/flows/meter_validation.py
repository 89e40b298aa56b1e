"""Validates a batch of meter work against the register, in this process or in a worker."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from gateway.config.settings import Settings
from gateway.models.clock import Day
from gateway.models.meter_work import MeterWork
from gateway.models.verdicts import RejectedError, Rejection
from gateway.rules.metering.meter_models import MeterModels
from gateway.rules.metering.meter_work import validate_work
from gateway.store import reference
from gateway.store.database import Connection
from gateway.store.register import Changes, whole_points
from gateway.store.rule_context import open_rule_context
from gateway.writers.history_notifications import history_notices
from gateway.writers.items import Items, point_items
from gateway.writers.outbound import OutboundRecord


class WorkFile(NamedTuple):
    """What validation needs to know of a file of meter work."""

    settings: Settings
    sender: str
    file_id: int
    today: Day
    gas_day: Day
    describes_points: bool  # whether its answer gives each point as the work leaves it


class Verdict(NamedTuple):
    """What the rules made of one piece of work."""

    rejection: Rejection | None = None
    warnings: Sequence[str] = ()
    point_items: Items | None = None  # if it is accepted, and the file `describes_points`


ACCEPTED = Verdict()


class ValidatedWork(NamedTuple):
    """What a batch of work comes to. Nothing of it has been saved or sent."""

    verdicts: dict[int, Verdict]  # by the work's line
    notices: dict[int, list[OutboundRecord]]  # by MPRN
    changes: Changes


@contextmanager
def validating(
    connection: Connection, file: WorkFile
) -> Iterator[Callable[[Sequence[MeterWork]], ValidatedWork]]:
    """Gives the function that validates a batch, in its order, on what `connection` sees."""
    context = open_rule_context(connection, file.settings, file.today, file.file_id, file.gas_day)
    models = MeterModels(reference.meter_models(connection))

    def validate(batch: Sequence[MeterWork]) -> ValidatedWork:
        done = ValidatedWork(verdicts={}, notices={}, changes={})
        if not batch:
            return done
        register = whole_points(connection, (work.mprn for work in batch))
        for work in batch:
            held = register.points.get(work.mprn)
            try:
                point, warnings = validate_work(held, work, file.sender, models, context)
            except RejectedError as error:
                done.verdicts[work.line] = Verdict(rejection=error.rejection)
                continue
            register.points[work.mprn] = point
            items = point_items(point, work.day or file.today) if file.describes_points else None
            verdict = Verdict(warnings=warnings, point_items=items)
            # One object for most verdicts is quicker to send from a worker.
            done.verdicts[work.line] = verdict if warnings or items else ACCEPTED
        for before, after in register.changed_points():
            if notices := list(history_notices(before, after, context, sender=file.sender)):
                done.notices[after.site.mprn] = notices
        return done._replace(changes=register.changes(file.file_id))

    yield validate

"""Gives or takes back an AQ through the history gate, for a point with other changes of terms."""

from collections.abc import Iterable, Sequence
from copy import copy

from gateway.demand.queries.revisions import Revision
from gateway.models.clock import Day
from gateway.models.register import Amendment, SupplyPoint
from gateway.rules.context import RuleContext
from gateway.rules.history.gate import changing
from gateway.rules.registration.capacity import follow_load_factors
from gateway.rules.registration.terms import amend, rebuild_registrations
from gateway.store.database import Connection
from gateway.store.register import Changes, Register
from gateway.writers.history_notifications import history_notices
from gateway.writers.outbound import OutboundRecord


def load(connection: Connection, context: RuleContext, mprns: Iterable[int]) -> Register:
    """The points, with enough reads for the gate."""
    since = context.today - context.parameters.estimate_lookback_days
    return Register(connection, dict.fromkeys(mprns, since))


def amended(
    connection: Connection, context: RuleContext, revisions: Sequence[Revision], effective: Day
) -> tuple[Changes, list[tuple[int, OutboundRecord]]]:
    """The rows that the revisions change, and each point's notices. It writes nothing."""
    register, told = load(connection, context, (revision.mprn for revision in revisions)), []
    for revision in revisions:
        point = register.points[revision.mprn]
        before = copy(point)
        change = Amendment(
            mprn=revision.mprn,
            day=effective,
            number=0,
            kind="aq",
            asked_by=None,
            reference=None,
            received=context.today,
            file_id=context.file_id,
            line=0,
            read_day=revision.read_day,
            since=revision.since,
            energy=revision.energy,
            aq=revision.aq,
            soq=revision.soq,
            euc=revision.euc,
        )
        with changing(point, context, sender=None) as draft:
            amend(draft, change, context.parameters)
            follow_load_factors(draft, context)
        notices = history_notices(before, point, context, sender=None)
        told += [(revision.mprn, notice) for notice in notices]
    return register.changes(context.file_id), told


def take_back(point: SupplyPoint, context: RuleContext) -> list[OutboundRecord]:
    """Removes the AQ that this run gave the point. Returns the notices that this calls for."""
    before = copy(point)
    with changing(point, context, sender=None) as draft:
        draft.amendments = tuple(a for a in draft.amendments if a.file_id != context.file_id)
        rebuild_registrations(draft, context.parameters)
        follow_load_factors(draft, context)
    return list(history_notices(before, point, context, sender=None))

"""Works out the register's derived values again, from the start of each point's history."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal

import structlog

from gateway.errors import GatewayError
from gateway.home import Home
from gateway.models.clock import EARLIEST, as_day
from gateway.operations.corrections.energy import EnergyChange, energy_change
from gateway.rules import identity
from gateway.rules.context import RuleContext
from gateway.rules.history.derive import derive
from gateway.service.run import deliver
from gateway.store.database import Connection
from gateway.store.operations.corrections import Author, open_correction, record_changes
from gateway.store.register import Register, mprns_in, spans_of_points, whole_points
from gateway.store.rule_context import open_rule_context
from gateway.writers.history_notifications import save_and_notify
from gateway.writers.outbound import OutboundFiles

log = structlog.get_logger()

_BATCH_SIZE = 250  # each point comes with its whole history


@dataclass
class Recalculation:
    """A run over some MPRNs, or over all. Its totals are whole once its changes have been read."""

    home: Home
    mprns: Sequence[int]
    checked: int = 0
    changed: int = 0
    change_kwh: Decimal = Decimal("0.000")
    id: int | None = None  # of the audit row, once the changes are committed
    notices: list[dict[str, str]] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)  # with delivering them

    def listed(self) -> Iterator[EnergyChange]:
        """Yields each point that would change, and changes nothing."""
        with self.home.database.reading() as connection:
            context = self._context(connection, origin=0)
            for register in self._batches(connection):
                yield from self._derive(register, context)

    def applied(self, author: Author) -> Iterator[EnergyChange]:
        """Yields each point that changes. All are committed together, after the last."""
        home, now = self.home, self.home.clock.now()
        home.spool.create(())
        with (
            home.database.writing() as connection,
            OutboundFiles(connection, home.writer_context, now) as outbound,
        ):
            origin = open_correction(connection, "recalculate", author, now)
            context = self._context(connection, origin=origin)
            for register in self._batches(connection):
                changes = self._derive(register, context)
                record_changes(connection, origin, {c["mprn"]: _in_words(c) for c in changes})
                save_and_notify(register, outbound, context, sender=None)
                yield from changes
            if not self.changed:
                connection.rollback()
                return
            sent = outbound.send(answers=origin)
        self.id = origin
        log.info("recalculation.applied", id=origin, points=self.changed, **author._asdict())
        self.notices = [{"partner": partner, "name": name} for partner, name in sent]
        self.problems = deliver(home) if sent else []

    def _context(self, connection: Connection, *, origin: int) -> RuleContext:
        settings = self.home.settings
        context = open_rule_context(connection, settings, as_day(self.home.clock.now()), origin)
        # In a mirror the centre's estimates and ratchets are facts.
        return replace(context, validates=not settings.is_shipper)

    def _batches(self, connection: Connection) -> Iterator[Register]:
        if not self.mprns:
            for span in spans_of_points(connection, _BATCH_SIZE):
                yield whole_points(connection, mprns_in(connection, span))
        named = sorted(set(self.mprns))
        for mprn in named:
            if not mprns_in(connection, (mprn, mprn)):
                raise GatewayError(str(identity.unknown_point(mprn)))
        for at in range(0, len(named), _BATCH_SIZE):
            yield whole_points(connection, named[at : at + _BATCH_SIZE])

    def _derive(self, register: Register, context: RuleContext) -> list[EnergyChange]:
        for point in register.points.values():
            derive(point, EARLIEST, context)
        changes = [energy_change(old, new, context) for old, new in register.changed_points()]
        self.checked += len(register.points)
        self.changed += len(changes)
        self.change_kwh += sum(change["change_kwh"] for change in changes)
        return changes


def _in_words(change: EnergyChange) -> str:
    return (
        f"Recalculate: {change['change_kwh']:+,} kWh; periods {len(change['periods'])}, "
        f"estimates {len(change['estimates'])}, ratchets {len(change['ratchets'])}"
    )

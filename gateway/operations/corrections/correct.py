"""Makes one correction in one transaction, with its audit row and its notices."""

from copy import copy
from typing import TypedDict

import structlog

from gateway.codes import Code
from gateway.home import Home
from gateway.models.clock import as_day
from gateway.models.verdicts import RejectedError, Rejection
from gateway.operations.corrections.charges import ChargesChange, charges_change
from gateway.operations.corrections.energy import EnergyChange, energy_change
from gateway.operations.corrections.remedies import Remedy
from gateway.rules import identity
from gateway.service.run import deliver
from gateway.store.operations.corrections import Author, open_correction, record_changes
from gateway.store.register import whole_points
from gateway.store.rule_context import open_rule_context
from gateway.writers.history_notifications import save_and_notify
from gateway.writers.outbound import OutboundFiles

log = structlog.get_logger()

_WRONG_NEIGHBOUR = (
    "Check the figures and the round-the-clock count. If a neighbouring read is wrong too, "
    "withdraw it first with `gateway correct withdraw-read`, which takes several dates."
)
# The codes' own advice is for the partner who sent a file. These are for the operator.
_REMEDIES: dict[str, str] = {
    Code.NEGATIVE_ADVANCE: _WRONG_NEIGHBOUR,
    Code.BELOW_OUTER_TOLERANCE: _WRONG_NEIGHBOUR,
    Code.ABOVE_OUTER_TOLERANCE: f"{_WRONG_NEIGHBOUR} If the AQ is wrong, have it corrected first.",
    Code.PERIOD_IS_ADJUSTED: "Withdraw it first, with `gateway correct withdraw-adjustment`.",
    Code.LATER_HISTORY_HELD: (
        "Check the date. If it is right, undo the other work with `gateway correct undo-work`, "
        "make this correction, and enter the other again."
    ),
    Code.TRANSFER_UNFINISHED: "Withdraw the later transfer first.",
    Code.WITHDRAWN_WITH_METER: "Undo the withdrawal first, with `gateway correct undo-withdrawal`.",
    Code.NO_METER: "Check the date, or enter the installation with `gateway correct meter-work`.",
    Code.SERIAL_MISMATCH: "Give the serial of the meter, as `gateway enquire` shows it.",
    Code.ALREADY_FITTED: "Give the old meter's serial and reading too, or undo its installation.",
    Code.BAD_TRANSACTION: "Give the work by options instead, or a JOB file that is whole.",
}


class Corrected(EnergyChange):
    """A correction that was made, or that a dry run found can be."""

    applied: bool
    id: int | None  # of its audit row
    change: str
    charges: ChargesChange
    notes: list[str]
    notices: list[dict[str, str]]  # each file's partner and name
    problems: list[str]  # with delivering them


class Refused(TypedDict):
    """A correction that changed nothing."""

    mprn: int
    applied: bool
    code: str
    explanation: str
    remedy: str


def check_is_central(home: Home) -> None:
    """Raises RejectedError in a shipper's home."""
    if home.settings.is_shipper:
        raise RejectedError(
            Code.CORRECTED_AT_THE_CENTRE,
            "this is a shipper's home, whose mirror follows what the centre says",
        )


def correct(home: Home, mprn: int, remedy: Remedy, author: Author, *, dry_run: bool) -> Corrected:
    """Makes the correction and tells the shippers, or raises RejectedError and changes nothing."""
    check_is_central(home)
    now, sent = home.clock.now(), []
    if not dry_run:
        home.spool.create(())
    with (
        home.database.dry_run() if dry_run else home.database.writing() as connection,
        OutboundFiles(connection, home.writer_context, now) as outbound,
    ):
        register = whole_points(connection, [mprn])
        if (point := register.points.get(mprn)) is None:
            raise identity.unknown_point(mprn)
        origin = open_correction(connection, f"correct {remedy.name} {mprn}", author, now)
        context = open_rule_context(connection, home.settings, as_day(now), origin)
        before = copy(point)
        notes = remedy.apply(connection, point, context)
        energy = energy_change(before, point, context)
        charges = charges_change(connection, before, point, context)
        if not dry_run:
            record_changes(connection, origin, {mprn: "; ".join([remedy.change, *notes])})
            save_and_notify(register, outbound, context, sender=None)
            sent = outbound.send(answers=origin)
    if not dry_run:
        log.info("correction.made", id=origin, mprn=mprn, remedy=remedy.name, **author._asdict())
    return {
        **energy,
        "applied": not dry_run,
        "id": None if dry_run else origin,
        "change": remedy.change,
        "charges": charges,
        "notes": notes,
        "notices": [{"partner": partner, "name": name} for partner, name in sent],
        "problems": deliver(home) if sent else [],
    }


def refusal(home: Home, mprn: int, rejection: Rejection) -> Refused:
    """A rejection, with what the operator can do about it."""
    return {
        "mprn": mprn,
        "applied": False,
        "code": rejection.code,
        "explanation": rejection.explanation,
        "remedy": _REMEDIES.get(rejection.code) or home.catalogue.codes[rejection.code].advice,
    }

"""Sends one submission of the work list again: as it is, or with the override flag changed."""

from typing import Literal

from gateway.codes import Code
from gateway.errors import GatewayError
from gateway.home import Home
from gateway.shipper.mirror.update import lock_mirror
from gateway.shipper.send import SendOptions, SendResult, open_source, publish_sent, submit
from gateway.shipper.sending import list_queries, queries
from gateway.shipper.sending.list_queries import Listed
from gateway.shipper.sending.queries import Filter
from gateway.shipper.sending.repeat_queries import file_of_replacement
from gateway.shipper.sending.submissions import is_incomplete, record_from_json
from gateway.shipper.sending.submitter import Draft, require_centre
from gateway.store.database import Connection
from gateway.store.operations import audit

Remedy = Literal["override", "no_override", "anyway", "recheck"]

_FLAG_REMEDIES: dict[str | None, Remedy] = {
    Code.BELOW_INNER_TOLERANCE: "override",
    Code.ABOVE_INNER_TOLERANCE: "override",
    Code.NEEDLESS_OVERRIDE: "no_override",
}
_FLAGS = "METER_READ_VERIFIED", "CORRECTOR_READ_VERIFIED"


def remedies(connection: Connection, found: Listed) -> list[Remedy]:
    """The ways in which a submission can be sent again, the likeliest to succeed first."""
    row = found.submission
    if not found.is_open:
        return []
    # A partner is told of its own submissions' verdicts, so it is the one to send them again.
    if audit.by_id(connection, row.file_id).direction == "in":
        return []
    if is_incomplete(row) or file_of_replacement(connection, row):
        return []
    flag = _FLAG_REMEDIES.get(row.code) if row.file_type in ("UMR", "UBR", "UDR") else None
    offered: list[Remedy] = [flag] if flag else []
    # Its code is what was predicted when it was held, and the mirror may have changed since.
    if row.state == "held":
        offered.append("recheck")
    return [*offered, "anyway"]


def send_again(home: Home, source_id: int, line: int, remedy: Remedy) -> SendResult:
    """Replaces a submission on the work list with a new one, in a file of its own.

    "anyway" sends it whatever is predicted. With any other remedy it is predicted afresh, and may
    be held again: "recheck" changes nothing in it first. The old one is dismissed in the same
    transaction, so a repeat sends nothing.
    """
    require_centre(home.settings)
    home.spool.create(home.settings.partners)
    chosen = Filter(source_id=source_id, line=line)
    with home.database.reading() as connection:
        row = _mendable(connection, chosen, remedy).submission
        origin = audit.by_id(connection, source_id)
    record = record_from_json(row.record)
    if remedy == "override":
        record.values["METER_READ_VERIFIED"] = "Y"
    elif remedy == "no_override":
        record.values.update(dict.fromkeys(_FLAGS))
    options = SendOptions(everything=remedy == "anyway", test=row.environment == "TN")
    with open_source(home, origin.name, row.file_type) as source:
        lock_mirror(source.connection)
        _mendable(source.connection, chosen, remedy)  # another request may have come first
        queries.dismiss(source.connection, chosen)
        result = submit(home, source, row.file_type, [Draft(record=record)], options)
        # The new submission keeps its line. With its sheet's checksum and options as well, a later
        # `send` of that sheet sees that the row has gone. They are set only after `submit`, which
        # would otherwise take this for the whole sheet, and delete its other held rows.
        audit.update_file(
            source.connection,
            source.rule_context.file_id,
            sha256=origin.sha256,
            size=origin.size,
            reason=origin.reason,
        )
    return publish_sent(home, result)


def _mendable(connection: Connection, chosen: Filter, remedy: Remedy) -> Listed:
    found = list(list_queries.listed(connection, chosen))
    if not (found and found[0].is_open):
        raise GatewayError("nothing was sent, as that submission is not on the work list")
    if remedy not in remedies(connection, found[0]):
        raise GatewayError("nothing was sent, as that submission cannot be sent again in that way")
    return found[0]

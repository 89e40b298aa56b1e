"""The usual causes that would explain a rejection, for `check` and `send` to suggest."""

from collections.abc import Iterator, Mapping, Sequence

from gateway.codes import Code
from gateway.models.clock import Day
from gateway.models.reads import Submission
from gateway.models.verdicts import Finding
from gateway.rules.context import RuleContext
from gateway.rules.reads import diagnosis
from gateway.store import reference
from gateway.store.database import Connection
from gateway.store.register import Register, whole_points
from gateway.store.spans import memberships

_ABOUT_THE_MPRN = Code.UNKNOWN_MPRN, Code.NOT_ENTITLED, Code.SERIAL_MISMATCH


def causes_by_line(
    connection: Connection,
    rule_context: RuleContext,
    rejected: Sequence[Finding],
    reads: Mapping[int, Submission],
    *,
    shipper: str,
    file_type: str,
) -> Iterator[tuple[int, list[str]]]:
    """Yields rejections' lines with their likely causes. `reads` has the reads on those lines."""
    hydrogen = {
        model.multiplication_factor
        for model in reference.meter_models(connection)
        if model.hydrogen
    }
    diagnoser = diagnosis.Diagnoser(shipper, file_type, rule_context, list(hydrogen))
    points = whole_points(connection, (read.mprn for read in reads.values())).points
    members = {member.mprn for member in memberships(connection)}
    for finding in rejected:
        line, mprn, code = finding.line, finding.mprn, finding.code
        if not (mprn and code):
            continue
        read = reads.get(line)
        if code == Code.UNKNOWN_MPRN or (read and code in _ABOUT_THE_MPRN):
            serial, today = read.serial if read else None, rule_context.today
            yield line, mistyped_mprn_causes(connection, mprn, serial, shipper=shipper, today=today)
        elif read and mprn in points:
            yield line, list(diagnoser.causes(points[mprn], read, code, member=mprn in members))


def mistyped_mprn_causes(
    connection: Connection, mprn: int, serial: str | None, *, shipper: str, today: Day
) -> list[str]:
    """The shipper's own points that are one slip away from this MPRN."""
    near = Register(connection, dict.fromkeys(diagnosis.similar_mprns(mprn), today)).points
    return list(diagnosis.mistyped_mprn_advice(near, shipper, serial, today))[:3]

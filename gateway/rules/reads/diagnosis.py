"""The usual causes of a rejected read. Each is tried on a copy of the point, by the real rules."""

from collections.abc import Iterator, Mapping, Sequence
from copy import copy

from gateway.codes import Code
from gateway.models.clock import Day, days_from
from gateway.models.reads import Submission
from gateway.models.register import Device, Read, SupplyPoint, fitted_on
from gateway.models.units import ONE, Factor, as_factor
from gateway.models.verdicts import RejectedError
from gateway.rules.context import RuleContext
from gateway.rules.reads.validation import validate_read

_LOW, _HIGH = (
    (Code.BELOW_OUTER_TOLERANCE, Code.BELOW_INNER_TOLERANCE),
    (Code.ABOVE_OUTER_TOLERANCE, Code.ABOVE_INNER_TOLERANCE),
)
_UNIT_FACTOR = 1000
# Tried when no hydrogen model is loaded: hydrogen has about a third of natural gas's heat.
_THIRD = Factor(333)


class Diagnoser:
    """Suggests why a sender's reads were rejected."""

    def __init__(
        self, sender: str, file_type: str, context: RuleContext, hydrogen: Sequence[Factor]
    ) -> None:
        """`hydrogen` holds the factors of the hydrogen meter models."""
        self._sender, self._file_type, self._context = sender, file_type, context
        self._hydrogen = sorted(hydrogen)

    def causes(
        self, point: SupplyPoint, sent: Submission, code: str, *, member: bool
    ) -> Iterator[str]:
        """Advice on a read rejected with `code`. `member` says that the point is in a project."""
        if code == Code.NEEDLESS_OVERRIDE:
            yield "The override flag is needless: `check --fix` takes it off."
        if code not in (Code.NEGATIVE_ADVANCE, *_LOW, *_HIGH):
            return
        meter, round_the_clock = (
            fitted_on(point.meters, sent.day)[-1],
            int(sent.round_the_clock or 0),
        )
        if self._accepted(point, sent._replace(round_the_clock=str(round_the_clock + 1))):
            yield (
                f"The meter seems to have gone round the clock: it "
                f"passes with a count of {round_the_clock + 1}."
            )
        if round_the_clock and self._accepted(point, sent._replace(round_the_clock=None)):
            yield "The round-the-clock count seems needless: it passes without one."
        if (
            meter.units == "metric"
            and code in _LOW
            and self._fits(point, sent, meter._replace(units="imperial"))
        ):
            yield (
                "It may be an imperial meter, read as metric: in "
                "hundreds of cubic feet it fits the AQ."
            )
        if (
            meter.units == "imperial"
            and code in _HIGH
            and self._fits(point, sent, meter._replace(units="metric"))
        ):
            yield (
                "The register holds an imperial meter, but as metric (m³) the reading fits the AQ."
            )
        if code in _HIGH and meter.multiplication_factor == _UNIT_FACTOR:
            yield from self._as_hydrogen(point, sent, meter, member=member)
        if code in (Code.BELOW_INNER_TOLERANCE, Code.ABOVE_INNER_TOLERANCE):
            yield "If the reading is right, it is only missing its override flag."

    def _as_hydrogen(
        self, point: SupplyPoint, sent: Submission, meter: Device, *, member: bool
    ) -> Iterator[str]:
        for factor in self._hydrogen or [_THIRD]:
            if (member and not self._hydrogen) or self._fits(
                point, sent, meter._replace(multiplication_factor=factor), loosely=member
            ):
                fits = f": with {as_factor(factor)} it passes" if self._hydrogen else ""
                yield (
                    f"It may be a hydrogen volume on a factor of 1{fits}. If the "
                    f"meter was exchanged, send the JOB first."
                )
                return

    def _fits(
        self, point: SupplyPoint, sent: Submission, meter: Device, *, loosely: bool = False
    ) -> bool:
        """Whether the read passes with these meter details in place of the held ones.

        The tolerances are wide, so unless `loosely` is set the energy must also be between half and
        twice the AQ's share of the period.
        """
        changed = copy(point)
        changed.update("meters", point.meters[meter.number - 1], meter)
        read = self._accepted(changed, sent)
        if not (read and read.since and read.day > read.since):
            return False
        shape = self._context.demand.shape(point, days_from(read.since + 1, read.day + 1))
        expected = point.terms_on(read.day).aq * sum(shape) * 1000 // (365 * ONE)
        return loosely or expected <= 2 * (read.energy or 0) <= 4 * expected

    def _accepted(self, point: SupplyPoint, sent: Submission) -> Read | None:
        try:
            plain = sent._replace(verified=None)
            return validate_read(
                copy(point), plain, self._sender, self._file_type, self._context
            ).read
        except RejectedError:
            return None


def similar_mprns(mprn: int) -> set[int]:
    """Every MPRN that differs from this by one wrong, swapped, doubled or dropped digit."""
    text, found = str(mprn), set()
    for at in range(len(text) + 1):
        head, tail = text[:at], text[at:]
        found |= {head + digit + rest for digit in "0123456789" for rest in (tail, tail[1:])}
        found |= {head + tail[1:], head + tail[1:2] + tail[:1] + tail[2:]}
    return {int(slip) for slip in found if 0 < len(slip) <= 10} - {mprn}


def mistyped_mprn_advice(
    near: Mapping[int, SupplyPoint], sender: str, serial: str | None, today: Day
) -> Iterator[str]:
    """Advice that names each of the `near` points which the sender may have meant.

    Only the sender's own points are named, and only those with the serial if one is given.
    """
    for mprn, point in near.items():
        terms = point.terms_on(today)
        if sender in (terms.shipper, terms.dmsp) and serial in (
            None,
            *(m.serial for m in point.meters),
        ):
            own = f", which has meter {serial}" if serial else ""
            yield f"The MPRN may be mistyped for {mprn}{own}."

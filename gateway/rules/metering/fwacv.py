"""An LDZ's flow-weighted average calorific value for a day."""

from collections.abc import Sequence
from typing import NamedTuple

from gateway.models.reference import EntryFlow
from gateway.models.units import CV_PLACES, Wh, divide


class Fwacv(NamedTuple):
    """A day's flow-weighted average calorific value, and the energy that came in."""

    average: int | None  # CV_PLACES. None if no gas came in but at excluded entry points
    cv: int | None  # the average, capped
    energy: Wh  # Wh, from every entry point


def energy_of(flows: Sequence[EntryFlow]) -> Wh:
    """The energy of some flows, each at its own calorific value."""
    return Wh(divide(10 * sum(flow.volume * flow.cv for flow in flows), 36 * 10**CV_PLACES))


def flow_weighted(flows: Sequence[EntryFlow], margin: int) -> Fwacv:
    """Averages a day's flows, capped at `margin` above the lowest source's calorific value.

    An entry point that is excluded or passes no gas is not a source.
    """
    energy = energy_of(flows)
    sources = [flow for flow in flows if flow.volume and not flow.excluded]
    if not sources:
        return Fwacv(average=None, cv=None, energy=energy)
    average = divide(sum(s.volume * s.cv for s in sources), sum(s.volume for s in sources))
    return Fwacv(
        average=average, cv=min(average, min(s.cv for s in sources) + margin), energy=energy
    )

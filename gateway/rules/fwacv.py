"""An LDZ's flow-weighted average calorific value for a day."""

from collections.abc import Sequence
from typing import NamedTuple

from gateway.models.reference import EntryFlow
from gateway.models.units import CV_PLACES, divide


class Fwacv(NamedTuple):
    average: int | None  # CV_PLACES. None if no gas came in but at excluded entry points
    cv: int | None  # the average, capped
    energy: int  # Wh, from every entry point


def flow_weighted(flows: Sequence[EntryFlow], margin: int) -> Fwacv:
    """An entry point that passes no gas is no source, and so caps nothing."""
    energy = divide(10 * sum(flow.volume * flow.cv for flow in flows), 36 * 10**CV_PLACES)
    sources = [flow for flow in flows if flow.volume and not flow.excluded]
    if not sources:
        return Fwacv(None, None, energy)
    average = divide(sum(s.volume * s.cv for s in sources), sum(s.volume for s in sources))
    return Fwacv(average, min(average, min(s.cv for s in sources) + margin), energy)

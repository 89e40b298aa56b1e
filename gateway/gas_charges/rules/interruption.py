"""The count of an interruptible point's qualifying days, and which of them earn a credit."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import TypeVar

from gateway.config.parameters import Parameters
from gateway.models.charges import Arrangement, Interruption
from gateway.rules.calendar import formula_year_start

Key = TypeVar("Key")


def counts(event: Interruption) -> bool:
    """Whether an event is a qualifying day: a constraint or test where the point did interrupt."""
    return event.reason in ("constraint", "test") and not event.failed


def credited(events: Iterable[Interruption], parameters: Parameters) -> Iterator[Interruption]:
    """The events beyond each point's free days in a formula year."""
    so_far: Counter[tuple[int, int]] = Counter()
    for event in filter(counts, sorted(events)):
        year = event.mprn, formula_year_start(event.day)
        so_far[year] += 1
        if so_far[year] > parameters.interruption_free_days:
            yield event


def given_up(soq: int, terms: Arrangement, tranche: int, share: tuple[int, int] = (0, 0)) -> int:
    """The capacity on which a day is credited. `share` is a sharer's nomination, and all theirs."""
    kwh = max(soq - terms.firm_kwh, 0)
    if tranche:
        own, everyone = share
        kwh = min(kwh, tranche * own // everyone if everyone else tranche)
    return kwh


def less_failures(claims: Mapping[Key, tuple[int, int]], failed: int) -> dict[Key, int]:
    """Takes `failed` kWh off claims of (rate, kWh), highest rate first, and returns the rest."""
    left = {}
    for key, (_, kwh) in sorted(claims.items(), key=lambda claim: -claim[1][0]):
        left[key] = max(kwh - failed, 0)
        failed -= kwh - left[key]
    return left

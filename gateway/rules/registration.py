"""The terms of supply. Registrations are the loaded terms with each amendment applied in turn."""

from collections.abc import Iterator
from itertools import groupby
from operator import attrgetter

from gateway.config.parameters import Parameters
from gateway.models.clock import FOREVER, Day
from gateway.models.register import FREQUENCIES, Amendment, Registration, SupplyPoint

_TERMS = Amendment._fields[Amendment._fields.index("shipper") :]


def category(supply_class: int, aq: int, parameters: Parameters) -> str:
    if aq >= parameters.vldmc_aq:
        return "VLDMC"
    return "DMC" if supply_class == 1 else "DMA" if supply_class == 2 else "NDMA"


def term_faults(
    of: int, frequency: str, aq: int, soq: int | None, dmsp: str | None, parameters: Parameters
) -> Iterator[tuple[str, str]]:
    """Each item that does not suit a point of this class and AQ, and why."""
    if of != 1 and aq >= parameters.class_1_aq:
        yield "class", f"must be 1 for an AQ of {parameters.class_1_aq:,} kWh or more"
    if frequency not in FREQUENCIES[of]:
        yield "read_frequency", f"must be {' or '.join(FREQUENCIES[of])} for Class {of}"
    elif frequency == "annual" and aq >= parameters.monthly_read_aq:
        limit = parameters.monthly_read_aq
        yield "read_frequency", f"must be monthly for an AQ of {limit:,} kWh or more"
    if of < 4 and soq is None:
        yield "soq", f"is blank, but Class {of} needs it{', or a load factor' * (of == 3)}"
    if of == 1 and dmsp is None:
        yield "dmsp", "is blank, but Class 1 needs it"


def allowed_frequency(elected: str, aq: int, parameters: Parameters) -> str:
    return "monthly" if elected == "annual" and aq >= parameters.monthly_read_aq else elected


def validating(point: SupplyPoint, terms: Registration, horizon: Day) -> Registration:
    """The terms with the latest AQ, and its SOQ unless the shipper nominates that (5.14.8)."""
    if terms.until > horizon or (live := point.terms_on(horizon)).aq == terms.aq:
        return terms
    estimated = terms.supply_class > 2 and live.supply_class > 2
    return terms._replace(aq=live.aq, soq=live.soq if estimated else terms.soq)


def amend(point: SupplyPoint, amendment: Amendment, parameters: Parameters) -> Amendment:
    """Numbers the amendment and applies it. Its day must be after the point's first."""
    number = max((held.number for held in point.amendments), default=0) + 1
    amendment = amendment._replace(number=number)
    point.add("amendments", amendment)
    refold(point, parameters)
    return amendment


def cancel(point: SupplyPoint, amendment: Amendment, parameters: Parameters) -> None:
    point.supersede("amendments", amendment, None)
    refold(point, parameters)


def refold(point: SupplyPoint, parameters: Parameters) -> None:
    folded = [point.registrations[0]]
    for day, changes in groupby(point.amendments, attrgetter("day")):
        terms = before = folded[-1]
        # A transfer goes first, so that the incoming shipper's other changes count.
        for change in sorted(changes, key=lambda change: change.kind != "transfer"):
            terms = _applied(terms, change, parameters)
        if terms != before:
            folded[-1] = before._replace(until=day)
            folded.append(terms._replace(start=day))
    folded[-1] = folded[-1]._replace(until=FOREVER)
    kept = {_undated(terms) for terms in folded}
    point.superseded += tuple(
        ("registrations", terms) for terms in point.registrations if _undated(terms) not in kept
    )
    point.registrations = tuple(folded)


def _undated(terms: Registration) -> Registration:
    return terms._replace(until=FOREVER)


def _applied(terms: Registration, change: Amendment, parameters: Parameters) -> Registration:
    if change.kind != "transfer" and change.asked_by not in (None, terms.shipper):
        return terms
    given = {name: value for name in _TERMS if (value := getattr(change, name)) is not None}
    if change.kind == "ratchet":
        given["soq"] = max(given["soq"], terms.soq or 0)
    elif change.kind == "aq" and terms.supply_class < 3:
        given.pop("soq", None)  # a daily-metered point's SOQ is its shipper's choice
    new = terms._replace(**given, file_id=change.file_id, line=change.line)
    if new.read_frequency not in FREQUENCIES[new.supply_class]:
        return terms  # elected for a class that the point has since left, or never joined
    new = new._replace(read_frequency=allowed_frequency(new.read_frequency, new.aq, parameters))
    if change.kind in ("transfer", "class"):
        new = new._replace(category=category(new.supply_class, new.aq, parameters))
    if change.kind == "transfer":
        new = new._replace(confirmation=change.reference, confirmed_from=change.day)
    return new

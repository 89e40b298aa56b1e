"""The terms of supply. Registrations are the loaded terms with each amendment applied in turn."""

from collections.abc import Iterator
from itertools import groupby
from operator import attrgetter

from gateway.config.parameters import Parameters
from gateway.models.clock import FOREVER, Day
from gateway.models.register import AQ_KINDS, FREQUENCIES, Amendment, Registration, SupplyPoint
from gateway.rules.context import RuleContext

_TERMS = Amendment._fields[Amendment._fields.index("shipper") :]


def category(supply_class: int, aq: int, parameters: Parameters) -> str:
    """The supply point category for a class and an AQ."""
    if aq >= parameters.vldmc_aq:
        return "VLDMC"
    return "DMC" if supply_class == 1 else "DMA" if supply_class == 2 else "NDMA"


def term_faults(
    supply_class: int,
    frequency: str,
    aq: int,
    soq: int | None,
    dmsp: str | None,
    parameters: Parameters,
) -> Iterator[tuple[str, str]]:
    """Each item that does not suit a point of this class and AQ, and why."""
    if supply_class != 1 and aq >= parameters.class_1_aq:
        yield "class", f"must be 1 for an AQ of {parameters.class_1_aq:,} kWh or more"
    if frequency not in FREQUENCIES[supply_class]:
        allowed = " or ".join(FREQUENCIES[supply_class])
        yield "read_frequency", f"must be {allowed} for Class {supply_class}"
    elif frequency == "annual" and aq >= parameters.monthly_read_aq:
        limit = parameters.monthly_read_aq
        yield "read_frequency", f"must be monthly for an AQ of {limit:,} kWh or more"
    if supply_class < 4 and soq is None:
        alternative = ", or a load factor" if supply_class == 3 else ""
        yield "soq", f"is blank, but Class {supply_class} needs it{alternative}"
    if supply_class == 1 and dmsp is None:
        yield "dmsp", "is blank, but Class 1 needs it"


def allowed_frequency(elected: str, aq: int, parameters: Parameters) -> str:
    """The elected read frequency, or monthly if the AQ is too large for annual reads."""
    return "monthly" if elected == "annual" and aq >= parameters.monthly_read_aq else elected


def terms_for_validation(
    point: SupplyPoint, terms: Registration, context: RuleContext
) -> Registration:
    """A read's terms, with the AQ and SOQ that are live when it arrives (5.14.8).

    A revised AQ counts from a few days before it is live. A nominated SOQ is its own shipper's.
    """
    if terms.until > context.horizon:
        return terms
    soq, revised, live = terms.soq, point.terms_on(context.horizon), point.terms_on(context.today)
    if terms.supply_class < 3:
        is_later = terms.until <= context.today
        if is_later and live.supply_class < 3 and live.shipper == terms.shipper:
            soq = live.soq
    elif revised.supply_class > 2 and revised.aq != terms.aq:
        soq = revised.soq
    return terms._replace(aq=revised.aq, soq=soq)


def period_owner(point: SupplyPoint, day: Day) -> str | None:
    """The shipper whose reads measure a day.

    A period that runs over a change of shipper is the outgoing one's if the transfer read closes
    it, and the incoming one's if the transfer read opens it.
    """
    closes = next((read for read in point.reads if read.day >= day), None)
    for transfer in point.transfers:
        if transfer.read_day is None:
            continue
        opens_before = closes is None or closes.since is None or closes.since + 1 < transfer.day
        if transfer.day <= day <= transfer.read_day and opens_before:
            return point.terms_on(transfer.day - 1).shipper
        if transfer.read_day < day < transfer.day and (
            closes is None or closes.day >= transfer.day
        ):
            return point.terms_on(transfer.day).shipper
    terms = point.registration_on(day)
    return terms.shipper if terms else None


def amend(point: SupplyPoint, amendment: Amendment, parameters: Parameters) -> Amendment:
    """Numbers the amendment and applies it. Its day must be after the point's first."""
    number = max((held.number for held in point.amendments), default=0) + 1
    amendment = amendment._replace(number=number)
    point.add("amendments", amendment)
    rebuild_registrations(point, parameters)
    return amendment


def cancel(point: SupplyPoint, amendment: Amendment, parameters: Parameters) -> None:
    """Withdraws an amendment, and rebuilds the registrations without it."""
    point.supersede("amendments", amendment, None)
    rebuild_registrations(point, parameters)


def rebuild_registrations(point: SupplyPoint, parameters: Parameters) -> None:
    """Rebuilds the point's registrations from its first one and its amendments.

    From a withdrawal up to the next transfer there is none, and any other change lapses.
    """
    folded = [point.registrations[0]._replace(until=FOREVER)]
    for day, group in groupby(_standing(point.amendments), attrgetter("day")):
        changes = _in_order_of_effect(list(group))
        terms = before = folded[-1]
        if before.until == FOREVER and any(withdraws(change, before) for change in changes):
            terms = before = folded[-1] = before._replace(until=day)
        if before.until != FOREVER and all(change.kind != "transfer" for change in changes):
            continue
        for change in changes:
            if change.kind != "withdrawal":
                terms = _applied(terms, change, parameters)
        if terms != before:
            folded[-1] = before._replace(until=min(day, before.until))
            folded.append(terms._replace(start=day, until=FOREVER))
    kept = {_undated(terms) for terms in folded}
    point.superseded += tuple(
        ("registrations", terms) for terms in point.registrations if _undated(terms) not in kept
    )
    point.registrations = tuple(folded)


def _in_order_of_effect(changes: list[Amendment]) -> list[Amendment]:
    """A day's transfer goes first, so that the incoming shipper's other changes count.

    Only the ratchet of the day before, which is the outgoing shipper's, goes before it.
    """
    if all(change.kind != "transfer" for change in changes):
        return changes
    return sorted(changes, key=lambda change: {"ratchet": 0, "transfer": 1}.get(change.kind, 2))


def withdraws(change: Amendment, terms: Registration) -> bool:
    """Whether the change ends these terms. A withdrawal lapses if the point changes hands first."""
    return (
        change.kind == "withdrawal"
        and change.asked_by == terms.shipper
        and terms.confirmed_from <= change.received
    )


def withdrawals(point: SupplyPoint) -> list[Amendment]:
    """The withdrawals, past or to come, that end one of the point's registrations."""
    return [
        change
        for change in point.amendments
        if change.kind == "withdrawal"
        and (terms := point.registration_on(change.day - 1))
        and withdraws(change, terms)
    ]


def _standing(amendments: tuple[Amendment, ...]) -> Iterator[Amendment]:
    """Leaves out a calculated AQ that a correction overrules.

    That is one for the correction's own day, or one for a later day that was calculated before it.
    """
    corrections = [change for change in amendments if change.kind == "aq_correction"]
    for change in amendments:
        if change.kind != "aq" or not any(
            other.day == change.day or (other.day < change.day and other.number > change.number)
            for other in corrections
        ):
            yield change


def _undated(terms: Registration) -> Registration:
    return terms._replace(until=FOREVER)


def _applied(terms: Registration, change: Amendment, parameters: Parameters) -> Registration:
    # An AQ belongs to the site, so its correction outlasts the shipper who asked for it.
    outlasts_its_sender = change.kind in ("transfer", "aq_correction")
    if not outlasts_its_sender and change.asked_by not in (None, terms.shipper):
        return terms
    if change.kind in ("capacity", "ratchet") and terms.supply_class > 2:
        return terms  # the point is no longer daily metered
    given = {name: value for name in _TERMS if (value := getattr(change, name)) is not None}
    if change.kind == "ratchet":
        given["soq"] = max(given["soq"], terms.soq or 0)
    elif change.kind in AQ_KINDS and terms.supply_class < 3:
        given.pop("soq", None)  # a daily-metered point's SOQ is its shipper's choice
    elif change.supply_class == 4 and terms.supply_class < 3:
        given.setdefault("soq", None)  # the nominated SOQ ends with the class
    new = terms._replace(**given, file_id=change.file_id, line=change.line)
    if new.read_frequency not in FREQUENCIES[new.supply_class]:
        return terms  # elected for a class that the point has since left, or never joined
    new = new._replace(read_frequency=allowed_frequency(new.read_frequency, new.aq, parameters))
    if change.kind in ("transfer", "class"):
        new = new._replace(category=category(new.supply_class, new.aq, parameters))
    if change.kind == "transfer":
        new = new._replace(confirmation=change.reference, confirmed_from=change.day)
    return new

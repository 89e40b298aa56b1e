"""What a supply point is due to be charged for a month, on all that is known today.

A period between reads is reconciled in the month in which it closes. So a month's lines stand
alone, and a correction is the difference between them and those that were billed.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from operator import attrgetter

from gateway.models.charges import Interruption, Line
from gateway.models.clock import Day, as_date
from gateway.models.register import Read, SubMeter, SupplyPoint, new_row
from gateway.rules.charges import interruption, pricing
from gateway.rules.charges.commodity import Energies
from gateway.rules.charges.pricing import Price, quantity
from gateway.rules.charges.spells import Pricer, Spell

Subs = Sequence[tuple[SubMeter, SupplyPoint]]
Credits = Mapping[int, Sequence[tuple[Day, int]]]  # each point's credited days, with their kWh


@dataclass(frozen=True)
class Biller:
    pricer: Pricer
    energies: Energies
    opened: Day  # the first day that was ever invoiced
    credits: Credits

    def month(self, point: SupplyPoint, first: Day, until: Day, subs: Subs = ()) -> list[Line]:
        lines: list[Line] = []
        spells = self.pricer.spells(point, first, until)
        for spell in spells:
            start, stop, terms, tariff, _, prices = spell
            head, days = (terms.shipper, tariff.network), stop - start
            lines += [
                new_row(Line, (*head, charge, start, stop - 1, quantity(units, days), rate))
                for charge, units, rate in prices.daily
            ]
            if commodity := prices.commodity:
                wh = self.energies.allocated(point, start, stop)
                for link, sub in subs:
                    if (left := max(start, link.start)) < (right := min(stop, link.until)):
                        wh -= self.energies.allocated(sub, left, right)
                lines.append(
                    new_row(Line, (*head, commodity[0], start, stop - 1, wh, commodity[2]))
                )
        if len(spells) > 1:
            lines = _joined(lines)
        for spell in spells:
            for day, price in self._events(point, spell):
                head = spell.terms.shipper, spell.tariff.network
                lines.append(
                    Line(*head, price.charge, day, day, quantity(price.units, 1), price.rate)
                )
        lines += self._reconciled(point, point, first, until, None)
        for link, sub in subs:
            lines += self._reconciled(point, sub, first, until, link)
        return [line for line in lines if line[5] and line[6]]

    def _events(self, point: SupplyPoint, spell: Spell) -> Iterator[tuple[Day, Price]]:
        first, until, terms, tariff, supply, _ = spell
        rules, mprn = self.pricer.parameters, point.site.mprn
        for read in point.reads:
            if read.role == "must" and first <= read.day < until:
                yield read.day, pricing.must_read_price(tariff)
        for ratchet in point.ratchets:
            in_season = as_date(ratchet.day).month in rules.ratchet_months
            if ratchet.levied and in_season and first <= ratchet.day < until:
                raised, excess = (
                    supply._replace(soq=ratchet.new_soq),
                    ratchet.new_soq - ratchet.old_soq,
                )
                yield ratchet.day, pricing.ratchet_price(tariff, raised, excess, rules)
        for day, kwh in self.credits.get(mprn, ()):
            if first <= day < until:
                yield from ((day, p) for p in pricing.credit_prices(tariff, supply, kwh, rules))
        if supply.arrangement.shared:
            before = [row for row in self.pricer.arrangements[mprn] if row.day < first]
            if not (before and before[-1].shared):
                yield first, pricing.shared_price(tariff, supply.arrangement, "set_up")
            elif point.terms_on(first - 1).shipper != terms.shipper:
                yield first, pricing.shared_price(tariff, supply.arrangement, "transfer")

    def _reconciled(
        self, payer: SupplyPoint, point: SupplyPoint, first: Day, until: Day, link: SubMeter | None
    ) -> Iterator[Line]:
        """With a link, `point` is a sub, whose difference is taken off its prime."""
        closing = [read for read in point.reads if first <= read.day < until and read.since]
        for _, own in groupby(_whole_days(closing), attrgetter("meter")):
            reads = list(own)
            start, stop = max((reads[0].since or 0) + 1, self.opened), reads[-1].day + 1
            if link:
                start, stop = max(start, link.start), min(stop, link.until)
            lines = _joined(
                [
                    Line(
                        s.terms.shipper,
                        s.tariff.network,
                        f"{p.charge}-rec",
                        s.first,
                        s.until - 1,
                        0,
                        p.rate,
                    )
                    for s in self.pricer.spells(payer, start, stop)
                    if (p := s.prices.commodity)
                ]
            )
            edges = sorted({day for line in lines for day in (line.first, line.last + 1)})
            found = dict(zip(edges, self.energies.differences(point, reads, edges), strict=False))
            for line in lines:
                yield line._replace(quantity=-found[line.first] if link else found[line.first])


def _whole_days(reads: list[Read]) -> list[Read]:
    """A period that opens and closes on one day joins the one that has that day, or takes it."""
    found: list[Read] = []
    for read in reads:
        if read.since != read.day:
            found.append(read)
        elif found and found[-1].day == read.day:
            found[-1] = found[-1]._replace(energy=(found[-1].energy or 0) + (read.energy or 0))
        else:
            found.append(read._replace(since=read.day - 1))
    return found


def _joined(lines: list[Line]) -> list[Line]:
    """A change of terms that leaves a charge's rate as it was does not split its line."""
    joined: list[Line] = []
    open_at: dict[tuple[object, ...], int] = {}
    for line in lines:
        at = open_at.pop((*line[:3], line.rate, line.first), len(joined))
        if at == len(joined):
            joined.append(line)
        else:
            held = joined[at]
            joined[at] = held._replace(last=line.last, quantity=held.quantity + line.quantity)
        open_at[*line[:3], line.rate, line.last + 1] = at
    return joined


def credits_due(
    events: Sequence[Interruption], points: Mapping[int, SupplyPoint], pricer: Pricer, days: range
) -> dict[int, list[tuple[Day, int]]]:
    claims: dict[tuple[Day, str], dict[int, tuple[int, int]]] = {}
    for event in interruption.credited(events, pricer.parameters):
        spells = (
            pricer.spells(points[event.mprn], event.day, event.day + 1) if event.day in days else []
        )
        for _, _, _, tariff, supply, _ in spells:
            if supply.arrangement.interruptible:
                share = event.nominated_kwh, event.all_nominated_kwh
                kwh = interruption.given_up(
                    round(supply.soq), supply.arrangement, event.tranche_kwh, share
                )
                rate = -sum(
                    p.rate for p in pricing.credit_prices(tariff, supply, kwh, pricer.parameters)
                )
                claims.setdefault(_group(event), {})[event.mprn] = rate, kwh
    due: dict[int, list[tuple[Day, int]]] = {}
    for group, own in sorted(claims.items()):
        failed = sum(event.failed_kwh for event in events if _group(event) == group)
        for mprn, kwh in interruption.less_failures(own, failed).items():
            due.setdefault(mprn, []).append((group[0], kwh))
    return due


def _group(event: Interruption) -> tuple[Day, str]:
    return event.day, event.substitution or f" {event.mprn}"

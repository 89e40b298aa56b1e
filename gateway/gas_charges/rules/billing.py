"""What a supply point is due to be charged for a month, on all that is known today.

A period between reads is reconciled in the month in which it closes. So a month's lines stand
alone, and a correction is the difference between them and those that were billed.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from operator import attrgetter

from gateway.gas_charges.rules import interruption, pricing
from gateway.gas_charges.rules.charge_periods import ChargePeriod, Pricer
from gateway.gas_charges.rules.commodity import Energies
from gateway.gas_charges.rules.pricing import Price, quantity
from gateway.gas_charges.rules.tariffs import UnpricedError
from gateway.models.charges import Interruption, Line
from gateway.models.clock import EARLIEST, Day, Days, as_date
from gateway.models.register import Read, SubMeter, SupplyPoint
from gateway.models.units import Wh
from gateway.rules.metering.metered_days import metered_spans

Subs = Sequence[tuple[SubMeter, SupplyPoint]]
Credits = Mapping[int, Sequence[tuple[Day, int]]]  # each point's credited days, with their kWh


@dataclass(frozen=True)
class Biller:
    """Works out a supply point's invoice lines, a month at a time."""

    pricer: Pricer
    energies: Energies
    opened: Day  # the first day that was ever invoiced
    credits: Credits

    def month(self, point: SupplyPoint, first: Day, until: Day, subs: Subs = ()) -> list[Line]:
        """The lines due from `first` until `until`. Sub-meters' energy is taken off the point's."""
        lines: list[Line] = []
        subs = [  # nothing comes off a prime on a day when it has no meter
            (link._replace(start=span.start, until=span.stop), sub)
            for link, sub in subs
            for span in metered_spans(point, link.start, link.until)
        ]
        charge_periods = self.pricer.charge_periods(point, first, until)
        for charge_period in charge_periods:
            start, stop, prices = charge_period.first, charge_period.until, charge_period.prices
            shipper, network = charge_period.terms.shipper, charge_period.tariff.network
            lines += [
                Line(
                    shipper=shipper,
                    network=network,
                    charge=price.charge,
                    first=start,
                    last=stop - 1,
                    quantity=quantity(price.units, stop - start),
                    rate=price.rate,
                )
                for price in prices.daily
            ]
            if commodity := prices.commodity:
                wh = self.energies.allocated(point, start, stop)
                for link, sub in subs:
                    if (left := max(start, link.start)) < (right := min(stop, link.until)):
                        wh -= self.energies.allocated(sub, left, right)
                lines.append(
                    Line(
                        shipper=shipper,
                        network=network,
                        charge=commodity.charge,
                        first=start,
                        last=stop - 1,
                        quantity=wh,
                        rate=commodity.rate,
                    )
                )
        if len(charge_periods) > 1:
            lines = _joined(lines)
        for charge_period in charge_periods:
            for day, price in self._one_off_prices(point, charge_period):
                lines.append(
                    Line(
                        shipper=charge_period.terms.shipper,
                        network=charge_period.tariff.network,
                        charge=price.charge,
                        first=day,
                        last=day,
                        quantity=quantity(price.units, 1),
                        rate=price.rate,
                    )
                )
        lines += self._reconciled(point, point, first, until, None)
        for link, sub in subs:
            lines += self._reconciled(point, sub, first, until, link)
        return [line for line in lines if line.quantity and line.rate]

    def _one_off_prices(
        self, point: SupplyPoint, charge_period: ChargePeriod
    ) -> Iterator[tuple[Day, Price]]:
        first, until = charge_period.first, charge_period.until
        terms, tariff, supply = charge_period.terms, charge_period.tariff, charge_period.supply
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
        """Yields metered less allocated commodity for the read periods that close in the month.

        With a link, `point` is a sub-meter, and its difference is taken off its prime, `payer`.
        """
        closing = [read for read in point.reads if first <= read.day < until and read.since]
        for _, own in groupby(_whole_days(closing), attrgetter("meter")):
            reads = list(own)
            start, stop = max((reads[0].since or EARLIEST) + 1, self.opened), reads[-1].day + 1
            if link:
                start, stop = max(start, link.start), min(stop, link.until)
            lines = _joined(
                [
                    Line(
                        shipper=period.terms.shipper,
                        network=period.tariff.network,
                        charge=f"{p.charge}-rec",
                        first=period.first,
                        last=period.until - 1,
                        quantity=0,
                        rate=p.rate,
                    )
                    for period in self.pricer.charge_periods(payer, start, stop)
                    if (p := period.prices.commodity)
                ]
            )
            edges = sorted({day for line in lines for day in (line.first, line.last + 1)})
            found = dict(zip(edges, self.energies.differences(point, reads, edges), strict=False))
            for line in lines:
                yield line._replace(quantity=-found[line.first] if link else found[line.first])


def _whole_days(reads: list[Read]) -> list[Read]:
    """Gives every read period at least one day.

    A period that opens and closes on one day is merged into the previous period if that ends on the
    same day. Otherwise it is made to cover that day.
    """
    found: list[Read] = []
    for read in reads:
        if read.since != read.day:
            found.append(read)
        elif found and found[-1].day == read.day:
            found[-1] = found[-1]._replace(energy=Wh((found[-1].energy or 0) + (read.energy or 0)))
        else:
            found.append(read._replace(since=read.day - 1))
    return found


def _joined(lines: list[Line]) -> list[Line]:
    """Merges consecutive lines that have the same shipper, network, charge and rate."""
    joined: list[Line] = []
    open_at: dict[tuple[object, Day], int] = {}  # by the day on which a line could continue
    for line in lines:
        key = line.shipper, line.network, line.charge, line.rate
        at = open_at.pop((key, line.first), len(joined))
        if at == len(joined):
            joined.append(line)
        else:
            held = joined[at]
            joined[at] = held._replace(last=line.last, quantity=held.quantity + line.quantity)
        open_at[key, line.last + 1] = at
    return joined


def credits_due(
    events: Sequence[Interruption], points: Mapping[int, SupplyPoint], pricer: Pricer, days: Days
) -> dict[int, list[tuple[Day, int]]]:
    """Each point's days that earn an interruption credit, with the kWh credited on each."""
    claims: dict[tuple[Day, str], dict[int, tuple[int, int]]] = {}
    for event in interruption.credited(events, pricer.parameters):
        if event.day not in days:
            continue
        try:
            charge_periods = pricer.charge_periods(points[event.mprn], event.day, event.day + 1)
        except UnpricedError:  # the point's own month fails in the same way, and is reported
            continue
        for period in charge_periods:
            tariff, supply = period.tariff, period.supply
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

"""Energies, ratchets and the market breaker, from docs/reference/rules/reads.md and docs/reference/rules/daily-reads.md.

It takes the register's rows as data, and calls none of the gateway's rules.
"""

from fractions import Fraction
from itertools import pairwise
from math import floor

DEFAULT_CV = Fraction("39.5")
M3_IN_A_UNIT = {"metric": 1, "imperial": Fraction("2.8316846592")}
# The outer tolerance of rule set nexus-2015, as a multiple, by the AQ up to which it applies.
BREAKER = {73_200: 7, 732_000: Fraction("6.5"), 2_196_000: 6, 29_300_000: Fraction("5.5")}


def periods(point):
    """Each two consecutive reads of one meter."""
    return [
        (opens, closes) for opens, closes in pairwise(point.reads) if opens.meter == closes.meter
    ]


def m3(device, units):
    return units * Fraction(device.multiplication_factor, 1000) * M3_IN_A_UNIT[device.units]


def advance(point, opens, closes):
    return (
        closes.reading - opens.reading + closes.round_the_clock * 10 ** point.meter_of(closes).dials
    )


def converter_runs(point):
    """Each converter, its advance between two usable readings, and the periods between them."""
    marks = [read for read in point.reads if read.converter is not None]
    for first, last in pairwise(marks):
        if first.converter and first.converter == last.converter:
            converter = point.converter_of(first)
            turns = (last.corrected_round_the_clock or 0) * 10**converter.dials
            inside = [pair for pair in periods(point) if first.key < pair[1].key <= last.key]
            if inside:
                yield converter, last.corrected - first.corrected + turns, inside


def exact_shares(point, total, inside):
    """By the periods' metered volumes. If the meter stood still, the last period takes it all."""
    volumes = [
        m3(point.meter_of(closes), advance(point, opens, closes)) for opens, closes in inside
    ]
    if sum(volumes) <= 0:
        return [*[0] * (len(inside) - 1), total]
    return [total * volume / sum(volumes) for volume in volumes]


def energies(point, cvs):
    """The Wh of each period, by its closing read's key."""
    converted = {}
    for converter, total, inside in converter_runs(point):
        # The docs leave open which period gets an odd unit, so any fair rounding is taken.
        shares = [closes.corrected_advance for _, closes in inside]
        assert None not in shares, f"the converter did not measure {inside}"
        assert sum(shares) == total
        exact = exact_shares(point, total, inside)
        assert all(abs(share - fair) <= 1 for share, fair in zip(shares, exact, strict=True))
        converted |= {closes.key: (converter, closes.corrected_advance) for _, closes in inside}
    found = {}
    for opens, closes in periods(point):
        meter = point.meter_of(closes)
        if closes.adjusted is None:
            device, units = converted.get(closes.key, (meter, advance(point, opens, closes)))
            volume = m3(device, units) * Fraction(device.conversion_factor, 10**6)
        else:
            volume = m3(meter, Fraction(closes.adjusted, 1000))
        days = range(min(opens.day + 1, closes.day), closes.day + 1)
        cv = sum(cvs.get(day, DEFAULT_CV) for day in days) / len(days)
        wh = volume * cv / Fraction("3.6") * 1000
        found[closes.key] = floor(abs(wh) + Fraction(1, 2)) * (1 if wh > 0 else -1)
    return found


def ratchets(point, wh):
    """The day, old SOQ and new SOQ of each ratchet, given each period's energy."""
    taken = {}
    for opens, closes in periods(point):
        if opens.type == closes.type == "actual":
            mean = Fraction(wh[closes.key], 1000 * (closes.day - opens.day or 1))
            taken[closes.day] = taken.get(closes.day, 0) + mean
    nominated = {
        change.day: change.soq
        for change in sorted(point.amendments, key=lambda change: change.kind != "transfer")
        if change.kind == "transfer"
        or (
            change.kind in ("class", "capacity")
            and change.asked_by == point.terms_on(change.day).shipper
        )
    }
    found, soq, raised = [], point.registrations[0].soq or 0, 0
    for day in range(point.registrations[0].start, max(taken, default=0) + 1):
        soq, raised = max(nominated.get(day) or soq, raised), 0
        terms = point.registration_on(day)
        if terms and terms.supply_class < 3 and floor(taken.get(day, 0)) > soq:
            raised = floor(taken[day])
            found.append((day, soq, raised))
    return found


def spans(point):
    """The periods from each actual read to the meter's next, by the keys of those two reads."""
    found, run = {}, []
    for opens, closes in periods(point):
        run = [(opens, closes)] if opens.type == "actual" else [*run, (opens, closes)]
        if run[0][0].type == closes.type == "actual":
            found[run[0][0].key, closes.key] = run
    return found


def breaker_wh(terms, days):
    """The most that may be used in so many days."""
    multiple = next(multiple for top, multiple in BREAKER.items() if terms.aq <= top)
    a_day = Fraction(terms.aq, 365) if terms.supply_class == 4 else terms.soq
    return multiple * a_day * 1000 * (days or 1)

"""Sixty days of a small market, through the command line, across a clock change and Easter."""

from collections import Counter, defaultdict
from decimal import Decimal

import pytest

from gateway.jobs.calendar import JOBS
from tests.support.files import batch, day, name, nth_mprn, point, s42, table, u01, u12, uklink
from tests.support.responses import rows, verdicts

START, DAYS, TRANSFER = day("2026-03-01"), 60, 26
FILE_TYPES = {1: "DLC", 2: "UDR", 3: "UBR", 4: "UMR"}
FREQUENCIES = {1: "", 2: "", 3: "WEEKLY", 4: "MONTHLY"}
# Each point's class with ABC, and the class in which DEF takes it over.
CLASSES = [
    (1, None),
    (2, None),
    (3, None),
    (4, None),
    (4, 1),
    (3, 2),
    (2, 3),
    (1, 4),
    (4, 4),
    (2, 2),
]
POINTS = {nth_mprn(n): classes for n, classes in enumerate(CLASSES)}
HYDROGEN = nth_mprn(8), nth_mprn(9)
SILENT = nth_mprn(8)  # DEF sends no opening read for it
MISSED = {5, 6, 19, 28, 41}
MADE_UP = {19, 41}  # missed, and sent two days late
UNPRICED = [job for job in JOBS if job != "gas-invoice"]  # this home has no tariff


def index(mprn, n):
    """About 100 m³ of natural gas a day. Every meter rolls over within the sixty days."""
    used = sum(85 + (mprn + 7 * at) % 31 for at in range(n))
    return 98_000 + (used * 100 // 29 if mprn in HYDROGEN else used)


def terms(mprn, n):
    before, after = POINTS[mprn]
    return ("DEF", after) if after and n >= TRANSFER else ("ABC", before)


def days_sent(mprn, today):
    """The days whose reads are sent today."""
    for n in range(max(1, today - 7), today):
        of = terms(mprn, n)[1]
        if n == TRANSFER and POINTS[mprn][1]:
            due = n == today - 1 and mprn != SILENT
        elif of < 3:
            due = today == n + (3 if n in MADE_UP else 1) and n not in MISSED - MADE_UP
        elif of == 3:
            due = today % 7 == 0 and n not in MISSED
        else:
            due = n == today - 1 and n in (10, 20, 52)
        if due:
            yield n


class Partners:
    def __init__(self, home):
        self.home, self.generations = home, Counter()

    def drop(self, sender, file_type, records, today):
        self.generations[sender, file_type] += 1
        number = self.generations[sender, file_type]
        text = uklink(
            file_type, *records, generation=number, sender=sender, created=day(START, today)
        )
        self.home.drop(sender, name(file_type, number, sender), text)

    def send_reads(self, today):
        files = defaultdict(list)
        for mprn in POINTS:
            for n in days_sent(mprn, today):
                shipper, of = terms(mprn, n)
                opening = n == TRANSFER and POINTS[mprn][1]
                items = {"mprn": mprn, "reason": "O" if opening else "N"}
                read = (u12 if of < 3 else u01)(
                    day(START, n),
                    f"{index(mprn, n) % 10**5:05}",
                    clock=self.turns(mprn, n, files),
                    **items,
                )
                files["DMS" if of == 1 else shipper, FILE_TYPES[of]].append((mprn, n, read))
        for (sender, file_type), reads in files.items():
            lines = [line for *_, r in reads for line in (batch(r) if file_type == "UBR" else [r])]
            self.drop(sender, file_type, lines, today)

    def turns(self, mprn, n, files):
        """The rollovers since the last read that the gateway holds or is about to."""
        held = self.home.query(
            f"SELECT sum(round_the_clock), max(day) FROM reads WHERE mprn = {mprn} "
            f"AND day < {day(START, n).toordinal()}"
        )
        ((so_far, last),) = held
        sent = [at for reads in files.values() for of, at, _ in reads if of == mprn]
        if sent and day(START, max(sent)).toordinal() > last:
            so_far = index(mprn, max(sent)) // 10**5
        return index(mprn, n) // 10**5 - so_far or ""


def everything_sent(home):
    return {
        (path.parts[-3], path.name): path.read_bytes()
        for path in home.path.glob("spool/partners/*/outbox/*")
    }


@pytest.mark.slow
def test_sixty_days(home):
    base = {"aq": 410_000, "soq": 2_500, "dmsp": "DMS", "read_date": START, "reading": 98_000}
    factors = {mprn: Decimal("0.29" if mprn in HYDROGEN else 1) for mprn in POINTS}
    points = (
        point(mprn, **base, **{"class": of}, multiplication_factor=factors[mprn])
        for mprn, (of, _) in POINTS.items()
    )
    home.load("supply-points", table(*points))
    partners = Partners(home)
    moves = [
        s42(
            mprn,
            day(START, TRANSFER),
            of,
            FREQUENCIES[of],
            soq=2_500 if of < 4 else "",
            dmsp="DMS" * (of == 1),
        )
        for mprn, (_, of) in POINTS.items()
        if of
    ]
    partners.drop("DEF", "CNF", moves, 1)
    for today in range(1, DAYS + 1):
        now = f"{day(START, today)}T11:00"
        partners.send_reads(today)
        home.run(now=now)
        for job in UNPRICED if today % 28 == 0 else ("estimate-reads", "transfers"):
            home.cli("job", job, now=now)

    assert home.query("SELECT code, explanation FROM findings") == []
    for mprn, (_, after) in POINTS.items():
        held = home.enquire(mprn, now=now)
        reads = held["reads"]
        last = (day(reads[-1]["date"]) - START).days
        assert (held["shipper"], held["class"]) == terms(mprn, DAYS)
        assert last > 50
        assert sum(Decimal(read["volume_m3"]) for read in reads[1:]) == factors[mprn] * (
            index(mprn, last) - index(mprn, 0)
        )
        assert [read["role"] for read in reads].count("opening") == bool(after)
    estimated = [
        read[0]
        for read in home.query(
            f"SELECT day FROM reads WHERE mprn = {nth_mprn(1)} AND type = 'estimate'"
        )
    ]
    assert {n - START.toordinal() for n in estimated} == MISSED - MADE_UP

    sent = everything_sent(home)
    for shipper, kind in (("DEF", "U03"), ("ABC", "U04")):
        notices = [
            row
            for (to, file), text in sent.items()
            if to == shipper and file.endswith("URN")
            for row in rows(text.decode())[1:-1]
        ]
        assert sorted((row[0], int(row[1]), Decimal(row[10])) for row in notices) == [
            (kind, mprn, factors[mprn]) for mprn, (_, after) in POINTS.items() if after
        ]
    assert verdicts(sent["DEF", "CDS01.PN000001.CFR"].decode()) == ["accepted"] * len(moves)

    for job in UNPRICED:
        for today in (28, 56) if job == "read-performance" else (1, TRANSFER, 28, 56, DAYS):
            home.cli("job", job, "--date", day(START, today), now=now)
    assert everything_sent(home) == sent

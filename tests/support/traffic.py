"""Seeded files for a shipper to send. They follow the centre's register, with some mistakes."""

from datetime import date
from itertools import count
from random import Random

from tests.support import files
from tests.support.files import day, meter, nth_mprn, point, readg, record, transaction
from tests.support.market import Market

START = date(2026, 2, 2)
_READ_FILES = {1: "DLC", 2: "UDR", 3: "UBR", 4: "UMR"}
FILE_TYPES = (*_READ_FILES.values(), "JOB", "UPD", "SPC", "CNF", "CAJ", "DMN")


def portfolio() -> list[dict]:
    """Two points of each class, and a third of Class 4. One of each is near its rollover."""
    daily = {"aq": 365000, "soq": 1500, "read_date": day(START, -2)}
    columns = {
        1: daily | {"dmsp": "DMS"},
        2: daily,
        3: {"soq": 500, "read_date": day(START, -8)},
        4: {"read_date": "2025-03-01"},
    }
    return [
        point(
            nth_mprn(number),
            **{"class": of_class},
            **columns[of_class],
            supplier="SUP",
            reading="99900" if number % 2 else "01000",
        )
        for number, of_class in enumerate((1, 1, 2, 2, 3, 3, 4, 4, 4), 1)
    ]


class Traffic:
    def __init__(self, market: Market, points: list[dict], seed: int) -> None:
        self.chance = Random(seed)
        self.today = START
        self._market = market
        self._points = points
        self._numbers = count(1)
        self._elections: list[tuple[str, int, date]] = []

    def send(self, file_type: str, now: str) -> None:
        """The shipper sends one file whole, and the centre judges it."""
        self._market.send(file_type, self._file(file_type), "--all", now=now, status=None)
        self._market.up(now)

    def _file(self, file_type: str) -> str:
        if file_type in ("JOB", "UPD"):
            make = self._exchange if file_type == "JOB" else self._correction
            return files.rgma(file_type, *map(make, self._some(2)), created=self.today)
        if file_type in _READ_FILES.values():
            own = [p for p in self._points if _READ_FILES[p["class"]] == file_type]
            records = [line for p in own + self._some(1) for line in self._reads(p, file_type)]
        else:
            make = {
                "SPC": self._election,
                "CNF": self._confirmation,
                "CAJ": self._adjustment,
                "DMN": self._nomination,
            }[file_type]
            suitable = [p for p in self._points if self._suits(file_type, p["mprn"])]
            chosen = self.chance.choices(suitable or self._points, k=4) + self._some(1)
            records = [make(p["mprn"]) for p in chosen]
        return files.uklink(file_type, *records, created=self.today)

    def _suits(self, file_type: str, mprn: int) -> bool:
        if file_type == "CAJ":
            return len(self._held_reads(mprn)) > 1
        return file_type != "DMN" or self._terms(mprn)[0] <= 2

    def _terms(self, mprn: int) -> tuple[int, str]:
        """The point's latest class and read frequency at the centre."""
        return self._market.centre.query(
            f"select supply_class, read_frequency from registrations where mprn = {mprn} "
            "order by start"
        )[-1]

    def _some(self, size: int) -> list[dict]:
        return self.chance.choices(self._points, k=size)

    def _usually(self, usual, *others):
        return usual if self.chance.random() < 0.8 else self.chance.choice(others)

    def _held_reads(self, mprn: int) -> list[tuple[date, int, str]]:
        """The date, reading and serial of each read at the centre, oldest first."""
        rows = self._market.centre.query(
            "select r.day, r.reading, m.serial from reads r join meters m on m.mprn = r.mprn "
            f"and m.number = r.meter where r.mprn = {mprn} order by r.day, r.position"
        )
        return [(date.fromordinal(number), reading, serial) for number, reading, serial in rows]

    def _index(self, of: dict, when: date) -> tuple[str, str, int]:
        """A likely serial, reading and round-the-clock count."""
        held = self._held_reads(of["mprn"])
        since, reading, serial = ([r for r in held if r[0] < when] or held[:1])[-1]
        share = self._usually(self.chance.uniform(0.7, 1.2), -0.5, 0, 1.8, 5, 30)
        advance = round((when - since).days * of["aq"] / 365 / 11.2 * share)
        clock, index = divmod(max(reading + advance, 0), 10**5)
        return serial, f"{index:05}", clock

    def _reads(self, of: dict, file_type: str) -> list[str]:
        chance, reads = self.chance, []
        read_days = [when for when, _, _ in self._held_reads(of["mprn"])]
        for _ in range(chance.randint(1, 3)):
            when, reason = day(self.today, -self._usually(chance.randint(1, 3), -1, 0, 7, 45)), "N"
            if chance.random() < 0.25:
                when, reason = chance.choice(read_days[-3:]), "R"
            serial, reading, clock = self._index(of, when)
            read = (files.u12 if file_type in ("DLC", "UDR") else files.u01)(
                when,
                reading,
                mprn=of["mprn"],
                serial=self._usually(serial, serial, serial.replace("0", "O"), "WRONG"),
                reason=self._usually(reason, reason, reason, "C", "O"),
                clock=clock or "",
                flag=chance.random() < 0.25,
            )
            reads.append(read)
        return files.batch(*reads) if file_type == "UBR" else reads

    def _reference(self) -> str:
        """Nothing else tells apart the answers to a request that is sent twice."""
        return f"R{next(self._numbers)}"

    def _exchange(self, of: dict) -> list[str]:
        when, new = day(self.today, -self._usually(0, 1, 4, -1)), f"H6C{next(self._numbers):03}"
        serial, reading, clock = self._index(of, when)
        factor = self.chance.choice(["1.000", "0.294"])
        return transaction(
            "EXCHG",
            meter("REMVE", self._usually(serial, "WRONG"), readg(when, reading, clock or "")),
            meter("INSTL", new, readg(when, "00000"), factor=factor),
            mprn=of["mprn"],
            reference=self._reference(),
        )

    def _correction(self, of: dict) -> list[str]:
        serial, _, _ = self._index(of, day(self.today, 1))
        factor = self.chance.choice(["1.000", "0.294", "0.900"])
        return transaction(
            "UPDTE",
            meter("UPDTE", self._usually(serial, "WRONG"), factor=factor),
            mprn=of["mprn"],
            reference=self._reference(),
        )

    def _ahead(self) -> date:
        return day(self.today, self._usually(self.chance.randint(8, 20), 0, 3, 90))

    def _election(self, mprn: int) -> str:
        chance, when = self.chance, self._ahead()
        if self._elections and chance.random() < 0.25:
            kind, mprn, when = chance.choice(self._elections[-5:])
            return record(
                {"S34": "S35", "S36": "S37", "C38": "C39"}[kind], mprn, self._reference(), when
            )
        of_class = chance.choice([2, 3, 4])
        frequency = {2: "", 3: "WEEKLY", 4: "MONTHLY"}[of_class]
        kind, *items = chance.choice(
            [
                ("S34", chance.choice(["MONTHLY", "ANNUAL", "WEEKLY"]), ""),
                ("S36", chance.choice([900, 1500, 3000])),
                ("C38", of_class, frequency, 1500 if of_class < 4 else "", "", ""),
            ]
        )
        self._elections.append((kind, mprn, when))
        return record(kind, mprn, self._reference(), when, *items)

    def _confirmation(self, mprn: int) -> str:
        # A shipper can cancel only by a reference that it has been told.
        known = self._market.shipper.query(
            "select mprn, reference from amendments where reference is not null order by 1, 2"
        )
        if self.chance.random() < 0.3:
            mprn, reference = self.chance.choice([*known, (mprn, 999_999)])
            return record("T05", mprn, self._reference(), reference)
        of_class, frequency = self._usually(self._terms(mprn), (4, "annual"))
        frequency = frequency.upper() if of_class > 2 else ""
        supplier = self._usually("SUQ", "SUP")
        items = self._ahead(), of_class, frequency, supplier, "", ""
        return record("S42", mprn, self._reference(), *items)

    def _adjustment(self, mprn: int) -> str:
        read_days = [when for when, _, _ in self._held_reads(mprn)]
        first, last = self._usually(read_days[-2:], read_days[:2], [START]), read_days[-1]
        reason = self.chance.choice(["THEFT", "FAULT", "BYPASS", "DAILY"])
        return record(
            "GW7",
            mprn,
            self._reference(),
            reason,
            first[0],
            last,
            self.chance.choice([20, 150, 9000]),
        )

    def _nomination(self, mprn: int) -> str:
        place = self._usually(("", mprn), ("SC", ""), ("NW", ""))
        when = day(self.today, self._usually(1, 0, 12))
        return record("GWC", when, *place, self.chance.randint(1, 2000))

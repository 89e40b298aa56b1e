"""A centre and a shipper trade files through one SFTP mailbox for ninety days."""

from collections import Counter, defaultdict

import pytest

from tests.support import files as f
from tests.support.calculator import FACTORS, load_calculator
from tests.support.files import day, each_day, nth_mprn, table
from tests.support.responses import rows
from tests.support.sftp import MailboxServer

pytestmark = pytest.mark.slow

START, DAYS = day("2026-03-31"), 90
LAST_YEAR = -330  # far enough back for a new AQ
CLASS_1, CLASS_2, CLASS_3, HYDROGEN, CONVERTED, ELECTED, GAINED, LOST, FOREIGN = map(
    nth_mprn, range(1, 10)
)
DAILY = {"aq": 410_000, "soq": 2_500}
POINTS = {
    CLASS_1: {"class": 1, "dmsp": "DMS", "supplier": "SUQ", **DAILY},
    CLASS_2: {"class": 2, "supplier": "SUP", **DAILY},
    CLASS_3: {"class": 3, "supplier": "SUQ"},
    HYDROGEN: {"supplier": "SUP", "meter_asset_manager": "MAM", "read_date": day(START, LAST_YEAR)},
    CONVERTED: {"supplier": "SUQ"},
    ELECTED: {"supplier": "SUQ"},
    GAINED: {"shipper": "DEF", "supplier": "OTH", "multiplication_factor": "0.294"},
    LOST: {"supplier": "SUQ"},
    FOREIGN: {"shipper": "DEF", "supplier": "SUP"},
}
PORTFOLIO = [mprn for mprn in POINTS if mprn != FOREIGN]

# Days are counted from START.
EXCHANGE, CONVERTER, RATCHET, TRANSFER, ELECTION, ADJUSTMENT = 15, 17, 22, 27, 45, 62
MISSED, MADE_UP = {5, 6, 50}, {19}  # daily reads that never come, and that come two days late
MONTHLY_READS = 30, 60, 88


def index(mprn, n):
    """About 100 m³ a day at a daily point and 9 at any other. A hydrogen meter turns faster."""
    if mprn in (CLASS_1, CLASS_2):
        return 5000 + 100 * n + n % 7 + (200 if mprn == CLASS_2 and n >= RATCHET else 0)
    return 5000 + (31 if mprn == GAINED else 9) * n


def read(mprn, n, build=f.u01, **items):
    reading = index(mprn, n)
    if mprn == HYDROGEN and n > EXCHANGE:
        reading, items = 31 * (n - EXCHANGE), {"serial": "H6C001", **items}
    if mprn == CONVERTED and n > CONVERTER:
        items = {"converter": "CV001", "corrected": f"{10 * (n - CONVERTER):06}", **items}
    return build(day(START, n), f"{reading:05}", mprn=mprn, **items)


def daily_reads(mprn, today):
    days = [today - 3] * (today - 3 in MADE_UP) + [today - 1] * (today - 1 not in MISSED | MADE_UP)
    return [read(mprn, n, f.u12, flag=(mprn, n) == (CLASS_2, RATCHET)) for n in days if n > 0]


def work_reading(mprn, n):
    return f.readg(day(START, n), f"{index(mprn, n):05}")


def load(market):
    usual = {"read_date": START, "exit_zone": "SC1", "soq": 300}
    points = [f.point(mprn, **usual | columns) for mprn, columns in POINTS.items()]
    for point in points:
        point["reading"] = index(point["mprn"], (point["read_date"] - START).days)
    span = day(START, LAST_YEAR), day(START, DAYS + 5)
    values = [row | {"cv": 39 + row["date"].day / 50} for row in each_day(*span, ldz="SC")]
    factors = [row for euc in FACTORS for row in each_day(*span, euc=f"SC:{euc}", alp=1, daf=0)]
    for home in (market.centre, market.shipper):
        load_calculator(home)
        home.load("calorific-values", table(*values))
        home.load("demand-factors", table(*factors))
        home.load("weather", table(*each_day(*span, ldz="SC", wcf=0)))
    demand = each_day(START, span[1], ldz="SC", demand_kwh=10**6, shrinkage_kwh=0)
    market.centre.load("ldz-demand", table(*demand))
    market.load(*points, now=f"{START}T12:00")


class Story:
    def __init__(self, market):
        self.market = market
        self.generations = Counter()
        self.today = 0

    def at(self, time):
        return f"{day(START, self.today)}T{time}"

    def file_of(self, sender, file_type, records):
        self.generations[sender, file_type] += 1
        envelope = {
            "generation": self.generations[sender, file_type],
            "sender": sender,
            "created": day(START, self.today),
        }
        if file_type == "JOB":
            return f.rgma(file_type, records, **envelope)
        return f.uklink(file_type, *records, **envelope)

    def send(self, sender, file_type, records):
        """ABC sends with `send`. Its own partners go through it, and others go to the centre."""
        if not records:
            return
        text = self.file_of(sender, file_type, records)
        name = f.name(file_type, self.generations[sender, file_type], sender)
        if sender == "ABC":
            self.market.send(file_type, text, now=self.at("09:30"))
        elif sender in ("DEF", "DMS"):
            self.market.centre.drop(sender, name, text)
        else:
            text = text.replace('"SHIP","CDS","GT"', '"MAM","ABC","SHIP"')
            self.market.shipper.drop(sender, name, text)

    def send_reads(self):
        today, yesterday = self.today, self.today - 1
        self.send("DMS", "DLC", daily_reads(CLASS_1, today))
        self.send("ABC", "UDR", daily_reads(CLASS_2, today))
        if today % 7 == 0:
            week = [n for n in range(max(1, today - 7), today) if n not in MISSED]
            self.send("ABC", "UBR", f.batch(*(read(CLASS_3, n) for n in week)))
        if yesterday == TRANSFER:  # DEF sends none for LOST, so the centre estimates that one
            self.send("SUP", "UMR", [read(GAINED, TRANSFER, reason="O")])
        if yesterday in MONTHLY_READS:
            self.send("SUP", "UMR", [read(HYDROGEN, yesterday)])
            self.send("SUQ", "UMR", [read(CONVERTED, yesterday)])
        if yesterday == MONTHLY_READS[-1]:
            self.send("SUP", "UMR", [read(GAINED, yesterday)])
            self.send("DEF", "UMR", [read(LOST, yesterday), read(FOREIGN, yesterday)])

    def send_requests(self):
        today = self.today
        if today == 10:
            self.send("ABC", "CNF", [f.s42(GAINED, day(START, TRANSFER))])
            self.send("DEF", "CNF", [f.s42(LOST, day(START, TRANSFER), supplier="OTH")])
        if today == EXCHANGE + 1:
            fitted = f.readg(day(START, EXCHANGE), "00000")
            removal = f.meter("REMVE", f.SERIAL, work_reading(HYDROGEN, EXCHANGE))
            fitting = f.meter("INSTL", "H6C001", fitted, factor="0.294")
            self.send("MAM", "JOB", f.transaction("EXCHG", removal, fitting, mprn=HYDROGEN))
        if today == CONVERTER + 1:
            meter = f.meter("REPRT", f.SERIAL, work_reading(CONVERTED, CONVERTER))
            fitting = f.converter("INSTL", "CV001", f.readg(day(START, CONVERTER), "000000"))
            self.send("ABC", "JOB", f.transaction("INSTL", meter, fitting, mprn=CONVERTED))
        if today == ELECTION - 15:
            change = f.record("C38", ELECTED, "", day(START, ELECTION), 3, "WEEKLY", "", "", "")
            self.send("ABC", "SPC", [change])
        if today == ADJUSTMENT:
            period = [day(START, n) for n in MONTHLY_READS[:2]]
            self.send("ABC", "CAJ", [f.record("GW7", HYDROGEN, "", "FAULT", *period, 1000)])

    def run_centre(self):
        centre, date = self.market.centre, day(START, self.today)
        centre.run(now=self.at("10:30"))
        jobs = ["estimate-reads", "transfers"]
        if date.day == 7 and date.month > 4:
            centre.cli("job", "allocate", "--date", date.replace(day=1), now=self.at("11:00"))
            jobs.append("gas-invoice")
        if date.day == 11:
            jobs.append("aq")
        for job in jobs:
            centre.cli("job", job, now=self.at("11:30"))
        if self.today % 30 == 0:
            for file_type in ("EDL", "EQL", "IDL", "EWS", "PPN", "PAC", "TMC"):
                centre.cli("extract", file_type, "--partner", "ABC", now=self.at("12:00"))

    def play(self, today):
        self.today = today
        self.send_reads()
        self.send_requests()
        self.market.shipper.run(now=self.at("10:00"))
        self.run_centre()


def without_origin(reads):
    """A read names the file that brought it, which is not the same file at the two ends."""
    return [{key: read[key] for key in read.keys() - {"file", "line"}} for read in reads]


def records_by_point(files, file_types):
    """The records of those types of file, counted by the first MPRN in each."""
    found = defaultdict(Counter)
    for name, text in files.items():
        for row in rows(text)[1:-1] if name[-3:] in file_types else ():
            if mprn := next((mprn for mprn in POINTS if str(mprn) in row), None):
                found[mprn][tuple(row)] += 1
    return found


def test_the_mirror_equals_the_register_after_ninety_days(market, tmp_path):
    centre, shipper = market.centre, market.shipper
    centre.configure("[parameters]\nclose_out_days = 31")  # a month is allocated in one run
    load(market)
    story = Story(market)
    with MailboxServer(tmp_path / "mailbox") as mailbox:
        mailbox.add_to(shipper, "CDS")
        mailbox.add_to(centre, "ABC", pickup="/from-gateway", deliver="/to-gateway")
        for today in range(1, DAYS + 1):
            story.play(today)
        now = story.at("18:00")
        centre.run(now=now)
        shipper.run(now=now)
    assert (mailbox.offered(), mailbox.delivered(), shipper.outbox("CDS")) == ([], {}, {})

    assert market.differences() == []
    assert set(market.states()) == {("accepted", None)}
    assert shipper.json("status", now=now, status=None)["attention"] == []
    mirror = {mprn: shipper.enquire(mprn, now=now) for mprn in PORTFOLIO}
    for mprn, ours in mirror.items():
        theirs = centre.enquire(mprn, now=now)
        for key in ("meters", "converter", "ratchets", "adjustments"):
            assert ours[key] == theirs[key], (mprn, key)
        own = [terms for terms in theirs["registrations"] if terms["shipper"] == "ABC"]
        assert ours["registrations"] == own, mprn
        reads = theirs["reads"][:-1] if mprn == LOST else theirs["reads"]  # less DEF's read
        assert without_origin(ours["reads"]) == without_origin(reads), mprn
    shipper.cli("enquire", FOREIGN, status=1)

    # Each event of the story did happen.
    assert [mirror[mprn]["class"] for mprn in (CLASS_1, CLASS_2, ELECTED, GAINED)] == [1, 2, 3, 4]
    assert (mirror[GAINED]["shipper"], mirror[LOST]["shipper"]) == ("ABC", None)
    assert mirror[HYDROGEN]["meter"]["multiplication_factor"] == "0.294"
    assert mirror[HYDROGEN]["aq"] != 36_500
    assert len(mirror[HYDROGEN]["adjustments"]) == len(mirror[CLASS_2]["ratchets"]) == 1
    assert mirror[CONVERTED]["converter"]["serial"] == "CV001"
    for mprn in (CLASS_1, CLASS_2):
        estimated = {day(r["date"]) for r in mirror[mprn]["reads"] if r["type"] == "estimate"}
        assert estimated == {day(START, n) for n in MISSED}
    archived = shipper.query("SELECT name, archive_path FROM files WHERE name LIKE 'CDS01.%'")
    received = {name: (shipper.path / "spool" / path).read_text() for name, path in archived}
    assert set(records_by_point(received, ["ASP"])) == set(PORTFOLIO)
    assert shipper.query("SELECT explanation FROM findings WHERE explanation LIKE '%no gas%'") == []

    notices = "MBR", "NRL", "URN", "MRI"
    sent_down = records_by_point(received, notices)
    for supplier in ("SUP", "SUQ"):
        own = {
            mprn: records
            for mprn, records in sent_down.items()
            if ("SUP" if mprn == GAINED else POINTS[mprn]["supplier"]) == supplier
        }
        assert len(own) > 2
        assert records_by_point(shipper.outbox(supplier), notices) == own
        answers = [name for name in shipper.outbox(supplier) if name.endswith("URS")]
        assert len(answers) == story.generations[supplier, "UMR"]
    assert list(shipper.outbox("MAM")) == ["ABC01.PN000001.JRS"]

"""A large NRL, MBR or URS leaves the same rows and files by columns as by rows."""

from datetime import date
from decimal import Decimal

import pytest

from gateway.flatfile import Encoder, Form, load_catalogue
from gateway.shipper.columns.large_file import LargeFile
from tests.support import files as f
from tests.support.files import SERIAL, nth_mprn, point, table
from tests.support.market import make_shipper, take_outbox

POINTS = {
    "plain": {},
    "other supplier": {"supplier": "SUQ", "manufacturer": "ACME"},
    "no supplier": {"supplier": ""},
    "imperial": {"units": "imperial", "dials": 4, "reading": "1000", "ldz": "NW"},
    "class 2": {"class": 2, "soq": 300},
    "accented": {"manufacturer": "SOCIÉTÉ"},
    "wrong factor": {"multiplication_factor": "0.294"},
    "twice": {},
    "passes zero": {"reading": "99990"},
    "odd": {},
    "later read": {"read_date": "2026-01-31"},
    "last": {},
}
MPRNS = {name: nth_mprn(n) for n, name in enumerate([*POINTS, "unknown"], 1)}
SIMPLE = {"plain", "other supplier", "no supplier", "imperial", "class 2", "passes zero", "last"}


def line(file_type, record_type, items):
    spec = load_catalogue().files[file_type]
    return Encoder(spec, Form.DELIMITED).line(record_type, items).rstrip()


def meter(name):
    return {
        "METER_SERIAL_NUMBER": SERIAL,
        "NUMBER_OF_DIALS_OR_DIGITS": POINTS.get(name, {}).get("dials", 5),
        "READING_FACTOR": Decimal(1),
    }


def t04(name, month=3, **items):
    revision = {
        "LDZ_IDENTIFIER": "SC",
        "SUPPLY_METER_POINT_REFERENCE": MPRNS[name],
        "CORRECTION_FACTOR": Decimal("1.02264"),
        "IMPERIAL_METER_INDICATOR": "Y" if name == "imperial" else "N",
        "SUPPLY_METER_POINT_AQ": 36500,
        "REVISED_SUPPLY_METER_POINT_AQ": 40000 + month,
        "REVISED_SUPPLY_METER_POINT_AQ_EFFECTIVE_DATE": date(2026, month, 1),
        "PERCENTAGE_AQ_CHANGE": 10,
        "CONFIRMATION_EFFECTIVE_DATE": date(2026, 1, 1),
        "FORMULA_YEAR_SMP_AQ": 36500,
        "MRF_TYPE_CODE": "ANNUAL",
        "SUPPLY_POINT_CATEGORY": "NDMA",
    }
    return line("NRL", "T04", revision | meter(name) | items)


def m03(name, day=20, **items):
    read = {
        "METER_POINT_REFERENCE": MPRNS[name],
        "SEND_REASON_CODE": "MUST",
        "ACTUAL_READ_DATE": date(2026, 1, day),
        "READ_TYPE": "N",
        "METER_READING": str(1000 + 9 * day),
        "METRIC_IMPERIAL_INDICATOR": "I" if name == "imperial" else "M",
        "METER_CORRECTION_FACTOR": Decimal("1.02264"),
        "METER_THROUGH_ZEROS_COUNT": 1 if name == "passes zero" else None,
    }
    return line("MBR", "M03", read | meter(name) | items)


def u10(name, reading="01250", transco=""):
    read = MPRNS[name], f.day("2026-01-30"), "M", "N", SERIAL, reading
    return f.record("U10", *read, "F" if transco else "E", transco, "")


def receive(home, file_type, records, generation=1, created="2026-02-01"):
    text = f.uklink(file_type, *records, generation=generation, sender="CDS", created=created)
    home.drop("CDS", f"CDS01.PN{generation:06}.{file_type}", text)
    home.run()


def others(*names):
    return [name for name in reversed(MPRNS) if name not in names]


def nrls(home):
    extras = {"SUPPLY_METER_POINT_SOQ": 410, "END_USER_CATEGORY": "SC:E2501B"}
    odd = t04("odd", REVISED_SUPPLY_METER_POINT_AQ=900_000)
    mixed = [t04("twice", 4), '"X99",1', odd, '"T04",,"broken"']
    receive(home, "NRL", mixed + [t04(name) for name in others("odd")])
    receive(home, "NRL", [t04(name, 5, **extras) for name in sorted(SIMPLE)], 3)
    receive(home, "NRL", [t04("plain", 6), t04("last", 4)], 2, created="2026-01-31")
    receive(home, "NRL", [t04("plain", 2), t04("last", 7) + ',"more"'], 4)
    return {1: SIMPLE | {"later read"}, 3: SIMPLE}


def mbrs(home):
    odd = m03("odd", SEND_REASON_CODE="CHCK")
    mixed = [m03("twice", 21), odd, m03("last", 19, READ_TYPE="E")]
    receive(home, "MBR", mixed + [m03(name) for name in others("odd", "last")])
    receive(home, "MBR", [m03(name, 25) for name in sorted(SIMPLE)], 2)
    awkward = [
        m03("plain", 22),
        m03("last", 26, METER_READING="00001"),
        m03("imperial", 26, METER_READING="10000"),
        m03("class 2", ACTUAL_READ_DATE=date(2026, 3, 1)),
        m03("no supplier", 26, METER_THROUGH_ZEROS_COUNT=10**11),
        m03("other supplier", 26, CORRECTOR_CORRECTED_READING="123"),
    ]
    receive(home, "MBR", awkward, 3)
    return {1: SIMPLE, 2: SIMPLE}


def urss(home):
    def read(name):
        clock = 1 if name == "passes zero" else ""
        return f.u01("2026-01-30", "01250", mprn=MPRNS[name], clock=clock, flag=name == "plain")

    reads = [read(name) for name in [*others("unknown", "no supplier"), "twice"]]
    home.cli("send", home.write("ready.UMR", f.umr(*reads)), "--all", status=None)
    rejection = f.record("U02", MPRNS["odd"], f.day("2026-01-30"), "M", "N", SERIAL, "01250")
    reason = f.record("S72", "MRE01029")
    mixed = [rejection, u10("plain"), u10("last", "1250"), reason, u10("accented", transco="G4")]
    answers = mixed + [u10(name) for name in others("odd", "plain", "last", "accented")]
    receive(home, "URS", answers)
    receive(home, "URS", answers, 2)
    return {1: SIMPLE - {"no supplier"} | {"wrong factor"}}


def confirmation_then_extract(home):
    """A record waits for its supplier to be known, and a point may be missing from an extract."""
    asked = f.s42(MPRNS["plain"], "2026-02-20", supplier="SUQ")
    home.cli("send", home.write("ready.CNF", f.uklink("CNF", asked)), "--all", status=None)
    receive(home, "MBR", [m03("plain"), m03("last")])
    receive(home, "EDL", [])
    receive(home, "MBR", [m03("last", 25), m03("imperial")], 2)
    return {1: {"last"}}


def outcome(home, story):
    points = (point(MPRNS[name], **{"supplier": "SUP"} | own) for name, own in POINTS.items())
    home.load("supply-points", table(*points))
    home.load("calorific-values", "date,ldz,cv\n2026-01-10,SC,38.1\n2026-01-22,NW,40.3\n")
    expected = story(home)
    rows = {name: sorted(found, key=repr) for name, found in home.dump().items()}
    rows["files"] = home.query("select id, name, state, accepted, rejected from files order by id")
    for name in ("outbox", "turns"):
        del rows[name]  # of the running service, and not of what it was sent
    return expected, rows, [take_outbox(home, supplier) for supplier in ("SUP", "SUQ")]


@pytest.mark.slow
@pytest.mark.parametrize("story", [nrls, mbrs, urss, confirmation_then_extract])
def test_both_paths_leave_the_same_rows_and_files(story, market, tmp_path, monkeypatch):
    monkeypatch.setattr("gateway.columnar.LARGE_FROM", 10**9)
    _, rows, files = outcome(make_shipper(tmp_path / "by-rows"), story)

    taken, apply = {}, LargeFile._apply

    def watched(self, records):
        names = {name for name, mprn in MPRNS.items() if mprn in records["mprn"]}
        taken.setdefault(self._source.name.generation, set()).update(names)
        apply(self, records)

    monkeypatch.setattr(LargeFile, "_apply", watched)
    monkeypatch.setattr("gateway.columnar.LARGE_FROM", 0)
    monkeypatch.setattr("gateway.columnar.sorter.BLOCK_ROWS", 2)
    monkeypatch.setattr("gateway.columnar.sorter.BATCH_ROWS", 4)
    expected, column_rows, column_files = outcome(market.shipper, story)

    assert taken == expected
    for name in rows:
        assert column_rows[name] == rows[name], name
    assert column_files == files

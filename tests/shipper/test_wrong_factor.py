"""The centre holds factor 1.000 for a meter that the shipper holds at 0.294."""

import json

import pytest

from gateway.flatfile import load_catalogue
from tests.support.calculator import load_calculator
from tests.support.files import MPRN, each_day, point, table, u01, umr
from tests.support.market import take_outbox
from tests.support.marks import slow_except
from tests.support.responses import rows

EXTRACTS = "EDL", "EQL", "IDL", "EWS", "PPN", "PAC", "TMC"
DIFFERENCE = MPRN, "multiplication_factor", "0.294", "1.000"
EARLIER, LATER, CORRECTED = (f"2026-02-{day}T12:00:00" for day in ("11", "12", "13"))


def load(market, file_type):
    """A point that will bring about that type of file."""
    columns = {
        "MBR": {"class": 2, "soq": 500, "read_date": "2026-02-09"},
        "NRL": {"read_date": "2025-01-31"},
    }.get(file_type, {})
    for home, factor in ((market.centre, "1"), (market.shipper, "0.294")):
        own = point(multiplication_factor=factor, supplier="SUP", **columns)
        home.load("supply-points", table(own))
    if file_type == "NRL":
        load_calculator(market.centre)
        year = "2025-01-31", "2026-02-28"
        factors = each_day(*year, euc="SC:E2501BND", alp=1, daf=0)
        market.centre.load("demand-factors", table(*factors))
        market.centre.load("weather", table(*each_day(*year, ldz="SC", wcf=0)))
        market.send("UMR", umr(u01("2026-01-31", "04000")))
        market.exchange()


def written_by_centre(market, file_type, now):
    """The name and content of the one file that the centre writes."""
    if file_type in EXTRACTS:
        market.centre.cli("extract", file_type, "--partner", "ABC", now=now)
    else:
        market.centre.cli("job", {"MBR": "estimate-reads", "NRL": "aq"}[file_type], now=now)
    ((name, content),) = take_outbox(market.centre, "ABC").items()
    assert name.endswith(file_type)
    return name, content


def receive(market, file, now):
    market.shipper.drop("CDS", *file)
    market.shipper.run(now=now)


def correct_the_centre(market):
    assert market.differences() == [DIFFERENCE]
    market.shipper.cli("status", now=LATER, status=1)
    market.shipper.cli("resolve", MPRN, "--send-ours", now=CORRECTED)
    assert market.differences() == [DIFFERENCE]
    market.exchange(CORRECTED)
    assert market.differences() == []
    for home in (market.centre, market.shipper):
        assert home.enquire(MPRN, now=CORRECTED)["meter"]["multiplication_factor"] == "0.294"
    assert market.shipper.reads(MPRN) == market.centre.reads(MPRN)


@pytest.mark.parametrize("file_type", slow_except(["MBR", "NRL", *EXTRACTS], "MBR", "EDL"))
def test_a_file_raises_the_difference_and_a_upd_closes_it(market, file_type):
    load(market, file_type)
    receive(market, written_by_centre(market, file_type, LATER), LATER)
    correct_the_centre(market)
    market.shipper.cli("status", now=CORRECTED)


@pytest.mark.parametrize("file_type", slow_except(["MBR", "NRL", "EDL", "PAC"], "PAC"))
def test_an_older_file_that_comes_afterwards_does_not_reopen_it(market, file_type):
    load(market, file_type)
    delayed = written_by_centre(market, file_type, EARLIER)
    receive(market, written_by_centre(market, "EWS", LATER), LATER)
    market.shipper.cli("resolve", MPRN, "--send-ours", now=CORRECTED)
    market.exchange(CORRECTED)
    receive(market, delayed, CORRECTED)
    assert market.differences() == []
    assert market.shipper.reads(MPRN) == market.centre.reads(MPRN)
    market.shipper.cli("status", now=CORRECTED)


def reversed_layout(layout, record):
    """A spec that gives a record its fields backwards."""
    lines = [f"[records.{record}]", 'title = "Backwards"', 'evidence = "provisional"']
    for field in reversed(layout.fields):
        keys = field.model_dump(exclude_defaults=True, exclude={"omissible"})
        lines.append(f"[[records.{record}.fields]]")
        lines += [f"{key} = {json.dumps(value)}" for key, value in keys.items()]
    return "\n".join(lines)


@pytest.mark.parametrize(("file_type", "record"), [("MBR", "M03"), ("NRL", "T04")])
@pytest.mark.slow
def test_it_all_works_with_the_fields_reordered_in_both_homes(market, file_type, record):
    layout = load_catalogue(market.centre.path / "filespecs").files[file_type].records[record]
    for home in (market.centre, market.shipper):
        home.write("filespecs/backwards.toml", reversed_layout(layout, record))
    load(market, file_type)
    file = written_by_centre(market, file_type, LATER)
    written = rows(file[1].decode())[1:-1]
    names = [field.name for field in layout.fields]
    assert (
        dict(zip(names, reversed(written[0][1:]), strict=True))["METER_SERIAL_NUMBER"] == "G4A001"
    )
    receive(market, file, LATER)
    assert rows(market.shipper.outbox("SUP")[f"ABC01.PN000001.{file_type}"])[1:-1] == written
    correct_the_centre(market)
    ours, theirs = (home.enquire(MPRN) for home in (market.shipper, market.centre))
    assert ours["registrations"] == theirs["registrations"]
    assert len(ours["registrations"]) == (2 if file_type == "NRL" else 1)
    assert len(ours["reads"]) > 1

"""The totals of the invoice files in a shipper's home."""

import re

from alembic.migration import MigrationContext
from alembic.operations import Operations

from gateway.home import Home
from gateway.models.clock import Clock
from gateway.store.migrations.versions import r0012_received_totals
from tests.console.invoiced import browsing, words
from tests.support.files import MPRN, nth_mprn, point

NOW = "2026-06-08T12:00"
NOT_OURS = nth_mprn(1)


def line(code, amount, *, mprn=MPRN, line_type=None, end="20260430"):
    start = f'"K92","GAS-ABC-202604",{mprn},"SC","SC","{line_type}"'
    if line_type is None:
        start = f'"K88","GAS-ABC-202604",{mprn},"SC","SC"'
    return f'{start},"{code}","A charge",20260401,{end},1.000,1,{amount},"",,'


def receive(shipper, name, *lines):
    _, series, file_type = name.split(".")
    header = f'"A00",1,"{file_type}",20260607,120000,{int(series[2:])}'
    shipper.drop("CDS", name, "\n".join([header, *lines, f'"Z99",{len(lines)}', ""]))
    shipper.run(now=NOW)


def shown(shipper):
    """The words that the page has about each file, by the file's name."""
    with browsing(shipper) as client:
        page = client.get("/invoices").text.partition('id="files"')[2]
    entries = (words(entry).partition(" ") for entry in re.findall("<li>(.*?)</li>", page, re.S))
    return {name: text for name, _, text in entries}


def test_each_file_has_its_totals_and_an_upgrade_finds_the_same(market):
    shipper = market.shipper
    market.load(point())
    receive(
        shipper,
        "CDS01.PN000001.ASP",
        line("ZCA", "1000.10"),
        line("ZCA", "0.20", mprn=NOT_OURS),
        line("ZCO", "3.00"),
        line("ZCO", "50.00", end="20260499"),
    )
    receive(shipper, "CDS01.PN000001.AML", line("ZCA", "-7.25", line_type="REVERSAL"))
    receive(shipper, "CDS01.PN000002.AML")
    receive(shipper, "CDS01.TN000001.ASP", line("ZCA", "9.00"))

    files = shown(shipper)
    charges = files["CDS01.PN000001.ASP"]
    assert charges.startswith("£1,003.30 ")
    assert charges.endswith("LDZ capacity ZCA 2 £1,000.30 LDZ commodity ZCO 1 £3.00")
    assert "and are in no total: 1." in charges
    assert files["CDS01.PN000001.AML"].startswith("−£7.25 ")
    assert files["CDS01.PN000002.AML"].startswith("£0.00 ")
    assert files["CDS01.TN000001.ASP"].startswith("No total")

    shipper.execute("DROP TABLE received_totals")
    with (
        Home.open(shipper.path, Clock()) as opened,
        opened.database.writing() as connection,
        Operations.context(MigrationContext.configure(connection)),
    ):
        r0012_received_totals.upgrade()
    assert shown(shipper) == files

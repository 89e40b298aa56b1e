"""Checks a central home's invoices as a shipper would whose mirror equals the register."""

from contextlib import contextmanager
from dataclasses import replace

from gateway.flatfile import Document, load_catalogue
from gateway.home import Home
from gateway.models.clock import Clock
from gateway.shipper.invoices.lines import InvoiceChecker, invoice_line
from gateway.store.register import whole_points
from gateway.store.rule_context import open_rule_context
from tests.support.files import day


def lines_in(home, *paths):
    catalogue = load_catalogue(home.path / "filespecs")
    return [
        invoice_line(record)
        for path in paths
        for record in Document.open(path, catalogue).records()
        if record.type in ("K88", "K92")
    ]


@contextmanager
def checking(home, shipper, mprns):
    """A checker, and the points without their reads, which a mirror may lack."""
    with Home.open(home.path, Clock()) as opened, opened.database.dry_run() as connection:
        gateway = opened.settings.gateway.model_copy(update={"short_code": shipper})
        settings = replace(opened.settings, gateway=gateway)
        rule_context = open_rule_context(connection, settings, day("2026-07-07").toordinal(), 0)
        points = whole_points(connection, mprns).points
        for point in points.values():
            point.reads = ()
        yield InvoiceChecker(connection, settings, rule_context), points


def assert_no_line_is_faulted(home, shipper, paths):
    lines = lines_in(home, *paths)
    with checking(home, shipper, {line.mprn for line in lines}) as (checker, points):
        assert [fault for line in lines for fault in checker.faults(points[line.mprn], line)] == []
        assert checker.has_tariffs
        assert all("was gained" in reason for reason in checker.unpriced)

"""Finds issued invoices and their lines, reading a bounded number of rows for each page."""

from collections.abc import Collection
from typing import Any, NamedTuple

from sqlalchemy import Connection, Row, func, select, tuple_

from gateway.models.clock import Day
from gateway.models.files import FileRecord
from gateway.models.units import Pence
from gateway.store.invoices import Kind, Total
from gateway.store.operations import audit
from gateway.store.tables import billed, duos_lines, files, invoice_runs, invoice_totals

# `billed` has no index by partner, which would slow every invoice. So a page searches this far.
ROWS_SEARCHED = 200_000


class Run(NamedTuple):
    """A run that issued invoices. One that is half done has no row."""

    kind: Kind
    last: Day
    first: Day
    file_id: int


class PartnerTotal(NamedTuple):
    """One partner's invoice, in sum."""

    partner: str
    lines: int
    pence: Pence


def runs(connection: Connection) -> list[Run]:
    """Every run, latest first. There is at most one a month for each market."""
    query = select(invoice_runs).order_by(invoice_runs.c.last.desc(), invoice_runs.c.kind.desc())
    return [Run(**row) for row in connection.execute(query).mappings()]


def partner_totals(connection: Connection, run: Run) -> list[PartnerTotal]:
    """Each of a run's invoices."""
    c = invoice_totals.c
    query = select(c.partner, func.sum(c.lines), func.sum(c.pence))
    query = query.filter_by(kind=run.kind, last=run.last).group_by(c.partner).order_by(c.partner)
    return [
        PartnerTotal(partner=partner, lines=int(lines), pence=Pence(int(pence)))
        for partner, lines, pence in connection.execute(query)
    ]


def totals(connection: Connection, run: Run, partner: str) -> list[Total]:
    """The stored totals of one invoice."""
    query = select(invoice_totals).filter_by(kind=run.kind, last=run.last, partner=partner)
    return [Total(**row) for row in connection.execute(query).mappings()]


def files_sent(connection: Connection, run: Run, partner: str) -> list[FileRecord]:
    """The files in which an invoice was sent."""
    sent = audit.records(connection, files.c.answers == run.file_id)
    return [file for file in sent if file.partner == partner]


def files_received(connection: Connection, before: int | None, most: int) -> list[FileRecord]:
    """The centre's invoice files that a shipper has accepted, latest first."""
    query = select(files.c.id).filter_by(state="accepted", direction="in")
    query = query.where(files.c.file_type.in_(["ASP", "AML"]))
    if before is not None:
        query = query.where(files.c.id < before)
    ids = connection.scalars(query.order_by(files.c.id.desc()).limit(most)).all()
    return audit.records(connection, files.c.id.in_(ids))[::-1]


def gas_points(
    connection: Connection, run: Run, partner: str, line_type: str | None, after: int, most: int
) -> tuple[list[int], int | None]:
    """The next MPRNs that may have such lines on an invoice, and where to go on from, if at all."""
    c, earlier = billed.c, billed.alias("earlier").c
    onwards = select(c.mprn).where(c.mprn > after).order_by(c.mprn)
    edge = connection.scalar(onwards.offset(ROWS_SEARCHED).limit(1))
    is_rebilled = c.month < run.first
    was_partners = select(earlier.mprn).where(
        earlier.mprn == c.mprn,
        earlier.month == c.month,
        earlier.last < c.last,
        earlier.lines.contains(f"{partner},", autoescape=True),
    )
    query = onwards.distinct().where(
        c.last == run.last,
        c.lines.contains(f"{partner},", autoescape=True) | (is_rebilled & was_partners.exists()),
    )
    if line_type in ("REVERSAL", "ADJUSTMENT"):
        query = query.where(is_rebilled)
    elif line_type == "RECONCILIATION":
        query = query.where(c.lines.contains("-rec,"))
    if edge is not None:
        query = query.where(c.mprn <= edge)
    found = list(connection.scalars(query.limit(most + 1)))
    return found[:most], found[most - 1] if len(found) > most else edge


def electricity_lines(
    connection: Connection,
    run: Run,
    supplier: str,
    *,
    months: Collection[Day],
    sites: Collection[str] | None,
    line_type: str | None,
    after: tuple[int, int],
    most: int,
) -> list[Row[Any]]:
    """An invoice's next lines after a month and number. `months` lets the key be used."""
    c = duos_lines.c
    query = select(duos_lines).filter_by(invoice=run.last, supplier=supplier)
    query = query.where(c.month.in_(months), tuple_(c.month, c.number) > after)
    if sites is not None:
        query = query.where(c.site.in_(sites))
    if line_type:
        query = query.where(c.line_type == line_type)
    return list(connection.execute(query.order_by(c.month, c.number).limit(most)))

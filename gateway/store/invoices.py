"""Invoices that have been issued, and the lines that each supply point has been billed."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Literal, NamedTuple

from sqlalchemy import Connection, bindparam, func, select

from gateway.models.charges import Line
from gateway.models.clock import Day, Days, days_from
from gateway.models.units import Pence
from gateway.store.engine import bulk
from gateway.store.register import stage_keys
from gateway.store.tables import allocated_profiles, billed, invoice_runs, invoice_totals, wanted

Kind = Literal["gas", "duos"]


class Total(NamedTuple):
    """An invoice's lines of one type, for one charge in one network."""

    kind: Kind
    last: Day  # the last day that the invoice covers
    partner: str
    network: str
    charge: str
    line_type: str
    lines: int
    quantity: int
    pence: Pence


def invoiced_days(connection: Connection, kind: Kind) -> Days | None:
    """From the first day that has been invoiced to the last, or None before any invoice."""
    c = invoice_runs.c
    query = select(func.min(c.first), func.max(c.last)).where(c.kind == kind)
    first, last = connection.execute(query).one()
    return None if first is None else days_from(first, last + 1)


def first_days(connection: Connection, kind: Kind) -> dict[Day, Day]:
    """Each run's first day, by its last."""
    query = select(*invoice_runs.c["last", "first"]).filter_by(kind=kind)
    return {row.last: row.first for row in connection.execute(query)}


def issue(
    connection: Connection, kind: Kind, days: Sequence[Day], totals: Sequence[Total], file_id: int
) -> None:
    """Records an invoice run and its totals."""
    bulk.insert(connection, invoice_runs, [(kind, days[-1], days[0], file_id)])
    bulk.insert(connection, invoice_totals, totals)


def totals_of(connection: Connection) -> list[Total]:
    """The totals of every invoice issued, in key order."""
    return sorted(Total(**row) for row in connection.execute(select(invoice_totals)).mappings())


def profiles(
    connection: Connection, days: Sequence[Day], ldz: str, category: str
) -> dict[Day, int]:
    """A category's allocated demand on each day that has one, as a multiple of AQ ÷ 365."""
    c = allocated_profiles.c
    query = select(c.day, c.profile).filter_by(ldz=ldz, category=category)
    return {
        row.day: row.profile
        for row in connection.execute(query.where(c.day.between(days[0], days[-1])))
    }


def packed(lines: Iterable[Line], month: Day) -> str:
    """A month's lines as one text, since a row for each would take five times the writing."""
    return ";".join(
        [
            f"{shipper},{network},{charge},{first - month},{last - month},{quantity},{rate}"
            for shipper, network, charge, first, last, quantity, rate in lines
        ]
    )


def unpacked(text: str, month: Day) -> list[Line]:
    """The lines in a text that `packed` made."""
    rows = (line.split(",") for line in text.split(";") if line)
    return [
        Line(
            shipper,
            network,
            charge,
            month + int(first),
            month + int(last),
            int(quantity),
            int(rate),
        )
        for shipper, network, charge, first, last, quantity, rate in rows
    ]


# An invoice's rows are stored range by range, and count for nothing until it is issued.
_IS_ISSUED = billed.c.last <= (
    select(func.coalesce(func.max(invoice_runs.c.last), 0)).filter_by(kind="gas").scalar_subquery()
)
_BILLED = (
    select(billed)
    .where(_IS_ISSUED)
    .select_from(
        wanted.join(billed, (billed.c.mprn == wanted.c.mprn) & (billed.c.month >= wanted.c.since))
    )
)


def as_billed(connection: Connection, since: Mapping[int, Day]) -> dict[tuple[int, Day], str]:
    """For each point's months from a day, the lines that stand after the latest invoice."""
    stage_keys(connection, since)
    return {(mprn, month): text for mprn, month, _, text in bulk.rows(connection, _BILLED)}


def history(connection: Connection, mprn: int) -> list[tuple[Day, Day, list[Line]]]:
    """Each month, the last day of each invoice that charged for it, and its lines as of then."""
    query = select(billed).filter_by(mprn=mprn).where(_IS_ISSUED)
    rows = sorted(map(tuple, connection.execute(query)))
    return [(month, last, unpacked(text, month)) for _, month, last, text in rows]


def put_billed(
    connection: Connection, spans: Sequence[bulk.Span], rows: Sequence[tuple[int, Day, Day, str]]
) -> None:
    """Replaces the spans' unissued rows. Each has an MPRN, month, invoice's last day and lines."""
    within = billed.c.mprn.between(bindparam("low"), bindparam("high"))
    bounds = [{"low": low, "high": high} for low, high in spans]
    connection.execute(billed.delete().where(within, ~_IS_ISSUED), bounds)
    bulk.insert(connection, billed, rows)

"""Holds each charge's total in the invoice files that a shipper has received."""

import json
from collections import Counter, defaultdict
from decimal import Decimal

import sqlalchemy as sa
from alembic import op

revision = "0012"
down_revision = "0011"

_INVOICE_FILES = "SELECT id FROM files WHERE direction = 'in' AND file_type IN ('ASP', 'AML')"


def upgrade() -> None:
    totals = op.create_table(
        "received_totals",
        sa.Column("file_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("charge_code", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("lines", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("gbp", sa.Text(), autoincrement=False, nullable=False),
        sa.PrimaryKeyConstraint("file_id", "charge_code", name=op.f("pk_received_totals")),
        sqlite_with_rowid=False,
    )
    if op.get_bind().execute(sa.text(f"{_INVOICE_FILES} LIMIT 1")).first():
        op.bulk_insert(totals, _totals_of_stored_lines())


def _totals_of_stored_lines() -> list[dict[str, object]]:
    query = sa.text(
        "SELECT file_id, content FROM centre_records "
        f"WHERE content IS NOT NULL AND file_id IN ({_INVOICE_FILES})"
    )
    lines: Counter[tuple[int, str]] = Counter()
    gbp: defaultdict[tuple[int, str], Decimal] = defaultdict(Decimal)
    for record in op.get_bind().execute(query.execution_options(yield_per=10_000)):
        fact = json.loads(record.content).get("fact", {})
        if fact.get("kind") == "invoice_line":
            key = record.file_id, fact["charge_code"]
            lines[key] += 1
            gbp[key] += Decimal(fact["amount"])
    return [
        {"file_id": file_id, "charge_code": code, "lines": count, "gbp": str(gbp[file_id, code])}
        for (file_id, code), count in lines.items()
    ]

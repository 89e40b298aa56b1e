"""Nominations, allocations and invoices."""

from sqlalchemy import (
    BigInteger,
    Index,
    Integer,
    Table,
    Text,
)

from gateway.store.tables.columns import (
    dated,
    keyed,
    metadata,
    optional,
    required,
)

nominations = dated(
    "nominations",
    "shipper",
    *required(Text, "ldz"),
    *required(BigInteger, "mprn", "energy"),
    key=4,
)

balance_days = keyed(
    "balance_days",
    3,
    *(*required(Text, "kind"), *required(Integer, "day"), *required(Text, "ldz", "state")),
    *optional(BigInteger, "demand", "shrinkage"),
    *required(Integer, "file_id"),
)

shares = keyed(
    "shares",
    5,
    *(*required(Text, "kind"), *required(Integer, "day")),
    *required(Text, "ldz", "shipper", "category"),
    *required(BigInteger, "energy", "unidentified"),
)

# What each end user category was allocated, as a multiple of AQ ÷ 365.
allocated_profiles = keyed(
    "allocated_profiles",
    3,
    *(*required(Text, "ldz"), *required(Integer, "day"), *required(Text, "category")),
    *required(BigInteger, "profile"),
)

invoice_runs = keyed(
    "invoice_runs", 2, *required(Text, "kind"), *required(Integer, "last", "first", "file_id")
)

invoice_totals = keyed(
    "invoice_totals",
    6,
    *(*required(Text, "kind"), *required(Integer, "last")),
    *required(Text, "partner", "network", "charge", "line_type"),
    *required(BigInteger, "lines", "quantity", "pence"),
)

# A point's lines for a month, as they stood after the invoice that ends on `last`.
billed = keyed(
    "billed",
    3,
    *(*required(BigInteger, "mprn"), *required(Integer, "month", "last"), *required(Text, "lines")),
)

# Changes to days that have been invoiced. `after_run` names an invoice's open run whose result was
# already fixed, and which must therefore leave the mark for the next invoice.
stale = Table(
    "stale",
    metadata,
    *(*required(BigInteger, "mprn"), *required(Integer, "day")),
    *optional(Integer, "after_run"),
    Index("ix_stale", "mprn"),
)

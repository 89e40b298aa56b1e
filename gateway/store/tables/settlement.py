"""Nominations, allocations and invoices."""

from sqlalchemy import (
    BigInteger,
    Integer,
    Text,
)

from gateway.store.tables.columns import (
    dated,
    keyed,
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

"""Temporary tables, for the batch in hand."""

from sqlalchemy import (
    BigInteger,
    Integer,
    MetaData,
    Table,
    Text,
)

from gateway.store.tables.columns import (
    optional,
    required,
    temporary,
)

# The supply points of the batch in hand. It has no index, so that joins are driven from it.
wanted = Table(
    "wanted",
    MetaData(),
    *required(BigInteger, "mprn"),
    *required(Integer, "since"),
    prefixes=["TEMPORARY"],
)


periods = temporary("periods", *required(Integer, "since", "day", "position"))
revisions = temporary(
    "revisions",
    *required(Integer, "read_day"),
    *required(BigInteger, "aq"),
    *optional(BigInteger, "soq"),
    *optional(Text, "euc", "read_frequency"),
    *optional(Integer, "since"),
    *optional(BigInteger, "energy"),
)

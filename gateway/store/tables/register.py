"""Supply points and their histories."""

from sqlalchemy import (
    BigInteger,
    Index,
    Integer,
    Table,
    Text,
)

from gateway.store.tables.columns import (
    keyed,
    optional,
    origin,
    required,
)


def _devices(name: str) -> Table:
    return keyed(
        name,
        2,
        *required(BigInteger, "mprn"),
        *required(Integer, "number", "installed", "removed"),
        *required(Text, "serial"),
        *required(Integer, "dials"),
        *required(Text, "units"),
        *required(BigInteger, "multiplication_factor", "conversion_factor"),
        *optional(Text, "manufacturer", "model", "asset_manager", "asset_provider"),
        *origin(),
    )


sites = keyed(
    "sites",
    1,
    *required(BigInteger, "mprn"),
    *required(Text, "ldz"),
    *optional(Text, "network", "exit_zone"),
    *required(Integer, "derived_reads"),
    *optional(Text, "igt"),
    *optional(Integer, "domestic", "prepayment"),
    *origin(),
)

registrations = keyed(
    "registrations",
    2,
    *required(BigInteger, "mprn"),
    *required(Integer, "start", "until"),
    *required(Text, "shipper"),
    *optional(Text, "supplier"),
    *required(Integer, "supply_class"),
    *required(Text, "read_frequency"),
    *optional(Text, "dmsp"),
    *required(BigInteger, "aq"),
    *optional(BigInteger, "soq"),
    *optional(Text, "euc"),
    *required(Text, "category"),
    *optional(BigInteger, "confirmation"),
    *required(Integer, "confirmed_from"),
    *origin(),
)

amendments = keyed(
    "amendments",
    3,
    *required(BigInteger, "mprn"),
    *required(Integer, "day", "number"),
    *required(Text, "kind"),
    *optional(Text, "asked_by"),
    *optional(BigInteger, "reference"),
    *required(Integer, "received"),
    *origin(),
    *optional(Integer, "read_day", "since"),
    *optional(BigInteger, "energy"),
    *optional(Text, "reason", "shipper", "supplier"),
    *optional(Integer, "supply_class"),
    *optional(Text, "read_frequency", "dmsp"),
    *optional(BigInteger, "aq", "soq"),
    *optional(Text, "euc"),
)

transfers = keyed(
    "transfers",
    2,
    *required(BigInteger, "mprn"),
    *required(Integer, "day", "notified"),
    *optional(Integer, "read_day"),
    *origin(),
)

ratchets = keyed(
    "ratchets",
    2,
    *required(BigInteger, "mprn"),
    *required(Integer, "day"),
    *required(Text, "shipper"),
    *required(BigInteger, "old_soq", "new_soq"),
    *required(Integer, "levied"),
    *origin(),
)

check_reads = keyed(
    "check_reads",
    2,
    *required(BigInteger, "mprn"),
    *required(Integer, "day", "meter"),
    *required(BigInteger, "reading"),
    *required(Integer, "received"),
    *origin(),
)

# The record of each consumption adjustment. Its effect is in the reads' `adjusted`.
adjustments = keyed(
    "adjustments",
    4,
    *required(BigInteger, "mprn"),
    *required(Integer, "since"),
    *origin(),
    *required(Integer, "day"),
    *required(Text, "reason"),
    *required(BigInteger, "volume"),
)

sub_meters = keyed(
    "sub_meters",
    2,
    *required(BigInteger, "mprn"),
    *required(Integer, "start", "until"),
    *required(BigInteger, "prime"),
    *origin(),
)
Index("ix_sub_meters_prime", sub_meters.c.prime)

memberships = keyed(
    "memberships",
    2,
    *required(BigInteger, "mprn"),
    *required(Integer, "start", "until"),
    *required(Text, "project"),
    *origin(),
)

meters = _devices("meters")
converters = _devices("converters")

reads = keyed(
    "reads",
    3,
    *required(BigInteger, "mprn"),
    *required(Integer, "day", "position", "meter"),
    *required(BigInteger, "reading"),
    *required(Integer, "round_the_clock"),
    *required(Text, "type", "role"),
    *optional(Text, "source"),
    *required(Integer, "overridden", "received"),
    *origin(),
    *optional(Integer, "converter"),
    *optional(BigInteger, "corrected", "uncorrected"),
    *optional(Integer, "corrected_round_the_clock"),
    *optional(BigInteger, "adjusted"),
    *optional(Integer, "since"),
    *optional(BigInteger, "advance", "corrected_advance", "energy"),
)

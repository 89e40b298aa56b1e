"""The second market: sites, half-hourly data, schedules of charges, and what has been billed."""

from sqlalchemy import BigInteger, Integer, LargeBinary, Text

from gateway.store.tables.columns import dated, keyed, origin, required

duos_sites = keyed(
    "duos_sites",
    2,
    *(*required(BigInteger, "mpan"), *required(Integer, "day", "until")),
    *required(Text, "supplier", "connection", "llfc", "tariff", "distributor"),
    *(*required(BigInteger, "mic", "mec"), *origin()),
)

half_hours = keyed(
    "half_hours",
    3,
    *(*required(BigInteger, "mpan"), *required(Integer, "day"), *required(Text, "quantity")),
    *(*required(LargeBinary, "amounts"), *required(Text, "flags")),
    *(*required(BigInteger, "made"), *origin()),
)

duos_aggregated = dated(
    "duos_aggregated",
    "supplier",
    *(*required(Text, "llfc", "profile_class", "distributor"), *required(Integer, "last")),
    *(*required(BigInteger, "mpans", "red", "amber", "green"), *required(Integer, "ldno")),
    key=5,
)

duos_schedules = dated("duos_schedules", "publisher", *required(Text, "content"))

# Each line of the invoice that ends on `invoice`. Quantities and rates are decimals, as text.
duos_lines = keyed(
    "duos_lines",
    3,
    *(*required(Integer, "month", "invoice", "number"), *required(Text, "line_type")),
    *required(Text, "supplier", "site", "publisher", "tariff", "charge"),
    *(*required(Integer, "first", "last"), *required(Text, "quantity", "rate")),
)

# Invoiced months whose data has changed since.
duos_stale = keyed("duos_stale", 1, *required(Integer, "month"))

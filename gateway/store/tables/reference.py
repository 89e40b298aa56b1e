"""Reference data."""

from sqlalchemy import (
    BigInteger,
    Integer,
    Text,
)

from gateway.store.tables.columns import (
    dated,
    keyed,
    optional,
    origin,
    required,
)

calorific_values = dated(
    "calorific_values", "ldz", *required(BigInteger, "cv"), *optional(Text, "generated")
)
entry_flows = dated(
    "entry_flows",
    "ldz",
    *required(Text, "entry_point"),
    *required(BigInteger, "volume", "cv"),
    *required(Integer, "excluded"),
    key=3,
)
demand_factors = dated("demand_factors", "profile", *required(BigInteger, "alp", "daf"))
weather = dated("weather", "ldz", *optional(BigInteger, "wcf", "cwv", "sncwv", "ewcf"))
ldz_demand = dated(
    "ldz_demand",
    "ldz",
    *optional(BigInteger, "demand"),
    *required(BigInteger, "shrinkage"),
    *optional(BigInteger, "forecast"),
)
load_factors = dated("load_factors", "profile", *required(BigInteger, "factor"))
winter_bands = dated("winter_bands", "band", *required(BigInteger, "w01", "w02", "w03"))
seasonal_reviews = dated(
    "seasonal_reviews", "profile", *required(BigInteger, "revised", "previous")
)

meter_models = keyed(
    "meter_models",
    5,
    *required(Text, "manufacturer", "model"),
    *required(Integer, "dials"),
    *required(Text, "units"),
    *required(BigInteger, "multiplication_factor"),
    *required(Integer, "hydrogen"),
    *origin(),
)

gas_rates = dated(
    "gas_rates",
    "network",
    *required(Text, "item"),
    *required(Integer, "until"),
    *required(BigInteger, "value"),
    key=3,
)
exit_zones = dated("exit_zones", "zone", *required(Text, "ldz", "network"))
postcode_zones = dated("postcode_zones", "postcode", *required(Text, "zone"))
charging_terms = keyed(
    "charging_terms",
    2,
    *required(BigInteger, "mprn"),
    *required(Integer, "day", "interruptible"),
    *required(
        BigInteger,
        "firm_kwh",
        "optional_metres",
        "connected_points",
        "completed_aq",
        "completed_soq",
    ),
    *required(Text, "shared"),
    *required(Integer, "telemetered"),
    *origin(),
)
interruptions = keyed(
    "interruptions",
    2,
    *(*required(BigInteger, "mprn"), *required(Integer, "day"), *required(Text, "reason")),
    *required(Integer, "failed"),
    *required(BigInteger, "tranche_kwh", "nominated_kwh", "all_nominated_kwh"),
    *(*required(Text, "substitution"), *required(BigInteger, "failed_kwh")),
    *origin(),
)

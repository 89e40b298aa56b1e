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

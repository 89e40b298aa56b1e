"""The end user categories and load factors that ship with the gateway."""

from decimal import Decimal
from functools import cache
from pathlib import Path

from gateway.config.toml import Section, read_toml, validate

PUBLISHED = Path(__file__).with_name("published")


class LoadFactorTables(Section):
    ldz: str
    gas_year: int
    winter_bands: dict[str, tuple[Decimal, Decimal, Decimal]]
    load_factors: dict[str, Decimal]


@cache
def scotland_2007() -> LoadFactorTables:
    path = PUBLISHED / "scotland-2007-load-factors.toml"
    return validate(LoadFactorTables, read_toml(path), place=path)

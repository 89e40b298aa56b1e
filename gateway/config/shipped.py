"""The published tables that ship with the gateway."""

from datetime import date
from decimal import Decimal
from functools import cache
from pathlib import Path

from gateway.config.duos import Schedule
from gateway.config.toml import Section, read_toml, validate

PUBLISHED = Path(__file__).with_name("published")


class LoadFactorTables(Section):
    ldz: str
    gas_year: int
    winter_bands: dict[str, tuple[Decimal, Decimal, Decimal]]
    load_factors: dict[str, Decimal]


@cache
def scotland_2007() -> LoadFactorTables:
    """Scotland's load factors for 2007."""
    path = PUBLISHED / "scotland-2007-load-factors.toml"
    return validate(LoadFactorTables, read_toml(path), place=path)


class GasTariff(Section):
    name: str
    network: str
    ldz: str
    start: date
    end: date
    rates: dict[str, Decimal]


@cache
def scotland_2007_tariff() -> GasTariff:
    """Scotland's gas transportation tariff for 2007."""
    path = PUBLISHED / "scotland-2007-gas-tariff.toml"
    return validate(GasTariff, read_toml(path), place=path)


@cache
def statement_2026() -> Schedule:
    """SHEPD's schedule of DUoS charges for 2026."""
    path = PUBLISHED / "shepd-2026-duos.toml"
    return validate(Schedule, read_toml(path), place=path)

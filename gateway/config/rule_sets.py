"""Rule sets: the tolerance tables that reads face, shipped or in the home's rulesets folder."""

from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from gateway.config.toml import Section, read_toml, validate
from gateway.errors import UsageError

_SHIPPED = Path(__file__).with_name("rulesets")

Bound = Annotated[Decimal, Field(ge=0, decimal_places=3)]


class Tolerance(Section):
    """Inclusive limits for one day: a percentage of AQ ÷ 365 or of SOQ, or plain kWh."""

    of: Literal["aq", "soq", "kwh"] = "aq"
    low: Bound = Decimal(0)
    high: Bound

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.low > self.high:
            raise ValueError("low is above high")
        return self


class Band(Section):
    """The inner and outer tolerances for AQs up to a limit."""

    aq_up_to: int | None = None
    inner: Tolerance
    outer: Tolerance


class ToleranceTable(Section):
    """The bands for some classes, after some types of read."""

    classes: tuple[Literal[1, 2, 3, 4], ...]
    after: tuple[Literal["actual", "estimate"], ...] = ("actual", "estimate")
    bands: tuple[Band, ...] = Field(min_length=1)

    @model_validator(mode="after")
    def _covers_every_aq(self) -> Self:
        *limits, last = (band.aq_up_to for band in self.bands)
        if last is not None or limits != sorted({limit or 0 for limit in limits}):
            raise ValueError("aq_up_to must rise from band to band, and the last band has none")
        if 4 in self.classes and any("soq" in (b.inner.of, b.outer.of) for b in self.bands):
            raise ValueError("Class 4 limits cannot be of SOQ, which a Class 4 point may lack")
        return self


class _RuleSetFile(Section):
    extends: str | None = None
    tables: tuple[ToleranceTable, ...]


# Bands by class, and by the type of the read that opens the period.
RuleSet = dict[tuple[int, str], tuple[Band, ...]]


def _read(path: Path) -> _RuleSetFile:
    return validate(_RuleSetFile, read_toml(path), place=path)


_read_shipped = cache(_read)  # unlike a home's, they cannot change under a running gateway


def load_rule_set(name: str, overrides: Path, _seen: tuple[Path, ...] = ()) -> RuleSet:
    """Reads a rule set and any that it extends. A file in `overrides` wins over a shipped one."""
    paths = [p for folder in (_SHIPPED, overrides) for p in folder.glob("*.toml")]
    # Skipping what is open already lets a home's file extend the shipped one of its own name.
    known = {path.stem: path for path in paths if path not in _seen}
    if name not in known:
        raise UsageError(f"there is no rule set {name!r}; choose from {', '.join(sorted(known))}")
    path = known[name]
    written = _read_shipped(path) if path.parent == _SHIPPED else _read(path)
    rule_set = load_rule_set(written.extends, overrides, (*_seen, path)) if written.extends else {}
    for table in written.tables:
        rule_set |= {(c, after): table.bands for c in table.classes for after in table.after}
    for class_ in (1, 2, 3, 4):
        for after in ("actual", "estimate"):
            if (class_, after) not in rule_set:
                raise UsageError(
                    f"{path}: no table for Class {class_} after an {after} read; "
                    'add one, or extends = "nexus-2015"'
                )
    return rule_set

"""Checks a meter against the loaded table of models."""

from collections import defaultdict
from collections.abc import Iterable

from gateway.models.register import Device, MeterModel, Units
from gateway.models.units import Factor, as_factor


class MeterModels:
    """The loaded meter models, looked up by manufacturer and model in any case."""

    def __init__(self, rows: Iterable[MeterModel]) -> None:
        self._rows: dict[tuple[str, str], list[MeterModel]] = defaultdict(list)
        for row in rows:
            self._rows[row.manufacturer, row.model].append(row)

    def rows_of(self, meter: Device) -> list[MeterModel]:
        """The rows for a meter's model, one for each kind of register. Empty if unknown."""
        key = (meter.manufacturer or "").upper(), (meter.model or "").upper()
        return self._rows.get(key, [])

    def is_hydrogen(self, meter: Device) -> bool:
        """Whether the model is a hydrogen one. A factor below 1 is no proof: others have them."""
        return any(row.hydrogen for row in self.rows_of(meter))

    @staticmethod
    def describes_alike(one: Device, other: Device) -> bool:
        """Whether two versions of a meter's details agree in all that a model decides."""
        same_model = (one.manufacturer, one.model) == (other.manufacturer, other.model)
        return same_model and _register(one) == _register(other)

    def mismatch(self, meter: Device) -> str | None:
        """How a meter of a known model differs from every row of that model."""
        rows = self.rows_of(meter)
        if not rows or _register(meter) in map(_register, rows):
            return None
        return (
            f"meter {meter.serial} has {_described(meter)}, but model {meter.manufacturer} "
            f"{meter.model} has {' or '.join(map(_described, rows))}"
        )


def _register(of: Device | MeterModel) -> tuple[int, Units, Factor]:
    return of.dials, of.units, of.multiplication_factor


def _described(of: Device | MeterModel) -> str:
    return f"{of.dials} dials, {of.units}, factor {as_factor(of.multiplication_factor)}"

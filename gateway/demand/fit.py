"""Fits a model to each category of a sample, and writes the derived factors as files to load."""

import csv
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

from gateway.demand.loaders.sample_demand import CategorySample, read_sample
from gateway.demand.queries import balancing
from gateway.demand.rules.models import Model, fit, load_profile
from gateway.errors import GatewayError
from gateway.home import Home
from gateway.models.clock import Day, Days, as_date, days_from
from gateway.models.reference import Weather
from gateway.models.units import ONE
from gateway.rules.calendar import gas_year_start
from gateway.rules.context import RuleContext
from gateway.rules.demand.categories import Euc
from gateway.rules.demand.method import MissingError
from gateway.store.rule_context import open_rule_context
from gateway.tabular.options import NO_OPTIONS, SheetOptions


@dataclass(frozen=True)
class _Fitted:
    euc: Euc
    sample: CategorySample
    model: Model  # of demand as a multiple of AQ ÷ 365
    profile: dict[Day, tuple[float, float]]
    load_factor: float


def fit_demand(
    home: Home,
    path: Path,
    year: int,
    peaks: Mapping[str | None, float],
    folder: Path,
    options: SheetOptions = NO_OPTIONS,
) -> dict[str, Any]:
    """Fits the sample in `path`, writes a gas year's factors to `folder`, and returns a report.

    `peaks` has each LDZ's 1-in-20 CWV. The key None gives one for all other LDZs.
    """
    today, days = home.clock.today(), days_from(gas_year_start(year), gas_year_start(year + 1))
    fitted, problems = [], []
    with home.database.reading() as connection:
        rule_context = open_rule_context(connection, home.settings, today, 0)
        sample = read_sample(connection, path, rule_context, options)
        for (ldz, category), own in sorted(sample.categories.items()):
            euc, peak = Euc(ldz, year, category), peaks.get(ldz, peaks.get(None))
            try:
                fitted.append(_fit(euc, own, rule_context.demand.weather(ldz), days, peak))
            except MissingError as error:
                problems.append(f"{euc}: {error}")
        if not fitted:
            raise GatewayError("\n  ".join(["no category could be fitted", *problems]))
        aqs: Counter[tuple[str | None, str]] = Counter()
        for load in balancing.estimated_loads(
            connection, days_from(today, today + 1), rule_context.parameters.aq_bands
        ):
            category = rule_context.demand.categories.of(
                load.least_aq, load.euc, load.domestic, load.prepayment
            )
            aqs[load.ldz, category] += load.aq
        files = _write(folder, fitted, aqs, rule_context)
    return {
        "method": rule_context.parameters.demand_method,
        "categories": list(map(_report, fitted)),
        "members_left_out": len(sample.members_left_out),
        "files": files,
        "warnings": sample.warnings.lines(),
        "problems": problems,
    }


def _fit(
    euc: Euc,
    sample: CategorySample,
    weather: Mapping[Day, Weather],
    days: Days,
    peak: float | None,
) -> _Fitted:
    if peak is None:
        raise MissingError(f"give its 1-in-20 CWV, as in --peak-cwv {euc.ldz}=-4.5")
    observed = [
        (day, row.cwv / ONE, wh * 365 / (1000 * sample.aq[day]))
        for day, wh in sorted(sample.wh.items())
        if (row := weather.get(day)) and row.cwv is not None
    ]
    normal = {d: row.sncwv / ONE for d in days if (row := weather.get(d)) and row.sncwv is not None}
    if lacking := [day for day in days if day not in normal]:
        raise MissingError(f"no weather (sncwv) is loaded for {as_date(lacking[0])}")
    model = fit(observed)
    profile = load_profile(model, normal)
    if not 1 <= model.peak(peak) <= 100:
        raise MissingError(f"at a CWV of {peak:g} the model's peak day gives no load factor")
    return _Fitted(
        euc=euc, sample=sample, model=model, profile=profile, load_factor=1 / model.peak(peak)
    )  # 4.2


def _write(
    folder: Path,
    fitted: list[_Fitted],
    aqs: Mapping[tuple[str | None, str], int],
    rule_context: RuleContext,
) -> list[Path]:
    method = rule_context.demand.method
    factors, corrections = [], []
    for ldz in sorted({f.euc.ldz or "" for f in fitted}):
        # The LDZ's aggregate model is its categories', each weighted by its AQ on the register.
        own = [(f, aqs.get((ldz, f.euc.category)) or 1) for f in fitted if f.euc.ldz == ldz]
        slope = sum(f.model.weather * aq for f, aq in own)
        if method.SCALED and not slope:
            raise GatewayError(f"the demand in {ldz} does not vary with the weather, so has no DAF")
        for day in own[0][0].profile:
            weather = rule_context.demand.weather(ldz)[day]
            normal = sum(f.model.demand(day, (weather.sncwv or 0) / ONE) * aq for f, aq in own)
            for f, _ in own:
                alp, sensitivity = f.profile[day]
                daf = method.daf(sensitivity, slope / normal)
                factors.append((as_date(day), f.euc, f"{alp:.9f}", f"{daf:.9f}"))
            if weather.wcf is not None:  # 3.4.2
                corrections.append((as_date(day), ldz, f"{slope / normal * weather.wcf / ONE:.9f}"))
    tables: dict[str, tuple[Sequence[str], Iterable[Sequence[object]]]] = {
        "demand-factors": (("date", "euc", "alp", "daf"), factors),
        "load-factors": (("euc", "load_factor"), [(f.euc, f"{f.load_factor:.6f}") for f in fitted]),
    }
    if method.CORRECTION == "ewcf" and corrections:
        tables["weather"] = ("date", "ldz", "ewcf"), corrections
    folder.mkdir(parents=True, exist_ok=True)
    for kind, (headings, rows) in tables.items():
        with (folder / f"{kind}.csv").open("w", encoding="utf-8", newline="") as file:
            csv.writer(file, lineterminator="\n").writerows([headings, *rows])
    return [folder / f"{kind}.csv" for kind in tables]


def _report(fitted: _Fitted) -> dict[str, Any]:
    """The model is shown in kWh for the whole sample."""
    model = fitted.model.times(sum(fitted.sample.aqs.values()) / 365)

    def shown(value: float, places: int = 3) -> Decimal:
        return Decimal(f"{value:z.{places}f}")

    return {
        "euc": str(fitted.euc),
        "points": len(fitted.sample.aqs),
        "days": model.days,
        "days_without_weather": len(fitted.sample.wh) - model.days,
        "constant_kwh": shown(model.constant),
        "kwh_per_degree": shown(model.weather),
        "weekdays_kwh": [shown(step) for step in model.weekdays],
        "r_squared": shown(model.r_squared, 4),
        "error_kwh": shown(model.error),
        "load_factor": shown(fitted.load_factor, 6),
    }

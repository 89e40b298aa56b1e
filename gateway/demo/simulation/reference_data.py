"""The rows of the sheets that the homes load. Every figure in them is invented."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

from gateway.demo.simulation.half_hours import CONNECTIONS, LAST_PRICED_DAY
from gateway.demo.simulation.scenario import (
    ASSET_MANAGER,
    DM_SERVICE_PROVIDER,
    ELECTRICITY_SUPPLIER,
    FIRST_DAY,
    NETWORK,
    Scenario,
    each_day,
)
from gateway.demo.simulation.sites import MANUFACTURER, MODELS, Site
from gateway.demo.simulation.weather import BUSINESS, HOUSE, HYDROGEN_LDZ, LDZS, Weather

Row = dict[str, object]

_PROJECT = "H100FIFSGN"
_HYDROGEN_CV, _MJ_IN_KWH = 12, 3.6
_SHRINKAGE = 0.005
_PROFILES = {"01BND": HOUSE, "01BNI": BUSINESS, "02BNI": BUSINESS, "03B": BUSINESS}
_LOAD_FACTORS = {"01BND": "0.33", "01BNI": "0.36", "02BNI": "0.38", "03B": "0.4"} | {
    f"0{band}B": "0.55" for band in range(4, 10)
}
_NETWORKS = {"SC": "SC", "SE": "SO"}  # by LDZ
_RATES = {
    "capacity": {"small": "0.25", "medium": "0.22", "large": "1.1", "power": "-0.18"},
    "commodity": {"small": "0.04", "medium": "0.035", "large": "0.22", "power": "-0.21"},
    "customer": {"small": "0.14", "medium": "0.005", "large": "0.1", "power": "-0.21"},
    "fixed": {"monthly": "44", "other": "41"},
    "must_read": {"1": "5500"},
}
_TARIFFS_END = date(2028, 3, 31)
_MINIMUM_RATES = {"capacity.minimum": "0.025", "commodity.minimum": "0.003"}


def meter_models() -> Iterator[Row]:
    for model in MODELS:
        yield {
            "manufacturer": MANUFACTURER,
            "model": model.name,
            "dials": model.dials,
            "units": model.units,
            "multiplication_factor": model.multiplication_factor,
            "hydrogen": "Y" if model.is_hydrogen else "N",
        }


def supply_points(sites: Sequence[Site], *, without_factor: Site) -> Iterator[Row]:
    """Each site as it was opened. One is given a factor of 1, as if its own had been lost."""
    for site in sites:
        meter, tenure = site.meters[0], site.tenures[0]
        factor = "1" if site is without_factor else meter.model.multiplication_factor
        yield {
            "mprn": site.mprn,
            "shipper": tenure.shipper,
            "supplier": tenure.supplier,
            "class": site.supply_class,
            "read_frequency": site.read_frequency,
            "aq": site.aq,
            "soq": site.soq,
            "domestic": "Y" if site.profile is HOUSE else "N",
            "ldz": site.ldz,
            "exit_zone": f"{site.ldz}1",
            "network": NETWORK,
            "dmsp": DM_SERVICE_PROVIDER if site.supply_class == 1 else None,
            "derived_reads": "Y" if site.has_derived_reads else "N",
            "meter_serial": meter.serial,
            "meter_asset_manager": ASSET_MANAGER,
            "manufacturer": MANUFACTURER,
            "model": meter.model.name,
            "dials": meter.model.dials,
            "units": meter.model.units,
            "multiplication_factor": factor,
            "read_date": meter.since,
            "reading": meter.first_index,
        }


def project_members(sites: Sequence[Site], today: date) -> Iterator[Row]:
    """The memberships as they are known today: a member's end date only once it has come."""
    for site in sites:
        if site.joins_project and site.joins_project <= today:
            last = site.last_day_in_project
            yield {
                "project": _PROJECT,
                "mprn": site.mprn,
                "start_date": site.joins_project,
                "end_date": last if last and last <= today else None,
            }


def calorific_values(weather: Weather) -> Iterator[Row]:
    for ldz, days in weather.items():
        yield from ({"date": day, "ldz": ldz, "cv": found.cv} for day, found in days.items())


def weather_rows(weather: Weather) -> Iterator[Row]:
    for ldz, days in weather.items():
        for day, found in days.items():
            yield {"date": day, "ldz": ldz, "cwv": found.cwv, "sncwv": found.normal_cwv}


def demand_factors(weather: Weather) -> Iterator[Row]:
    for ldz, days in weather.items():
        for category, profile in _PROFILES.items():
            for day, found in days.items():
                yield {
                    "date": day,
                    "euc": _euc(ldz, category),
                    "alp": Decimal(f"{profile.share(ldz, found.normal_cwv):.6f}"),
                    "daf": Decimal(f"{profile.daf(found.normal_cwv):.6f}"),
                }


def load_factors() -> Iterator[Row]:
    for ldz in LDZS:
        for category, load_factor in _LOAD_FACTORS.items():
            yield {"euc": _euc(ldz, category), "load_factor": load_factor}


def _euc(ldz: str, category: str) -> str:
    return f"{ldz}:E{FIRST_DAY:%y}{category}"


def ldz_demand(scenario: Scenario, sites: Sequence[Site]) -> Iterator[Row]:
    """The natural gas that each LDZ took: what its sites burnt, shrinkage, and a little more."""
    for ldz in LDZS:
        random = scenario.random(f"demand {ldz}")
        for day in each_day(FIRST_DAY, scenario.last_day_with_data):
            burnt = _burnt_kwh(sites, ldz, day, is_hydrogen=False)
            demand = burnt * (1 + _SHRINKAGE + random.uniform(0.01, 0.04))
            yield {
                "date": day,
                "ldz": ldz,
                "demand_kwh": round(demand),
                "shrinkage_kwh": round(burnt * _SHRINKAGE),
                "forecast_kwh": round(demand * random.uniform(0.97, 1.03)),
            }


def entry_flows(scenario: Scenario, sites: Sequence[Site], weather: Weather) -> Iterator[Row]:
    """The two ways into the project's LDZ. The hydrogen's is excluded from the LDZ's CV."""
    for day in each_day(FIRST_DAY, scenario.last_day_with_data):
        for name, is_hydrogen, cv in (
            ("Offtake", False, weather[HYDROGEN_LDZ][day].cv),
            ("Electrolyser", True, _HYDROGEN_CV),
        ):
            kwh = _burnt_kwh(sites, HYDROGEN_LDZ, day, is_hydrogen=is_hydrogen)
            yield {
                "date": day,
                "ldz": HYDROGEN_LDZ,
                "entry_point": name,
                "volume_m3": round(kwh * _MJ_IN_KWH / cv),
                "cv": cv,
                "excluded": "Y" if is_hydrogen else "N",
            }


def _burnt_kwh(sites: Sequence[Site], ldz: str, day: date, *, is_hydrogen: bool) -> float:
    return sum(
        site.kwh_on(day)
        for site in sites
        if site.ldz == ldz and site.meter_on(day).model.is_hydrogen == is_hydrogen
    )


def exit_zones() -> Iterator[Row]:
    for ldz, network in _NETWORKS.items():
        yield {"exit_zone": f"{ldz}1", "ldz": ldz, "dn_code": network}


def gas_rates() -> Iterator[Row]:
    """One tariff for each network, for the whole of the longest run."""
    rates = {
        f"{charge}.{part}": rate for charge, parts in _RATES.items() for part, rate in parts.items()
    }
    period = {"start_date": FIRST_DAY, "end_date": _TARIFFS_END}
    for ldz, network in _NETWORKS.items():
        for item, rate in (rates | _MINIMUM_RATES | {f"exit.{ldz}1": "0.02"}).items():
            yield {"network": network, **period, "item": item, "value": Decimal(rate)}


def duos_sites() -> Iterator[Row]:
    for connection in CONNECTIONS:
        yield {
            "mpan": connection.mpan,
            "start_date": FIRST_DAY,
            "end_date": LAST_PRICED_DAY,
            "supplier": ELECTRICITY_SUPPLIER,
            "llfc": connection.llfc,
            "mic_kva": connection.mic_kva,
        }

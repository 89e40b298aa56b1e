"""The ordinary supply points, drawn at random."""

from datetime import date, timedelta
from random import Random

from gateway.demo.simulation import sites
from gateway.demo.simulation.scenario import (
    FIRST_DAY,
    HISTORY_START,
    ONE_DAY,
    OTHER_SHIPPERS,
    SHIPPER,
    SUPPLIER,
    Scenario,
)
from gateway.demo.simulation.sites import Meter, Model, Site, Tenure, serial_of
from gateway.demo.simulation.weather import BUSINESS, HYDROGEN_LDZ, LDZS, PLANT
from gateway.rules.identity import with_check_digits

_FIRST_MPRN_BODY = 70_000_001
EVE = FIRST_DAY - ONE_DAY
_KINDS = {
    "monthly house": 62,
    "annual house": 22,
    "smart house": 5,
    "shop": 8,
    "works": 2,
    "plant": 1,
}
# A shipper and a supplier. Where the shipper supplies a point itself, it sends a sheet of reads.
_PARTIES = {(SHIPPER, SUPPLIER): 25, (SHIPPER, SHIPPER): 25} | {
    (code, code): 25 for code in OTHER_SHIPPERS
}
_JOINS_PROJECT, _LEAVES_PROJECT = 0.2, 0.25  # in a year; and of those who join
_SWITCHES, _SENDS_TRANSFER_READ = 0.25, 0.75  # in a year; and of those who switch


def new_site(
    number: int,
    *,
    aq: int,
    opened: date,
    shipper: str = SHIPPER,
    supplier: str = SHIPPER,
    ldz: str = HYDROGEN_LDZ,
    model: Model = sites.METRIC,
    first_index: int = 1000,
) -> Site:
    """A Class 4 house that is read monthly, on the day of the month on which it was opened."""
    mprn = with_check_digits(_FIRST_MPRN_BODY + number)
    meter = Meter(model=model, serial=serial_of(model, mprn), since=opened, first_index=first_index)
    tenure = Tenure(shipper=shipper, supplier=supplier, since=opened)
    return Site(mprn=mprn, ldz=ldz, aq=aq, tenures=[tenure], meters=[meter])


def read_daily(site: Site, supply_class: int) -> None:
    """Makes a site a Class 1 or 2 plant, with an SOQ that its ordinary days stay under."""
    site.supply_class, site.read_frequency, site.profile = supply_class, "daily", PLANT
    site.soq = round(site.aq / 365 * 1.7)


def random_site(number: int, scenario: Scenario) -> Site:
    """A house or a business. A house that is read monthly may switch, or join the project."""
    random = scenario.random(f"site {number}")
    (kind,) = random.choices(list(_KINDS), list(_KINDS.values()))
    shipper, supplier = (SHIPPER, SHIPPER) if kind == "plant" else _parties(random)
    model, aq = _meter_and_aq(kind, random)
    site = new_site(
        number,
        aq=aq,
        opened=_opening_day(kind, random),
        shipper=shipper,
        supplier=shipper if kind in ("smart house", "works") else supplier,
        ldz=random.choice(LDZS),
        model=model,
        # The centre's estimates for a plant would not know that its index had passed zero.
        first_index=random.randrange(10 ** (model.dials - (kind == "plant"))),
    )
    site.share_of_aq = random.uniform(0.85, 1.15)
    if kind in ("shop", "works"):
        site.profile = BUSINESS
    if kind in ("smart house", "works"):
        site.supply_class, site.read_frequency = 3, "weekly"
    elif kind == "plant":
        read_daily(site, 2)
    elif kind == "annual house":
        site.read_frequency = "annual"
    elif kind == "monthly house":
        _add_change(site, random)
    return site


def _parties(random: Random) -> tuple[str, str]:
    return random.choices(list(_PARTIES), list(_PARTIES.values()))[0]


def _meter_and_aq(kind: str, random: Random) -> tuple[Model, int]:
    if kind == "plant":
        return sites.TURBINE, random.randrange(800_000, 1_500_000, 1000)
    if kind == "works":
        return sites.ROTARY, random.randrange(380_000, 550_000, 1000)
    if kind == "shop":
        return sites.ROTARY, random.randrange(25_000, 200_000, 100)
    is_imperial = kind != "smart house" and random.random() < 0.1
    return sites.IMPERIAL if is_imperial else sites.METRIC, random.randrange(7_000, 22_000, 10)


def _opening_day(kind: str, random: Random) -> date:
    if kind in ("monthly house", "shop"):
        return HISTORY_START.replace(day=random.randint(1, 24))
    if kind == "annual house":
        return (FIRST_DAY - timedelta(days=random.randint(7, 365))).replace(
            day=random.randint(1, 24)
        )
    return EVE


def _add_change(site: Site, random: Random) -> None:
    """The day is anywhere in the year, so a short run has its share of the changes."""
    day, chance = FIRST_DAY + timedelta(days=random.randint(10, 365)), random.random()
    if chance < _SWITCHES:
        shipper, supplier = _parties(random)
        if shipper != site.tenures[0].shipper:
            is_read = random.random() < _SENDS_TRANSFER_READ
            site.tenures.append(
                Tenure(shipper=shipper, supplier=supplier, since=day, has_transfer_read=is_read)
            )
    elif chance < _SWITCHES + _JOINS_PROJECT and site.ldz == HYDROGEN_LDZ:
        join_project(site, day)
        if random.random() < _LEAVES_PROJECT:
            leave_project(site, day + timedelta(days=random.randint(30, 90)))


def join_project(site: Site, day: date) -> None:
    """Opts a house in to H100, and fits its hydrogen meter."""
    site.joins_project = day
    site.fit(sites.HYDROGEN, day)


def leave_project(site: Site, day: date) -> None:
    """Opts a house out of H100, and changes its meter back on its last day."""
    site.last_day_in_project = day
    site.fit(sites.METRIC, day)

"""Plays a scenario through the two homes: a year of monthly reads, and then each day in full."""

from collections import defaultdict
from datetime import date, datetime, time
from pathlib import Path
from shutil import rmtree

from gateway.demo.folder import make_empty_folder
from gateway.demo.simulation import reference_data as data
from gateway.demo.simulation.account import Account, sum_up
from gateway.demo.simulation.half_hours import weekly_flow
from gateway.demo.simulation.market import FOLDERS, Market, open_market
from gateway.demo.simulation.scenario import (
    ELECTRICITY_SUPPLIER,
    FIRST_DAY,
    HISTORY_START,
    SHIPPER,
    Scenario,
    each_day,
)
from gateway.demo.simulation.sites import Site
from gateway.demo.simulation.storylines import FACTOR_CORRECTED, MUST_READ, MUST_READ_CORRECTED
from gateway.demo.simulation.world import World, invent
from gateway.home import Home
from gateway.jobs.calendar import JOBS
from gateway.models.clock import UK, as_day
from gateway.models.progress import Progress, quietly
from gateway.operations.corrections.correct import correct
from gateway.operations.corrections.remedies import enter_read
from gateway.operations.extract import extract
from gateway.rules.corrections.reads import TrueRead
from gateway.service.timetable import is_enabled, time_of
from gateway.shipper.differences import DifferenceChoice, send_ours
from gateway.store.operations.corrections import Author

_SENDING, _RELAYING, _ANSWERING = time(8, 30), time(9), time(10)
_EXTRACTING, _RECEIVING, _END = time(16), time(17), time(18)
# Loaded sooner, they would have September invoiced, whose gas was never allocated.
_CHARGES_LOADED = date(2026, 10, 13)


def simulate(root: Path, scenario: Scenario, progress: Progress = quietly) -> Account:
    """Makes the market in `root`, which must be new or empty."""
    make_empty_folder(root)
    try:
        return _play(root, scenario, progress)
    except KeyboardInterrupt:
        # Half-made homes would look finished.
        for name in FOLDERS:
            rmtree(root / name, ignore_errors=True)
        raise


def _play(root: Path, scenario: Scenario, progress: Progress) -> Account:
    progress("Making the homes", 0)
    world = invent(scenario)
    days = sorted(day for day in world.messages if day < FIRST_DAY)
    days += each_day(FIRST_DAY, scenario.last_day)
    with open_market(root, datetime.combine(scenario.last_day, _END)) as market:
        _load_opening_data(market, world)
        for number, day in enumerate(days):
            progress(str(day), number / len(days))
            _Day(market, world, day).play()
        market.set_clocks(datetime.combine(scenario.last_day, _END, UK))
        account = sum_up(market, world)
    progress(str(scenario.last_day), 1)
    return account


def _load_opening_data(market: Market, world: World) -> None:
    market.set_clocks(datetime.combine(HISTORY_START, _SENDING, UK))
    centre, shipper, both = [market.centre], [market.shipper], [market.centre, market.shipper]
    for kind, rows in (
        ("meter-models", data.meter_models()),
        ("calorific-values", data.calorific_values(world.weather)),
        ("weather", data.weather_rows(world.weather)),
        ("demand-factors", data.demand_factors(world.weather)),
        ("load-factors", data.load_factors()),
    ):
        market.load(both, kind, kind, rows)
    stories = world.storylines
    own = [site for site in world.sites if site.tenures[0].shipper == SHIPPER]
    for homes, name, sites, planted in (
        (centre, "register", world.sites, stories.wrong_at_centre),
        (shipper, "portfolio", own, stories.wrong_in_mirror),
    ):
        market.load(homes, "supply-points", name, data.supply_points(sites, without_factor=planted))


class _Day:
    """One day. In the year of history, files are exchanged and nothing else is done."""

    def __init__(self, market: Market, world: World, day: date) -> None:
        self._market, self._world, self._day = market, world, day

    def play(self) -> None:
        market = self._market
        self._run_jobs(time.min, _SENDING)
        self._set_clocks(_SENDING)
        if self._day >= FIRST_DAY:
            self._load()
        self._send()
        self._make_corrections()
        self._set_clocks(_RELAYING)
        market.run(market.shipper)
        market.collect(market.shipper)
        self._set_clocks(_ANSWERING)
        market.run(market.centre)
        self._run_jobs(_SENDING, _EXTRACTING)
        self._set_clocks(_EXTRACTING)
        is_new_month = self._day.day == 1 and self._day > FIRST_DAY
        if is_new_month or self._day == self._world.scenario.last_day:
            for file_type in ("EDL", "PAC"):
                market.problems += extract(market.centre, file_type, SHIPPER).problems
        market.collect(market.centre)
        self._set_clocks(_RECEIVING)
        market.run(market.shipper)
        market.collect(market.shipper)

    def _set_clocks(self, at: time) -> None:
        self._market.set_clocks(datetime.combine(self._day, at, UK))

    def _run_jobs(self, start: time, until: time) -> None:
        """Runs the jobs that the calendar has in this part of the day, in order of time."""
        if self._day < FIRST_DAY:
            return
        for home in (self._market.centre, self._market.shipper):
            times = {
                name: time_of(home.settings, name)
                for name, job in JOBS.items()
                if job.is_due_on(self._day) and is_enabled(home.settings, name)
            }
            for name in sorted(times, key=times.__getitem__):
                if start <= times[name] < until:
                    self._set_clocks(times[name])
                    self._market.run_job(home, name)

    def _load(self) -> None:
        market, day, sites = self._market, self._day, self._world.sites
        scenario, centre = self._world.scenario, [market.centre]
        if day == FIRST_DAY:
            flows = data.entry_flows(scenario, sites, self._world.weather)
            market.load(centre, "entry-flows", "entry-flows", flows)
            market.load(centre, "ldz-demand", "ldz-demand", data.ldz_demand(scenario, sites))
            market.load(centre, "duos-sites", "duos-sites", data.duos_sites())
        if day == _CHARGES_LOADED:
            both = [market.centre, market.shipper]
            market.load(both, "gas-tariffs", "exit-zones", data.exit_zones())
            market.load(both, "gas-tariffs", "gas-tariffs", data.gas_rates())
        self._load_members(market.centre, "project-members", sites)
        own = [s for s in sites if any(t.shipper == SHIPPER and t.since <= day for t in s.tenures)]
        self._load_members(market.shipper, "own-project-members", own)

    def _load_members(self, home: Home, name: str, sites: list[Site]) -> None:
        """Loads the list again on a day when a member joins, leaves or changes shipper."""
        if self._day == FIRST_DAY or any(
            self._day in (site.joins_project, site.last_day_in_project, site.tenures[-1].since)
            for site in sites
            if site.joins_project
        ):
            rows = data.project_members(sites, self._day)
            self._market.load([home], "project-members", name, rows)

    def _send(self) -> None:
        market, files = self._market, defaultdict(list)
        for message in self._world.messages.get(self._day, ()):
            files[message.sender, message.file_type].append(message)
        for _, messages in sorted(files.items()):
            market.send(messages)
        now = market.centre.clock.now()
        if flow := weekly_flow(self._world.scenario, market.centre.catalogue, now):
            path = market.sent_folder(ELECTRICITY_SUPPLIER) / f"D0036_{now:%Y%m%d}.txt"
            path.write_text(flow, encoding="ascii")
            market.drop(ELECTRICITY_SUPPLIER, path)

    def _make_corrections(self) -> None:
        market, stories = self._market, self._world.storylines
        if self._day == FACTOR_CORRECTED:
            choice = DifferenceChoice(mprns=[stories.wrong_at_centre.mprn])
            market.problems += send_ours(market.shipper, choice).problems
        if self._day == MUST_READ_CORRECTED:
            read = TrueRead(day=as_day(MUST_READ), reading=stories.unread.index_on(MUST_READ))
            author = Author(operator="simulation", reason="The network misread the last dial")
            mprn, remedy = stories.unread.mprn, enter_read(read)
            corrected = correct(market.centre, mprn, remedy, author, dry_run=False)
            market.problems += corrected["problems"]

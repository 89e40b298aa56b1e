"""All that a scenario invents, before any of it meets a home."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from itertools import chain

from gateway.demo.simulation.messages import Message
from gateway.demo.simulation.population import random_site
from gateway.demo.simulation.reads import reads_of
from gateway.demo.simulation.requests import requests_of
from gateway.demo.simulation.scenario import Scenario
from gateway.demo.simulation.sites import Site
from gateway.demo.simulation.storylines import Storylines
from gateway.demo.simulation.weather import Weather, make_weather


@dataclass(frozen=True, kw_only=True)
class World:
    """The weather, the sites, and each day's messages."""

    scenario: Scenario
    weather: Weather
    storylines: Storylines
    sites: list[Site]
    messages: dict[date, list[Message]]


def invent(scenario: Scenario) -> World:
    """The same scenario always gives the same world."""
    weather, storylines = make_weather(scenario), Storylines(scenario)
    others = range(len(storylines.sites), scenario.points)
    sites = [*storylines.sites, *(random_site(number, scenario) for number in others)]
    messages = defaultdict(list)
    for site in sites:
        site.burn_gas(weather, scenario.random(f"gas {site.mprn}"))
        for message in chain(
            reads_of(site, scenario.last_day, scenario.random(f"reads {site.mprn}")),
            requests_of(site, scenario.last_day),
        ):
            messages[message.day].append(message)
    for message in storylines.messages():
        messages[message.day].append(message)
    return World(
        scenario=scenario,
        weather=weather,
        storylines=storylines,
        sites=sites,
        messages=dict(messages),
    )

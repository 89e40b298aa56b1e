"""Sums up a simulation from what its two homes hold."""

from collections import Counter
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import TypedDict

from gateway.demo.simulation.market import Market
from gateway.demo.simulation.scenario import FIRST_DAY
from gateway.demo.simulation.storylines import Highlight
from gateway.demo.simulation.world import World
from gateway.operations.invoices import issued
from gateway.shipper.differences import ListedDifference, list_differences
from gateway.shipper.sending.queries import Filter
from gateway.shipper.submissions import SubmissionReport, list_submissions


class InvoiceTotal(TypedDict):
    """An invoice's total, before VAT."""

    number: str
    total_gbp: Decimal


@dataclass(frozen=True, kw_only=True)
class Account:
    """What `gateway simulate --json` prints. `problems` is empty unless a file or a job failed."""

    central: Path
    shipper: Path
    points: int
    days: int
    seed: int
    first_day: date
    last_day: date
    files: int
    job_runs: dict[str, int]
    invoices: list[InvoiceTotal]
    submissions: dict[str, int]  # the shipper's, by state
    highlights: list[Highlight]
    work_list: list[SubmissionReport]
    differences: list[ListedDifference]
    problems: list[str]


def sum_up(market: Market, world: World) -> Account:
    scenario, shipper = world.scenario, market.shipper
    return Account(
        central=market.centre.root,
        shipper=shipper.root,
        points=scenario.points,
        days=scenario.days,
        seed=scenario.seed,
        first_day=FIRST_DAY,
        last_day=scenario.last_day,
        files=sum(1 for _ in market.root.glob("files/*/*")),
        job_runs=dict(sorted(market.job_runs.items())),
        invoices=[
            {"number": invoice["number"], "total_gbp": invoice["total_gbp"]}
            for invoice in issued(market.centre, None)
        ],
        submissions=dict(Counter(row["state"] for row in list_submissions(shipper, Filter()))),
        highlights=sorted(world.storylines.highlights, key=lambda highlight: highlight.date),
        work_list=list(list_submissions(shipper, Filter(only_open=True))),
        differences=list(list_differences(shipper)),
        problems=market.problems,
    )

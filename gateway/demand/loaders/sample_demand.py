"""Reads a sample's daily demand, for `demand fit`. Nothing is stored."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from pathlib import Path

from gateway.loaders import fields
from gateway.loaders.aliases import open_table
from gateway.models.clock import Day, as_date
from gateway.rules.context import RuleContext
from gateway.store.database import Connection
from gateway.store.register import Register
from gateway.store.spans import memberships_by_point
from gateway.tabular import dates
from gateway.tabular.columns import Column, Shape
from gateway.tabular.options import NO_OPTIONS, SheetOptions
from gateway.tabular.problems import Problems, Warnings
from gateway.tabular.values import Number

SHAPE = Shape(
    (
        Column("mprn", fields.mprn),
        Column("date", dates.day, daily=True),
        Column("demand_kwh", Number(0, 10**10, 3, "kWh", rounded=True)),
    )
)


@dataclass
class CategorySample:
    """The sampled points of one LDZ and category: their AQs by MPRN, and their totals by day."""

    aqs: dict[int, int] = field(default_factory=dict)
    wh: Counter[Day] = field(default_factory=Counter)
    aq: Counter[Day] = field(default_factory=Counter)  # of the points that have the day


@dataclass
class Sample:
    """A sample's demand, by LDZ and category."""

    categories: dict[tuple[str, str], CategorySample]
    members_left_out: set[int]
    warnings: Warnings


def read_sample(
    connection: Connection,
    path: Path,
    rule_context: RuleContext,
    options: SheetOptions = NO_OPTIONS,
) -> Sample:
    """Sums a file's daily demand by LDZ and category, leaving out project members."""
    problems, members = Problems(str(path)), memberships_by_point(connection)
    sample = Sample(
        categories=defaultdict(CategorySample), members_left_out=set(), warnings=Warnings()
    )
    known: dict[int, CategorySample | None] = {}
    days: dict[int, set[Day]] = defaultdict(set)
    with open_table(path, [SHAPE], problems, sample.warnings, options) as table:
        for batch in table.batches():
            new = set(batch.columns["mprn"]) - known.keys()
            known |= dict.fromkeys(new)
            for mprn, point in Register(
                connection, dict.fromkeys(new, rule_context.today)
            ).points.items():
                if mprn in members:
                    sample.members_left_out.add(mprn)
                else:
                    own = sample.categories[
                        point.site.ldz, rule_context.demand.category_of(point, rule_context.today)
                    ]
                    own.aqs[mprn], known[mprn] = point.terms_on(rule_context.today).aq, own
            for mprn, day, wh, line in batch.rows():
                if day in days[mprn]:
                    problems.add(line, "date", as_date(day), f"MPRN {mprn} has this day twice")
                days[mprn].add(day)
                if category := known[mprn]:
                    category.wh[day] += wh
                    category.aq[day] += category.aqs[mprn]
                elif mprn not in members and len(days[mprn]) == 1:
                    problems.add(line, "mprn", str(mprn), "is not on the register")
    return sample

"""Reads a sample's daily demand, for `demand fit`. Nothing is stored."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from pathlib import Path

from gateway.loaders import dates, fields
from gateway.loaders.columns import Column, Shape
from gateway.loaders.problems import Problems, Warnings
from gateway.loaders.table import open_table
from gateway.loaders.values import Number
from gateway.models.clock import Day, as_date
from gateway.rules.rulebook import Rulebook
from gateway.store.database import Connection
from gateway.store.register import Register
from gateway.store.spans import memberships_by_point

SHAPE = Shape(
    (
        Column("mprn", fields.mprn),
        Column("date", dates.day),
        Column("demand_kwh", Number(0, 10**10, 3, "kWh", rounded=True)),
    )
)


@dataclass
class CategorySample:
    aqs: dict[int, int] = field(default_factory=dict)
    wh: Counter[Day] = field(default_factory=Counter)
    aq: Counter[Day] = field(default_factory=Counter)  # of the points that have the day


@dataclass
class Sample:
    categories: dict[tuple[str, str], CategorySample]
    members_left_out: set[int]
    warnings: Warnings


def read_sample(connection: Connection, path: Path, book: Rulebook) -> Sample:
    problems, members = Problems(str(path)), memberships_by_point(connection)
    sample = Sample(defaultdict(CategorySample), set(), Warnings())
    known: dict[int, CategorySample | None] = {}
    days: dict[int, set[Day]] = defaultdict(set)
    with open_table(path, [SHAPE], problems, sample.warnings) as table:
        for batch in table.batches():
            new = set(batch.columns["mprn"]) - known.keys()
            known |= dict.fromkeys(new)
            for mprn, point in Register(connection, dict.fromkeys(new, book.today)).points.items():
                if mprn in members:
                    sample.members_left_out.add(mprn)
                else:
                    own = sample.categories[
                        point.site.ldz, book.demand.category_of(point, book.today)
                    ]
                    own.aqs[mprn], known[mprn] = point.terms_on(book.today).aq, own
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

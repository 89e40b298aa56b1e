"""Works out ordinary points' AQs and T04s as frames. Every other point is left to `aq_batch`.

An ordinary point is in Class 3 or 4, as it was when its Formula Year was fixed. It has no later
change of terms, a new period with all its demand factors and weather, a load factor, and no winter
band. Each figure comes from the rule's own function, so nothing is defined twice or can overflow.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import Any

import polars as pl

from gateway.columnar.days import as_dates
from gateway.columnar.encode import encode_frame
from gateway.demand.queries import annual
from gateway.demand.queries.annual import REGISTER_FIELDS, Candidate
from gateway.demand.queries.revisions import Revision
from gateway.demand.rules.annual import annual_quantity, percentage_change
from gateway.flatfile import Catalogue, Encoder, Form
from gateway.models.clock import FOREVER, as_date
from gateway.models.frequencies import frequency_code
from gateway.rules.context import RuleContext
from gateway.rules.demand.categories import capacity, whole_soq
from gateway.rules.demand.method import MissingError, Round
from gateway.rules.history.limits import MOST_SOQ
from gateway.rules.registration.terms import allowed_frequency
from gateway.store.database import Connection
from gateway.store.engine import bulk
from gateway.store.engine.frames import fetch_frame, insert_frame
from gateway.store.tables import periods
from gateway.writers.items import register_columns

col = pl.col


class FrameReviser:
    """Revises the ordinary points of a span of MPRNs."""

    def __init__(
        self, connection: Connection, context: RuleContext, catalogue: Catalogue, due: Round
    ) -> None:
        self._connection, self._context, self._due = connection, context, due
        self._categories = context.demand.categories
        self._encoder = Encoder(catalogue.files["NRL"], Form.DELIMITED)
        choose = partial(context.demand.method.opening_read, rules=context.parameters)
        self._opening_read = lru_cache(20_000)(choose)

    def revise(
        self, span: bulk.Span
    ) -> tuple[list[tuple[Any, ...]], list[tuple[int, str, str]], list[Candidate]]:
        """Each ordinary point's Revision; its MPRN, shipper and T04; and the other points."""
        query = annual.candidates_query(self._context.today, self._due)
        found = fetch_frame(self._connection, query, span=span).sort("mprn")
        plain = found.filter(
            col("until") == FOREVER,
            col("supply_class") > 2,
            col("formula_year_class") > 2,
            col("last_number").is_null(),
        )
        revised = self._categorised(self._quantities(plain))
        others = list(map(Candidate._make, found.join(revised, on="mprn", how="anti").rows()))
        if revised.is_empty():
            return [], [], sorted(others)
        revised = revised.sort("mprn")
        lines = encode_frame(self._encoder, "T04", self._items(revised))
        revisions = revised.with_columns(
            read_day="closing",
            aq="new_aq",
            soq="new_soq",
            euc="new_euc",
            read_frequency="new_frequency",
        )
        texts = revised["mprn", "shipper"].with_columns(lines)
        return revisions[Revision._fields].rows(), texts.rows(), sorted(others)

    def _quantities(self, points: pl.DataFrame) -> pl.DataFrame:
        """The points that have a period and an AQ, with `since`, `new_aq` and a Period's fields."""
        since = _each(points, self._opening_read, "closing", "target", "before", "after")
        points = points.with_columns(since=since).drop_nulls("since")
        bulk.empty(self._connection, periods)
        staged = points.select("mprn", "since", "position", day="closing")
        insert_frame(self._connection, periods, staged)
        points = points.join(fetch_frame(self._connection, annual.PERIODS), on="mprn")
        corrected_days = self._context.demand.corrected_days
        days = _each(
            self._with_profile(points), corrected_days, "ldz", "profile", "since", "closing"
        )
        points = points.with_columns(days=days).drop_nulls("days")
        aqs = _each(points, annual_quantity, "energy", "days")
        return points.with_columns(new_aq=aqs).drop_nulls("new_aq")

    def _categorised(self, points: pl.DataFrame) -> pl.DataFrame:
        """The points that have a load factor and no winter band, with their new terms."""
        points = _by_kind(
            points,
            [self._band("new_aq"), "ldz", "euc", "domestic", "prepayment", "read_frequency"],
            self._new_category,
            new_euc=pl.String,
            load_factor=pl.Int64,
        ).drop_nulls("load_factor")
        frequency = partial(allowed_frequency, parameters=self._context.parameters)
        return points.with_columns(
            new_soq=_each(points, whole_soq, "new_aq", "load_factor"),
            new_frequency=_each(points, frequency, "read_frequency", "new_aq", dtype=pl.String),
        ).filter(col("new_soq") <= MOST_SOQ)

    def _new_category(self, point: dict[str, Any]) -> tuple[str | None, int | None]:
        """The EUC and its load factor, if they follow from the AQ alone."""
        categories, day, aq = self._categories, self._due.effective, point["new_aq"]
        category = categories.derived(aq, point["euc"], point["domestic"], point["prepayment"])
        found = categories.load_factor(point["ldz"], category, day)
        if not found or (point["read_frequency"] != "annual" and categories.by_winter(aq, 0, day)):
            return None, None
        euc, _ = capacity(categories, point["ldz"], category, aq, (aq, None), day)
        _, factor = found
        return euc, factor

    def _formula_year_soqs(self, points: pl.DataFrame) -> pl.Series:
        """The SOQ that was held when the Formula Year was fixed, else its load factor's."""
        same_aq = col("formula_year_aq") == col("aq")
        points = points.with_columns(aq="formula_year_aq", euc=pl.when(same_aq).then("euc"))
        soq, day = self._categories.formula_year_soq, self._due.effective
        return _each(
            self._with_profile(points),
            lambda held, ldz, profile, aq: held or soq(ldz, profile, aq, day),
            *("formula_year_soq", "ldz", "profile", "aq"),
        )

    def _with_profile(self, points: pl.DataFrame) -> pl.DataFrame:
        """Adds `profile`: the end user category of the columns `aq` and `euc`."""
        return _by_kind(
            points,
            [self._band("aq"), "euc", "domestic", "prepayment"],
            lambda p: [self._categories.of(p["aq"], p["euc"], p["domestic"], p["prepayment"])],
            profile=pl.String,
        )

    def _items(self, points: pl.DataFrame) -> pl.DataFrame:
        """A T04's data items, as `AqNotifications` gives them."""
        parameters, effective = self._context.parameters, pl.lit(as_date(self._due.effective))
        written = frequency_code if parameters.mrf_type_as_code else str.upper
        registers = points[REGISTER_FIELDS].unique()
        items = pl.DataFrame(register_columns(registers.rows()))
        points = points.join(registers.hstack(items), on=REGISTER_FIELDS, maintain_order="left")

        def own(value: pl.Expr, day: str) -> pl.Expr:
            """Blanks what would tell of an earlier shipper's readings."""
            is_own = col("confirmation").is_null() | (col(day) >= col("confirmed_from"))
            return pl.when(is_own).then(value)

        opening = col("opening_reading").cast(pl.String)
        closing = col("closing_reading").cast(pl.String)
        return points.select(
            *items.columns,
            SUPPLY_METER_POINT_REFERENCE="mprn",
            SUPPLY_POINT_CONFIRMATION_REFERENCE="confirmation",
            CONFIRMATION_EFFECTIVE_DATE=as_dates(col("confirmed_from")),
            LDZ_IDENTIFIER="ldz",
            EXIT_ZONE_IDENTIFIER="exit_zone",
            METER_SERIAL_NUMBER="serial",
            CONVERTOR_SERIAL_NUMBER="converter_serial",
            SUPPLY_METER_POINT_AQ="aq",
            SUPPLY_POINT_CATEGORY="category",
            MRF_TYPE_CODE=_each(points, written, "read_frequency", dtype=pl.String),
            END_USER_CATEGORY="new_euc",
            EUC_EFFECTIVE_DATE=effective,
            SUPPLY_METER_POINT_SOQ="new_soq",
            REVISED_SUPPLY_METER_POINT_AQ="new_aq",
            REVISED_SUPPLY_METER_POINT_AQ_EFFECTIVE_DATE=effective,
            AQ_CALC_PERIOD_START=as_dates(col("since")),
            AQ_CALC_PERIOD_END=as_dates(col("closing")),
            START_READING=own(opening.str.zfill(pl.coalesce("opening_dials", "dials")), "since"),
            END_READING=own(closing.str.zfill(col("dials")), "closing"),
            ROUND_THE_CLOCK=own(col("round_the_clock"), "since"),
            NUMBER_OF_EXCHANGES="exchanges",
            PERCENTAGE_AQ_CHANGE=_each(points, percentage_change, "aq", "new_aq"),
            FORMULA_YEAR_SMP_AQ="formula_year_aq",
            FORMULA_YEAR_SMP_SOQ=self._formula_year_soqs(points),
            CLASS_1_THRESHOLD_CROSSER_COUNT=pl.when(col("new_aq") >= parameters.class_1_aq).then(1),
        )

    def _band(self, aq: str) -> pl.Expr:
        """Equal for AQs in one band, which is all that a category takes from the AQ."""
        return pl.sum_horizontal(col(aq) > top for top in self._categories.tops)


def _each(
    frame: pl.DataFrame, rule: Callable[..., Any], *names: str, dtype: type[pl.DataType] = pl.Int64
) -> pl.Series:
    """A rule's result for each row of these columns. It is null where the rule lacks data."""
    results: list[Any] = []
    for values in zip(*(frame[name].to_list() for name in names), strict=True):
        try:
            results.append(rule(*values))
        except MissingError:
            results.append(None)
    return pl.Series(results, dtype=dtype)


def _by_kind(
    frame: pl.DataFrame,
    keys: Sequence[str | pl.Expr],
    rule: Callable[[dict[str, Any]], Sequence[Any]],
    **added: type[pl.DataType],
) -> pl.DataFrame:
    """Adds the columns that a rule gives, asking it once for all the rows with the same keys."""
    numbered = frame.with_row_index("row").select(col("row").first().over(keys)).to_series()
    firsts = numbered.unique().sort()
    results = list(map(rule, frame[firsts].iter_rows(named=True)))
    kinds = pl.DataFrame(results, schema=added, orient="row")
    return frame.hstack(kinds[firsts.search_sorted(numbered)])

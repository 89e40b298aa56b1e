"""The records of an NRL, a column at a time, since a month may revise every point."""

from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

from gateway.demand.queries.annual import REGISTER_FIELDS, Candidate, Period
from gateway.demand.rules.annual import percentage_change
from gateway.flatfile import Catalogue, Encoder, Form
from gateway.models.clock import Day, Days, as_date
from gateway.models.frequencies import frequency_code
from gateway.models.register import Device
from gateway.rules.context import RuleContext
from gateway.writers.items import device_items, register_columns

_date = cache(as_date)
_NO_PERIOD = (None,) * len(Period._fields)


class Winter(NamedTuple):
    """A December to March, its consumption, and the meter that was fitted at its end."""

    days: Days
    kwh: int
    meter: Device


class Revised(NamedTuple):
    """A point's new AQ, with what follows from it and the period that it came from."""

    point: Candidate
    aq: int
    euc: str | None  # None for a daily-metered point, as is its SOQ
    soq: int | None
    since: Day | None  # None if the AQ was rescaled, as is the period
    period: Period | None
    winter: Winter | None


class AqNotifications:
    """Encodes the NRL records for AQs that take effect on one day."""

    def __init__(self, catalogue: Catalogue, effective: Day, rule_context: RuleContext) -> None:
        self._encoder = Encoder(catalogue.files["NRL"], Form.DELIMITED)
        self._effective, self._rule_context = effective, rule_context

    def revised(self, rows: Sequence[Revised]) -> list[str]:
        """Each point's T04, with a T50 after it if it has a winter's consumption."""
        if not rows:
            return []
        lines = self._encoder.lines("T04", self._revision_columns(rows))
        return [
            line + self._winter(row, row.winter)
            if row.winter and _is_own(row.point, row.winter.days[0])
            else line
            for row, line in zip(rows, lines, strict=True)
        ]

    def not_calculated(self, point: Candidate, reason: str) -> str:
        """The S91 that tells a shipper why a point's AQ was not calculated."""
        described = self._encoder.fit("S91", "REASON_DESCRIPTION", reason)
        more = {"AQ_CALC_PERIOD_END": as_date(point.closing), "REASON_DESCRIPTION": described}
        return self._line("S91", point, more)

    def _winter(self, row: Revised, winter: Winter) -> str:
        more = device_items(winter.meter, None) | {
            "WINTER_START_DATE": as_date(winter.days[0]),
            "WINTER_END_DATE": as_date(winter.days[-1]),
            "WINTER_CONSUMPTION": winter.kwh,
            "REVISED_SUPPLY_METER_POINT_AQ": row.aq,
            "END_USER_CATEGORY": row.euc,
        }
        return self._line("T50", row.point, more)

    def _line(self, record: str, point: Candidate, more: dict[str, Any]) -> str:
        items = {item: column[0] for item, column in self._point_columns(_columns([point])).items()}
        return self._encoder.line(record, items | more)

    def _revision_columns(self, rows: Sequence[Revised]) -> dict[str, Sequence[Any]]:
        points, aqs, eucs, soqs, opened, periods, _ = zip(*rows, strict=True)
        metered = dict(
            zip(Period._fields, zip(*(p or _NO_PERIOD for p in periods), strict=True), strict=True)
        )
        held, class_1 = _columns(points), self._rule_context.parameters.class_1_aq
        effective = as_date(self._effective)

        def own(column: Sequence[Any], days: Sequence[Day | None]) -> Sequence[Any]:
            """Blanks what would tell of an earlier shipper's readings."""
            if not any(held["confirmation"]):
                return column
            rows = zip(column, points, days, strict=True)
            return [value if day and _is_own(point, day) else None for value, point, day in rows]

        def readings(column: Sequence[int | None], dials: Sequence[int]) -> list[str | None]:
            padded = list(map(str.zfill, map(str, column), dials))
            return [None if r is None else p for r, p in zip(column, padded, strict=True)]

        def either(new: Sequence[Any], old: Sequence[Any]) -> Sequence[Any]:
            return new if all(new) else [a or b for a, b in zip(new, old, strict=True)]

        first_dials = either(metered["opening_dials"], held["dials"])
        closed = list(map(_date, held["closing"]))
        return self._point_columns(held) | {
            "END_USER_CATEGORY": either(eucs, held["euc"]),
            "EUC_EFFECTIVE_DATE": [euc and effective for euc in eucs],
            "SUPPLY_METER_POINT_SOQ": either(soqs, held["soq"]),
            "REVISED_SUPPLY_METER_POINT_AQ": aqs,
            "REVISED_SUPPLY_METER_POINT_AQ_EFFECTIVE_DATE": [effective] * len(rows),
            "AQ_CALC_PERIOD_START": [day and _date(day) for day in opened],
            "AQ_CALC_PERIOD_END": [day and end for day, end in zip(opened, closed, strict=True)],
            "START_READING": own(readings(metered["opening_reading"], first_dials), opened),
            "END_READING": own(
                readings(metered["closing_reading"], held["dials"]), held["closing"]
            ),
            "ROUND_THE_CLOCK": own(metered["round_the_clock"], opened),
            "NUMBER_OF_EXCHANGES": metered["exchanges"],
            "PERCENTAGE_AQ_CHANGE": list(map(percentage_change, held["aq"], aqs)),
            "FORMULA_YEAR_SMP_AQ": held["formula_year_aq"],
            "FORMULA_YEAR_SMP_SOQ": [
                self._formula_year_soq(p) or p.soq
                if p.formula_year_class < 3 <= p.supply_class  # a nominated SOQ ends with its class
                else p.formula_year_soq or self._formula_year_soq(p)
                for p in points
            ],
            "CLASS_1_THRESHOLD_CROSSER_COUNT": [
                1 if aq >= class_1 and supply_class > 1 else None
                for aq, supply_class in zip(aqs, held["supply_class"], strict=True)
            ],
        }

    def _point_columns(self, held: dict[str, Sequence[Any]]) -> dict[str, Sequence[Any]]:
        written = frequency_code if self._rule_context.parameters.mrf_type_as_code else str.upper
        return _held_columns(held) | {"MRF_TYPE_CODE": list(map(written, held["read_frequency"]))}

    def _formula_year_soq(self, point: Candidate) -> int | None:
        categories, aq = self._rule_context.demand.categories, point.formula_year_aq
        euc = point.euc if aq == point.aq else None
        category = categories.of(aq, euc, point.domestic, point.prepayment)
        return categories.formula_year_soq(point.ldz, category, aq, self._effective)


def _is_own(point: Candidate, day: Day) -> bool:
    """Whether a day is since the point came to its present shipper."""
    return point.confirmation is None or day >= point.confirmed_from


def _columns(points: Sequence[Candidate]) -> dict[str, Sequence[Any]]:
    return dict(zip(Candidate._fields, zip(*points, strict=True), strict=True))


def _held_columns(held: dict[str, Sequence[Any]]) -> dict[str, Sequence[Any]]:
    registers = zip(*(held[name] for name in REGISTER_FIELDS), strict=True)
    return register_columns(list(registers)) | {
        "SUPPLY_METER_POINT_REFERENCE": held["mprn"],
        "SUPPLY_POINT_CONFIRMATION_REFERENCE": held["confirmation"],
        "CONFIRMATION_EFFECTIVE_DATE": list(map(_date, held["confirmed_from"])),
        "LDZ_IDENTIFIER": held["ldz"],
        "EXIT_ZONE_IDENTIFIER": held["exit_zone"],
        "METER_SERIAL_NUMBER": held["serial"],
        "CONVERTOR_SERIAL_NUMBER": held["converter_serial"],
        "SUPPLY_METER_POINT_AQ": held["aq"],
        "SUPPLY_POINT_CATEGORY": held["category"],
    }

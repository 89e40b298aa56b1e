"""Electricity: a supplier's half-hourly sites, and its weekly D0036 of their consumption."""

from calendar import MONDAY, SATURDAY
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal

from gateway.demo.simulation.scenario import (
    CENTRE,
    ELECTRICITY_SUPPLIER,
    FIRST_DAY,
    ONE_DAY,
    Scenario,
    each_day,
)
from gateway.duos.rules.identity import check_digit
from gateway.flatfile import Catalogue, Encoder, Form
from gateway.models.clock import UK

# The sites are priced from the shipped schedule of charges, and so end when it does.
LAST_PRICED_DAY = date(2027, 3, 31)
_FIRST_MPAN_STEM = 17_0000_0000_01  # 17 is that schedule's distributor
_HALF_HOUR = timedelta(minutes=30)
_WORKING_HOURS = range(8, 19)


@dataclass(frozen=True, kw_only=True)
class Connection:
    """A site, and how hard it works: by day, as shares of its capacity and of its active power."""

    mpan: int
    llfc: str
    mic_kva: int
    load: float
    reactive_share: float


def _mpan(number: int) -> int:
    stem = _FIRST_MPAN_STEM + number
    return stem * 10 + check_digit(stem)


# The second pays for reactive power, and the third for exceeded capacity.
CONNECTIONS = (
    Connection(mpan=_mpan(0), llfc="N16", mic_kva=70, load=0.6, reactive_share=0.2),
    Connection(mpan=_mpan(1), llfc="N17", mic_kva=120, load=0.5, reactive_share=0.6),
    Connection(mpan=_mpan(2), llfc="N11", mic_kva=400, load=0.95, reactive_share=0.25),
)


def weekly_flow(scenario: Scenario, catalogue: Catalogue, now: datetime) -> str | None:
    """The file that is sent on a Monday, for the seven days before. None on any other day."""
    today = now.date()
    first, last = max(today - 7 * ONE_DAY, FIRST_DAY), min(today - ONE_DAY, LAST_PRICED_DAY)
    if today.weekday() != MONDAY or first > last:
        return None
    spec = catalogue.files["D0036"]
    encoder, body = Encoder(spec, Form.DELIMITED), []
    for connection in CONNECTIONS:
        for quantity, share in (("AI", 1.0), ("RI", connection.reactive_share)):
            heading = {"MPAN_CORE": str(connection.mpan), "MEASUREMENT_QUANTITY": quantity}
            body.append(encoder.line("101", heading | {"SUPPLIER_ID": ELECTRICITY_SUPPLIER}))
            for day in each_day(first, last):
                body.append(encoder.line("102", {"SETTLEMENT_DATE": day}))
                for kwh in _half_hours(scenario, connection, day):
                    value = Decimal(f"{kwh * share:.1f}")
                    body.append(
                        encoder.line("103", {"ACTUAL_ESTIMATED": "A", "PERIOD_VALUE": value})
                    )
    envelope = {
        "FILE_IDENTIFIER": f"{today:%Y%m%d}",
        "FILE_TYPE": spec.header_type,
        "FROM_PARTICIPANT": ELECTRICITY_SUPPLIER,
        "TO_PARTICIPANT": CENTRE,
        "CREATION_TIMESTAMP": f"{now:%Y%m%d%H%M%S}",
        "TEST_FLAG": "OPER",
        "RECORD_COUNT": len(body),
    }
    return "".join([encoder.line("ZHV", envelope), *body, encoder.line("ZPT", envelope)])


def _half_hours(scenario: Scenario, connection: Connection, day: date) -> Iterator[float]:
    """The kWh of each half hour of a clock day: 48, or 46 or 50 when the clocks change."""
    random = scenario.random(f"half hours {connection.mpan} {day}")
    start = datetime.combine(day, time(), UK).astimezone(UTC)
    while (local := start.astimezone(UK)).date() == day:
        is_working = day.weekday() < SATURDAY and local.hour in _WORKING_HOURS
        kw = connection.mic_kva * connection.load * (1 if is_working else 0.3)
        yield kw * random.uniform(0.85, 1.1) / 2
        start += _HALF_HOUR

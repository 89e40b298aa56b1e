"""Connection and disconnection notices: a CDN or a CDJ in, a CDR out. Each is meter work."""

from contextlib import closing
from itertools import chain
from typing import Literal

from gateway.flatfile import Record
from gateway.models.clock import Day, as_date, as_day
from gateway.models.meter_work import Asset, Dials, Index, MeterWork
from gateway.models.register import MOST_DIALS
from gateway.models.units import CONVERSION_PLACES, FACTOR_PLACES, Factor
from gateway.processor.context import Context, Tally
from gateway.processor.flows.meter_transactions import Transaction, validate_transactions
from gateway.processor.flows.rgma_records import bad_item, factor, meter_work
from gateway.processor.refusals import e01

_TYPES: dict[str, Literal["INSTL", "REMVE", "EXCHG"]] = {
    "M79": "INSTL",
    "M80": "REMVE",
    "M81": "EXCHG",
}
_CONVERTER = "POST_ACTIVITY_CONVERTER"


def process(context: Context) -> Tally:
    """Applies each notice's meter work, and answers it."""
    accepted = received = 0
    with closing(validate_transactions(context, work_of, describe_points=True)) as batches:
        for done in chain.from_iterable(batches):
            _answer(context, done)
            received += 1
            accepted += done.is_accepted
    return Tally(accepted, received - accepted)


def _answer(context: Context, done: Transaction) -> None:
    response, record = context.response, done.record
    if done.faults:
        name = str(context.name)
        response.add_encoded(
            [e01(response.encoder, f.code, name, f.describe()) for f in done.faults]
        )
    elif rejection := done.verdict.rejection:
        echo = record.values | {"METER_POINT_REFERENCE": done.mprn}
        described = response.encoder.fit("M84", "REJECTION_DESCRIPTION", rejection.explanation)
        response.add("M84", echo | {"REJECTION_DESCRIPTION": described})
        response.add("S72", {"REJECTION_REASON": rejection.code})
    else:
        assert done.verdict.point_items is not None
        assert done.work is not None
        items = done.verdict.point_items | {
            "ACTIVITY_DATE": as_date(done.work.day or context.rule_context.today),
            "TRANSACTION_REFERENCE": record["TRANSACTION_REFERENCE"],
        }
        response.add("M82" if items.get("METER_SERIAL_NUMBER") else "M83", items)


def work_of(record: Record) -> MeterWork:
    """The meter work in an RGMA transaction, or in a notice in UK Link's form."""
    return meter_work(record) if record.type == "TRANS" else _notice(record)


def _notice(record: Record) -> MeterWork:
    day, given = as_day(record["ACTIVITY_DATE"]), record.values.get
    assets = []
    if record.type != "M79":
        assets.append(_existing_asset(record, "OLD_METER", "meter", "REMVE", day))
    if record.type != "M80":
        assets.append(_new_asset(record, "NEW_METER", "meter", day))
    elif given("NEW_METER_READING_FACTOR"):
        raise bad_item(record, "NEW_METER_READING_FACTOR", "a disconnection fits no meter")
    before, after = given("OLD_CONVERTER_SERIAL_NUMBER"), given(f"{_CONVERTER}_SERIAL_NUMBER")
    if before:
        stays = before == after
        assets.append(
            _existing_asset(
                record, "OLD_CONVERTER", "converter", "REPRT" if stays else "REMVE", day
            )
        )
    if after and after != before:
        assets.append(_new_asset(record, _CONVERTER, "converter", day))
    elif not after and given(f"{_CONVERTER}_READING_FACTOR"):
        raise bad_item(record, f"{_CONVERTER}_READING_FACTOR", "the converter has no serial")
    return MeterWork(
        line=record.line,
        type=_TYPES[record.type],
        aborted=False,
        mprn=record["METER_POINT_REFERENCE"],
        day=day,
        conversion_factor=None,
        asset_manager=given("METER_ASSET_MANAGER"),
        asset_provider=given("METER_ASSET_PROVIDER"),
        assets=tuple(assets),
    )


def _existing_asset(
    record: Record,
    prefix: str,
    kind: Literal["meter", "converter"],
    action: Literal["REMVE", "REPRT"],
    day: Day,
) -> Asset:
    serial, index = record[f"{prefix}_SERIAL_NUMBER"], _index(record, prefix, day)
    return Asset(
        line=record.line,
        action=action,
        kind=kind,
        serial=serial,
        manufacturer=None,
        model=None,
        asset_manager=None,
        asset_provider=None,
        conversion_factor=None,
        dials=None,
        index=index,
        uncorrected=None,
    )


def _new_asset(record: Record, prefix: str, kind: Literal["meter", "converter"], day: Day) -> Asset:
    given = record.values.get
    for item in ("DIALS", "READING_FACTOR", "READING"):
        if given(f"{prefix}_{item}") is None:
            raise bad_item(record, f"{prefix}_{item}", f"a new {kind} needs it")
    if not 1 <= record[f"{prefix}_DIALS"] <= MOST_DIALS:
        raise bad_item(record, f"{prefix}_DIALS", f"it must be from 1 to {MOST_DIALS}")
    multiplier = factor(record, f"{prefix}_READING_FACTOR", FACTOR_PLACES)
    assert multiplier is not None
    imperial = given(f"{prefix}_UNITS") == "I"
    return Asset(
        line=record.line,
        action="INSTL",
        kind=kind,
        serial=record[f"{prefix}_SERIAL_NUMBER"],
        manufacturer=given(f"{prefix}_MANUFACTURER"),
        model=given(f"{prefix}_MODEL"),
        asset_manager=None,
        asset_provider=None,
        conversion_factor=factor(record, f"{prefix}_CORRECTION_FACTOR", CONVERSION_PLACES),
        dials=Dials(
            count=record[f"{prefix}_DIALS"],
            units="imperial" if imperial else "metric",
            multiplication_factor=Factor(multiplier),
        ),
        index=_index(record, prefix, day),
        uncorrected=None,
    )


def _index(record: Record, prefix: str, day: Day) -> Index | None:
    reading = record.values.get(f"{prefix}_READING")
    round_the_clock = record.values.get(f"{prefix}_ROUND_THE_CLOCK_COUNT")
    return (
        None
        if reading is None
        else Index(day=day, reading=int(reading), round_the_clock=int(round_the_clock or 0))
    )

"""Whoever holds a value has been told of it, and the last thing that each was told is true."""

from collections import defaultdict
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from gateway.models.clock import FOREVER
from gateway.models.register import fitted_on


@dataclass
class Told:
    """The last that each shipper has heard of one point. The keys are a shipper and a day."""

    reads: dict = field(default_factory=dict)  # the day's reads: an M03, a U03, a U04 or an HRS
    transfer_reads: dict = field(default_factory=dict)  # the read's date, by the transfer's
    meters: dict = field(default_factory=dict)  # by shipper and serial: the factor
    ratchets: dict = field(default_factory=dict)
    aqs: dict = field(default_factory=dict)

    def note_own_change(self, sender, before, after):
        for meter in set(after.meters) - set(before.meters):
            self.meters[sender, meter.serial] = _factor(meter)
            for key in [key for key in self.reads if key[0] == sender]:
                self.reads[key] = [
                    read._replace(factor=_factor(meter)) if read.serial == meter.serial else read
                    for read in self.reads[key]
                    if read.serial != meter.serial or read.day <= meter.removed
                ]
        held = {(read.file_id, read.line) for read in before.reads}
        for read in after.reads:
            if not read.is_own_estimate and (read.file_id, read.line) not in held:
                self.reads[sender, read.day] = [_of_read(after, read)]
        for change in set(after.amendments) - set(before.amendments):
            if change.kind == "aq_correction":
                self.aqs[sender, change.day] = change.aq

    def hear(self, shipper, record):
        match record.type:
            case "M03" if record["SEND_REASON_CODE"] == "CHCK":
                pass  # it is held beside the day's read
            case "M03" | "U03" | "U04":
                read = _of_notice(record)
                self.reads[shipper, read.day] = [read]
                if record.type != "M03":
                    self.transfer_reads[shipper, _day(record, "TRANSFER_DATE")] = read.day
            case "U06":
                self.meters[shipper, record["METER_SERIAL_NUMBER"]] = record["METER_READING_FACTOR"]
            case "GW4":
                soqs = record["PREVIOUS_SOQ"], record["RATCHETED_SOQ"]
                levied = record["CHARGE_INDICATOR"] == "Y"
                self.ratchets[shipper, _day(record, "GAS_DAY")] = *soqs, levied
            case "T04":
                day = _day(record, "REVISED_SUPPLY_METER_POINT_AQ_EFFECTIVE_DATE")
                self.aqs[shipper, day] = record["REVISED_SUPPLY_METER_POINT_AQ"]
            case "GWR":
                self._hear_restatement(shipper, record)

    def _hear_restatement(self, shipper, record):
        """It takes the place of all that the shipper holds for its days."""
        days = range(
            _day(record, "RESTATED_FROM_DATE"), (_day(record, "RESTATED_TO_DATE") or FOREVER) + 1
        )
        for day in [day for told, day in self.reads if told == shipper and day in days]:
            del self.reads[shipper, day]
        meters, restated = [], defaultdict(list)
        for part in record.children:
            if part.type == "GWS" and (read_day := _day(part, "TRANSFER_READ_DATE")):
                self.transfer_reads[shipper, _day(part, "TRANSFER_DATE")] = read_day
            elif part.type == "GWT" and part["DEVICE_TYPE"] == "METER":
                meters.append(part)
                self.meters[shipper, part["METER_SERIAL_NUMBER"]] = part["READING_FACTOR"]
            elif part.type == "GWU" and part["READ_STATUS"] == "HELD":
                read = _of_notice(part, meters[part["METER_SEQUENCE"] - 1])
                restated[shipper, read.day].append(read)
        self.reads |= restated


class Figures(NamedTuple):
    day: int
    serial: str
    factor: Decimal
    reading: int
    corrected: int | None


def _day(record, item):
    return record[item] and record[item].toordinal()


def _factor(device):
    return Decimal(device.multiplication_factor) / 1000


def _of_read(point, read):
    meter = point.meter_of(read)
    return Figures(
        day=read.day,
        serial=meter.serial,
        factor=_factor(meter),
        reading=read.reading,
        corrected=read.corrected,
    )


def _of_notice(record, meter=None):
    meter, corrected = meter or record, record["CORRECTOR_CORRECTED_READING"]
    return Figures(
        day=_day(record, "ACTUAL_READ_DATE"),
        serial=meter["METER_SERIAL_NUMBER"],
        factor=meter["METER_READING_FACTOR" if meter.type in ("U03", "U04") else "READING_FACTOR"],
        reading=int(record["METER_READING"]),
        corrected=None if corrected is None else int(corrected),
    )


def tell(centre, before, sender, notices):
    """Notes what the shippers know after a step. One is not told of a change that it sent."""
    for mprn, point in centre.points.items() if sender else ():
        centre.told.setdefault(mprn, Told()).note_own_change(sender, before[mprn], point)
    for shipper, record in notices:
        items = record.values
        mprn = items.get("METER_POINT_REFERENCE") or items.get("SUPPLY_METER_POINT_REFERENCE")
        centre.told.setdefault(mprn, Told()).hear(shipper, record)


def assert_last_notices_are_true(centre):
    for mprn, point in centre.points.items():
        for check in _check_reads, _check_transfers, _check_ratchets, _check_aqs:
            check(point, centre.told.get(mprn, Told()))


def _held_on(point, day):
    return [_of_read(point, read) for read in point.reads if read.day == day]


def _check_reads(point, told):
    for read in point.reads:
        if read.role != "loaded":
            shipper = point.terms_on(read.day).shipper
            is_known = any((party, read.day) in told.reads for party in _holders(point, read.day))
            assert is_known, f"{shipper} was not told of {read}"
    for (shipper, day), reads in told.reads.items():
        if shipper in _holders(point, day):
            assert set(reads) <= set(_held_on(point, day)), f"{shipper} holds {reads}"


def _holders(point, day):
    """The shippers to whom a day's reads matter."""
    sides = (t.day - n for t in point.transfers if t.read_day == day for n in (0, 1))
    return {point.terms_on(each).shipper for each in (day, *sides)}


def _check_transfers(point, told):
    for transfer in point.transfers:
        outgoing, incoming = (point.terms_on(transfer.day - n).shipper for n in (1, 0))
        if _held_on(point, transfer.read_day):
            for shipper in outgoing, incoming:
                assert told.transfer_reads.get((shipper, transfer.day)) == transfer.read_day
                assert (shipper, transfer.read_day) in told.reads
        for meter in fitted_on(point.meters, transfer.day) if transfer.notified else ():
            if meter.removed > transfer.day:
                said = told.meters.get((incoming, meter.serial))
                assert said == _factor(meter), f"{incoming} holds factor {said} for {meter}"


def _check_ratchets(point, told):
    """One that is undone is restated as leaving the SOQ as it is."""
    assert {key: said for key, said in told.ratchets.items() if said[0] != said[1]} == {
        (point.terms_on(r.day).shipper, r.day): (r.old_soq, r.new_soq, bool(r.levied))
        for r in point.ratchets
    }


def _check_aqs(point, told):
    for (shipper, day), aq in told.aqs.items():
        if (terms := point.registration_on(day)) and shipper == terms.shipper:
            assert aq == terms.aq, f"{shipper} holds AQ {aq} for {terms}"

"""What has changed in a shipper's own days that an MBR, a URN or a RAT cannot tell it."""

from collections.abc import Container, Iterator
from itertools import zip_longest
from typing import Literal, NamedTuple

from gateway.models.clock import FOREVER, Day
from gateway.models.register import Device, Read
from gateway.writers.tenures import Tenure, is_announced

ReadKey = tuple[int, Day, int]


class Change(NamedTuple):
    """What has changed, and the first day that it touches."""

    reason: Literal["TRANSFER", "METER", "READ", "ADJUSTMENT", "ENERGY"]
    day: Day


def undone_transfers(old: Tenure, new: Tenure | None) -> Iterator[tuple[Day, str]]:
    """The day and side of each end of the shipper's time that it knew of, and that has gone."""
    standing = {transfer.day for transfer in new.point.transfers} if new else set()
    if new is None or (old.gain and old.start not in standing):
        yield old.start, "GAIN"
    if new and old.loss and is_announced(old.loss) and old.until not in standing:
        yield old.until, "LOSS"
    for change in old.point.amendments if new else ():
        is_own = (change.kind, change.asked_by) == ("withdrawal", old.shipper)
        if (
            new
            and is_own
            and old.start < change.day <= old.until
            and change not in new.point.amendments
        ):
            yield change.day, "LOSS"


def untold_changes(
    old: Tenure, new: Tenure | None, *, told: Container[ReadKey], today: Day
) -> Iterator[Change]:
    """The changes, the most far-reaching kind first. `told` has the reads that are notified."""
    for day, side in undone_transfers(old, new):
        yield Change("TRANSFER", old.first if side == "GAIN" else day)
    if new is None or not old.is_announced:
        return
    for was, now in ((old.gain, new.gain), (old.loss, new.loss)):
        if was and was.read_day is not None and was.read_day != (now and now.read_day):
            yield Change("TRANSFER", min(was.day, was.read_day))
    for history in ("meters", "converters"):
        for before, after in zip_longest(old.devices(history), new.devices(history)):
            if differs_from := _device_change(before, after, is_held=new.until > today):
                yield Change("METER", differs_from)
    yield from _read_changes(old, new, told)
    checked = {check.day for check in new.point.check_reads}
    yield from (Change("READ", c.day) for c in old.check_reads() if c.day not in checked)
    if old.point.site.ldz != new.point.site.ldz:
        yield Change("ENERGY", new.first)


def _device_change(old: Device | None, new: Device | None, *, is_held: bool) -> Day | None:
    """The first day on which two devices differ. Only a present shipper knows their managers."""
    if old is None or new is None or _details(old, is_held) != _details(new, is_held):
        return min(device.installed for device in (old, new) if device)
    return min(old.removed, new.removed) if old.removed != new.removed else None


def _details(device: Device, with_managers: bool) -> tuple[object, ...]:
    managers = (device.asset_manager, device.asset_provider) if with_managers else ()
    made = device.manufacturer, device.model
    return device.installed, device.serial, device.measurement, made, managers


def _read_changes(old: Tenure, new: Tenure, told: Container[ReadKey]) -> Iterator[Change]:
    before, after = (
        {read.key: read for read in tenure.point.reads if old.sees(read) or new.sees(read)}
        for tenure in (old, new)
    )
    yield from (Change("READ", read.day) for key, read in before.items() if key not in after)
    shared_from = _last_converter_reading(new)
    for key, read in after.items():
        was = before.get(key)
        # No notice can put an estimate in place of an actual read.
        is_told = key in told and not (was and (was.type, read.type) == ("actual", "estimate"))
        if not is_told and (was is None or _says_otherwise(was, read)):
            yield Change("READ", read.day)
        if not new.owns_period(read):
            continue
        if read.adjusted != (was.adjusted if was else None):
            yield Change("ADJUSTMENT", read.day)
        elif read.day > shared_from and read.corrected_advance != (was and was.corrected_advance):
            yield Change("ENERGY", read.day)


def _says_otherwise(old: Read, new: Read) -> bool:
    """A count that only moved for a neighbouring read is no news: the shipper moves it too."""
    if (old.file_id, old.line) != (new.file_id, new.line) and (
        (old.round_the_clock, old.corrected_round_the_clock)
        != (new.round_the_clock, new.corrected_round_the_clock)
    ):
        return True
    return (old.type, old.reading, old.corrected) != (new.type, new.reading, new.corrected)


def _last_converter_reading(tenure: Tenure) -> Day:
    """After this day, a converter's advance comes from a reading that the shipper cannot see."""
    if tenure.closing is None:
        return FOREVER
    days = (read.day for read in tenure.reads() if read.converter is not None)
    return max(days, default=tenure.first)

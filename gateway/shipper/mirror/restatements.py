"""Takes a restated history as the centre's word on the days that it covers."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import TypeVar

from gateway.models.clock import EARLIEST, FOREVER, Day, as_date
from gateway.models.register import CheckRead, Device, Read, SupplyPoint, fitted_on
from gateway.rules.context import RuleContext
from gateway.rules.history.derive import derive
from gateway.rules.metering.periods import unmeasured
from gateway.shipper.mirror import facts
from gateway.shipper.mirror.facts import Fact, NotYetError, Restated, RestatedDevice
from gateway.shipper.mirror.reads import check_energy_fits
from gateway.shipper.mirror.rows import is_ours_on
from gateway.shipper.mirror.terms import TermsEditor

_Row = TypeVar("_Row", Read, CheckRead)


def apply_restatement(
    point: SupplyPoint, fact: Restated, terms: TermsEditor, rule_context: RuleContext, *, line: int
) -> None:
    """Replaces the restated days' devices and reads. The point must have its whole history."""
    for transfer in fact.transfers:
        terms.restate_transfer(point, transfer)
    mprn, file_id = point.site.mprn, rule_context.file_id
    if point.site.ldz != fact.ldz:
        point.site = point.site._replace(ldz=fact.ldz, file_id=file_id, line=line)

    def rows(given: Sequence[RestatedDevice]) -> list[Device]:
        return [Device(**asdict(d), mprn=mprn, number=0, file_id=file_id, line=line) for d in given]

    meters = _Devices(point.meters, rows(fact.meters), fact)
    converters = _Devices(point.converters, rows(fact.converters), fact)

    reads = []
    for read in _outside(point, point.reads, fact, meters, terms.shipper):
        if not read.converter:
            reads.append(read)
        elif number := converters.number_now(read.converter, read.day, is_ours=True):
            reads.append(read._replace(converter=number))
        else:
            reads.append(read._replace(converter=None, corrected=None))
    for given in fact.reads:
        read = Read(**asdict(given), mprn=mprn, file_id=file_id, line=line)
        converter = given.converter and converters.offset + given.converter
        reads.append(
            read._replace(
                meter=meters.offset + given.meter,
                converter=converter,
                corrected_advance=None,
                energy=None,
            )
        )
    checks = list(_outside(point, point.check_reads, fact, meters, terms.shipper))
    for given_check in fact.check_reads:
        check = CheckRead(**asdict(given_check), mprn=mprn, file_id=file_id, line=line)
        checks.append(check._replace(meter=meters.offset + check.meter))

    point.meters, point.converters = meters.merged, converters.merged
    point.reads = tuple(sorted(map(unmeasured, reads), key=lambda read: read.key))
    point.check_reads = tuple(sorted(checks))
    derive(point, EARLIEST, rule_context)
    _take_converter_shares(point, fact)
    check_energy_fits(point, "it")


def _outside(
    point: SupplyPoint, rows: Sequence[_Row], fact: Restated, meters: "_Devices", shipper: str
) -> Iterator[_Row]:
    """The rows of the days that are not restated, with their meters' new numbers."""
    for row in rows:
        if fact.first <= row.day <= fact.last:
            continue
        is_ours = is_ours_on(point, shipper, row.day)
        if number := meters.number_now(row.meter, row.day, is_ours=is_ours):
            yield row._replace(meter=number)
        elif is_ours:
            raise NotYetError(f"it leaves the mirror's read of {as_date(row.day)} with no meter")


def _take_converter_shares(point: SupplyPoint, fact: Restated) -> None:
    """A share of a converter's advance may come from a reading that is another shipper's."""
    shared = {(r.day, r.position): r for r in fact.reads if r.corrected_advance is not None}
    for read in point.reads:
        given = shared.get((read.day, read.position))
        if given and given.corrected_advance != read.corrected_advance:
            theirs = read._replace(corrected_advance=given.corrected_advance, energy=given.energy)
            point.update("reads", read, theirs)


class _Devices:
    """The mirror's meters or converters, with the restated ones in place of those days' own."""

    def __init__(self, held: tuple[Device, ...], given: list[Device], fact: Restated) -> None:
        self._held = held
        start = min([fact.first, *(device.installed for device in given)])
        restated = {device.serial for device in given}
        earlier = [
            device._replace(removed=min(device.removed, start))
            for device in held
            if device.installed < start
            and not (device.serial in restated and device.removed > start)
        ]
        later = [d for d in held if d.installed > fact.last and d.serial not in restated]
        if fact.last != FOREVER:
            given = [_with_what_followed(device, held, later, fact.last) for device in given]
        self.offset = len(earlier)
        every = enumerate([*earlier, *given, *later], 1)
        self.merged = tuple(device._replace(number=number) for number, device in every)

    def number_now(self, number: int, day: Day, *, is_ours: bool) -> int | None:
        """The new number of the device that a read of that day was taken from, if it has one."""
        serial, fitted = self._held[number - 1].serial, fitted_on(self.merged, day)
        if named := [device for device in fitted if device.serial == serial]:
            return named[-1].number
        # On our own days it is the same device, and its serial has been corrected.
        return fitted[-1].number if fitted and is_ours else None


def _with_what_followed(
    new: Device, held: tuple[Device, ...], later: list[Device], last: Day
) -> Device:
    """Keeps what the mirror knows of a device from after the restated days."""
    same = next((device for device in reversed(held) if device.serial == new.serial), None)
    if new.removed == FOREVER:
        ends = [device.installed for device in later]
        ends += [same.removed] if same and same.removed > last else []
        new = new._replace(removed=min(ends, default=FOREVER))
    if same is None:
        return new
    return new._replace(
        asset_manager=new.asset_manager or same.asset_manager,
        asset_provider=new.asset_provider or same.asset_provider,
    )


def is_overtaken(waiting: Fact | None, restated: Restated) -> bool:
    """Whether an earlier record, which never fitted, is about days that have been restated."""
    match waiting:
        case facts.ReadHeld():
            day = waiting.day
        case facts.WorkAccepted() if waiting.work.day is not None:
            day = waiting.work.day
        case facts.AdjustmentAccepted():
            day = waiting.adjustment.day
        case _:
            return False
    return restated.first <= day <= restated.last


def is_covered(fact: Fact | None, restated: Restated) -> bool:
    """Whether the centre knew of a record when it restated the history in the same second.

    Times in files cannot say which came first. But a restatement names every read that it holds
    or withdraws, so a record that it does not name came after it.
    """
    reads = restated.reads + restated.withdrawn
    named = {(read.day, read.reading) for read in reads}
    named |= {(read.day, read.corrected) for read in reads if read.corrected is not None}
    match fact:
        case facts.ReadHeld():
            return (fact.day, fact.reading) in named
        case facts.WorkAccepted():
            indexes = [asset.index for asset in fact.work.assets if asset.index]
            return bool(indexes) and all((i.day, i.reading) in named for i in indexes)
        case facts.AdjustmentAccepted():
            return any(
                r.day == fact.adjustment.day and r.adjusted is not None for r in restated.withdrawn
            )
        case facts.MeterHeld():
            return fact.is_for_gain
        case facts.Gain() | facts.Loss():
            return any(t.day == fact.day and t.is_undone for t in restated.transfers)
    return False


def still_to_apply(covered: Fact | None, restated: Restated) -> Fact | None:
    """Of a covered record, only an MRI's last read can be news: it is from before our days."""
    read = covered.read if isinstance(covered, facts.MeterHeld) else None
    is_news = read and read.day < restated.first
    return read if read and is_news and read.serial in {m.serial for m in restated.meters} else None


def only_undoes_a_gain(restated: Restated) -> bool:
    """Whether it leaves nothing to do in a mirror that lacks the point."""
    ends = [(transfer.is_gain, transfer.is_undone) for transfer in restated.transfers]
    return ends == [(True, True)] and not restated.meters

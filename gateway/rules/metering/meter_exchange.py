"""A visit that removes or fits a meter or a converter, and the reads taken on each side of it."""

from gateway.codes import Code
from gateway.models.clock import FOREVER, Day, as_date
from gateway.models.meter_work import Asset, Index, MeterWork
from gateway.models.register import Device, Read, Role, SupplyPoint
from gateway.models.units import CONVERSION_PLACES, as_factor, scaled
from gateway.models.verdicts import RejectedError
from gateway.rules import identity
from gateway.rules.context import RuleContext
from gateway.rules.history.edits import put_read, withdraw_read
from gateway.rules.reads.replacements import check_not_adjusted


class MeterExchange:
    """Applies one transaction's removals, installations and readings to a supply point."""

    def __init__(
        self,
        point: SupplyPoint,
        work: MeterWork,
        day: Day,
        context: RuleContext,
    ) -> None:
        self._point = point
        self._work = work
        self._day = day
        self._context = context
        self._warnings: list[str] = []

    def record(self) -> list[str]:
        """Changes the point, and returns warnings."""
        if all(a.kind == "bypass" for a in self._work.assets if a.action in ("INSTL", "REMVE")):
            return []
        self._withdraw_estimates_and_check_date()
        old_meter, meter_before = self._on_arrival("meter")
        old_converter, converter_before = self._on_arrival("converter")
        meter_goes, converter_goes = self._remove(meter_before), self._remove(converter_before)
        new_meter, new_converter = self._install("meter"), self._install("converter")
        before = _if_read(old_converter, converter_before)
        after = new_converter or (None if converter_goes else before)
        closing = self._index_on_arrival(old_meter, meter_before)
        if meter_goes and closing is None:
            raise RejectedError(
                Code.BAD_TRANSACTION, "a removed meter needs its reading: send a READG"
            )
        if old_meter and closing:
            role: Role = "removal" if meter_goes else "visit"
            self._insert_read(
                old_meter, closing, role, before if old_converter or meter_goes else after
            )
        if new_meter:
            meter, asset = new_meter
            assert asset.index is not None
            self._insert_read(
                meter,
                Index(day=self._day, reading=asset.index.reading, round_the_clock=0),
                "installation",
                after,
            )
        elif old_meter and not meter_goes:
            if closing is None:
                self._warnings.append(
                    "the meter was not read at this visit, so the period round it is measured "
                    "by the meter and its conversion factor, not by the converter"
                )
            elif old_converter and new_converter:
                self._insert_read(
                    old_meter,
                    Index(day=self._day, reading=closing.reading, round_the_clock=0),
                    "visit",
                    after,
                )
        return self._warnings

    def _asset(self, kind: str, *actions: str) -> Asset | None:
        for action in actions:
            for asset in self._work.assets:
                if asset.kind == kind and asset.action == action:
                    return asset
        return None

    def _devices(self, kind: str) -> tuple[Device, ...]:
        return self._point.meters if kind == "meter" else self._point.converters

    def _fitted(self, kind: str) -> Device | None:
        for device in self._devices(kind):
            if device.removed == FOREVER:
                return device
        return None

    def _withdraw_estimates_and_check_date(self) -> None:
        point = self._point
        # The gate makes them again, from the job's readings.
        for read in reversed(point.reads):
            if read.is_own_estimate and read.day >= self._day and read.adjusted is None:
                withdraw_read(point, read)
        check_not_adjusted(
            read for read in point.reads if read.day > self._day and read.is_own_estimate
        )
        dates = [read.day for read in point.reads]
        for device in point.meters + point.converters:
            dates.append(device.installed if device.removed == FOREVER else device.removed)
        if dates and max(dates) > self._day:
            raise RejectedError(
                Code.LATER_HISTORY_HELD,
                f"the work is dated {as_date(self._day)}, but the register has a read or other "
                f"work on {as_date(max(dates))}",
            )

    def _on_arrival(self, kind: str) -> tuple[Device | None, Asset | None]:
        """The device that was there on arrival, and what the transaction says of it."""
        device = self._fitted(kind)
        asset = self._asset(kind, "REMVE", "UPDTE", "REPRT")
        if asset is None:
            return device, None
        if device is None:
            code = Code.NO_METER if kind == "meter" else Code.NO_CONVERTER
            raise RejectedError(code, f"no {kind} was fitted on {as_date(self._day)}")
        identity.device_with_serial([device], asset.serial, kind)
        if asset.dials and asset.dials.multiplication_factor != device.multiplication_factor:
            self._warnings.append(
                f"{kind} {device.serial} is sent with factor "
                f"{as_factor(asset.dials.multiplication_factor)}; the register's "
                f"{as_factor(device.multiplication_factor)} is used, until a UPD corrects it"
            )
        return device, asset

    def _remove(self, asset: Asset | None) -> bool:
        if asset is None or asset.action != "REMVE":
            return False
        device = self._devices(asset.kind)[-1]
        gone = device._replace(removed=self._day, file_id=self._context.file_id, line=asset.line)
        self._point.supersede(f"{asset.kind}s", device, gone)
        return True

    def _install(self, kind: str) -> tuple[Device, Asset] | None:
        asset, work = self._asset(kind, "INSTL"), self._work
        if asset is None:
            return None
        if fitted := self._fitted(kind):
            raise RejectedError(
                Code.ALREADY_FITTED, f"{kind} {fitted.serial} is fitted, and not removed"
            )
        if asset.dials is None or asset.index is None:
            raise RejectedError(Code.BAD_TRANSACTION, f"a new {kind} needs its REGST and its READG")
        identity.check_fits(asset.index.reading, asset.dials.count, kind)
        if kind == "meter":
            # The conversion factor belongs to the site, so it outlasts a meter.
            conversion = work.conversion_factor or self._site_conversion_factor()
        else:
            conversion = asset.conversion_factor or 10**CONVERSION_PLACES
        device = Device(
            mprn=work.mprn,
            number=len(self._devices(kind)) + 1,
            installed=self._day,
            removed=FOREVER,
            serial=asset.serial,
            dials=asset.dials.count,
            units=asset.dials.units,
            multiplication_factor=asset.dials.multiplication_factor,
            conversion_factor=conversion,
            manufacturer=asset.manufacturer,
            model=asset.model,
            asset_manager=asset.asset_manager or work.asset_manager,
            asset_provider=asset.asset_provider or work.asset_provider,
            file_id=self._context.file_id,
            line=asset.line,
        )
        self._point.add(f"{kind}s", device)
        return device, asset

    def _site_conversion_factor(self) -> int:
        if self._point.meters:
            return self._point.meters[-1].conversion_factor
        standard = self._context.parameters.standard_conversion_factor
        self._warnings.append(f"no conversion factor is given, so the standard {standard} is used")
        return scaled(standard, CONVERSION_PLACES)

    def _last_read_today(self) -> Read | None:
        reads = self._point.reads
        return reads[-1] if reads and reads[-1].day == self._day else None

    def _index_on_arrival(self, meter: Device | None, asset: Asset | None) -> Index | None:
        if meter is None:
            return None
        if asset and asset.index:
            identity.check_fits(asset.index.reading, meter.dials, "meter")
            return asset.index
        last = self._last_read_today()
        stays = asset is None or asset.action != "REMVE"
        return (
            Index(day=last.day, reading=last.reading, round_the_clock=0) if stays and last else None
        )

    def _insert_read(
        self, meter: Device, index: Index, role: Role, converter: tuple[Device, Asset] | None
    ) -> None:
        last = self._last_read_today()
        read = Read(
            mprn=meter.mprn,
            day=self._day,
            position=last.position + 1 if last else 0,
            meter=meter.number,
            reading=index.reading,
            round_the_clock=index.round_the_clock,
            type="actual",
            role=role,
            source=None,
            overridden=0,
            received=self._context.today,
            file_id=self._context.file_id,
            line=self._work.line,
        )
        if converter:
            device, asset = converter
            assert asset.index is not None
            identity.check_fits(asset.index.reading, device.dials, "converter")
            read = read._replace(
                converter=device.number,
                corrected=asset.index.reading,
                uncorrected=asset.uncorrected,
                corrected_round_the_clock=asset.index.round_the_clock,
            )
        put_read(self._point, read)


def _if_read(device: Device | None, asset: Asset | None) -> tuple[Device, Asset] | None:
    """A converter with its reading, if it was read."""
    return (device, asset) if device and asset and asset.index else None

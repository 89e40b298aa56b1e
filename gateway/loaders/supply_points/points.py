"""From a row to the supply point that it opens, and back again."""

from gateway.config.parameters import Parameters
from gateway.loaders.supply_points.rows import CONVERSION_OF_ONE, NO_CONVERTER, NO_METER, Row
from gateway.models.clock import FOREVER, Day
from gateway.models.register import Device, Read, Registration, Site, SupplyPoint
from gateway.rules.registration.terms import category


def point_of(row: Row, file_id: int, parameters: Parameters) -> SupplyPoint:
    """The supply point that a row opens: its site and registration, and any devices and read."""
    site = Site(
        mprn=row.mprn,
        ldz=row.ldz,
        network=row.network,
        exit_zone=row.exit_zone,
        derived_reads=row.derived_reads,
        igt=row.igt,
        domestic=row.domestic,
        prepayment=row.prepayment,
        file_id=file_id,
        line=row.line,
    )
    confirmed_from = row.confirmation_date or row.read_date
    registration = Registration(
        mprn=row.mprn,
        start=max(row.read_date, confirmed_from),
        until=FOREVER,
        shipper=row.shipper,
        supplier=row.supplier,
        supply_class=row.supply_class,
        read_frequency=row.read_frequency,
        dmsp=row.dmsp,
        aq=row.aq,
        soq=row.soq,
        euc=row.euc,
        category=category(row.supply_class, row.aq, parameters),
        confirmation=row.confirmation_reference,
        confirmed_from=confirmed_from,
        file_id=file_id,
        line=row.line,
    )
    if row.meter_serial is None or row.dials is None or row.units is None or row.reading is None:
        return SupplyPoint(
            site=site, registrations=(registration,), meters=(), converters=(), reads=()
        )
    meter = Device(
        mprn=row.mprn,
        number=1,
        installed=row.installation_date or row.read_date,
        removed=FOREVER,
        serial=row.meter_serial,
        dials=row.dials,
        units=row.units,
        multiplication_factor=row.multiplication_factor,
        conversion_factor=row.conversion_factor,
        manufacturer=row.manufacturer,
        model=row.model,
        asset_manager=row.meter_asset_manager,
        asset_provider=row.meter_asset_provider,
        file_id=file_id,
        line=row.line,
    )
    read = Read(
        mprn=row.mprn,
        day=row.read_date,
        position=0,
        meter=meter.number,
        reading=row.reading,
        round_the_clock=0,
        type="actual",
        role="loaded",
        source=None,
        overridden=0,
        received=row.read_date,
        file_id=file_id,
        line=row.line,
    )
    converter = _converter_of(row, file_id)
    if converter:
        read = read._replace(
            converter=converter.number, corrected=row.converter_reading, corrected_round_the_clock=0
        )
    return SupplyPoint(
        site=site,
        registrations=(registration,),
        meters=(meter,),
        converters=(converter,) if converter else (),
        reads=(read,),
    )


def _converter_of(row: Row, file_id: int) -> Device | None:
    if row.converter_serial is None or row.converter_dials is None:
        return None
    return Device(
        mprn=row.mprn,
        number=1,
        installed=row.read_date,
        removed=FOREVER,
        serial=row.converter_serial,
        dials=row.converter_dials,
        units=row.converter_units,
        multiplication_factor=row.converter_multiplication_factor,
        conversion_factor=row.converter_conversion_factor,
        manufacturer=None,
        model=None,
        asset_manager=None,
        asset_provider=None,
        file_id=file_id,
        line=row.line,
    )


def row_of(point: SupplyPoint, read: Read) -> Row:
    """The point as it stood at one of its reads."""
    return _row(point, read, read.day, point.converter_of(read))


def opening_row(point: SupplyPoint) -> Row:
    """The point as it was loaded."""
    if point.reads and point.reads[0].role != "installation":
        return row_of(point, point.reads[0])
    return _row_without_meter(point, point.registrations[0])


def current_row(point: SupplyPoint, today: Day) -> Row:
    """Today's terms, and the last actual read that shows all of the point's devices, if any."""
    if not point.reads or point.meters[-1].removed != FOREVER:
        return _row_without_meter(point, point.terms_on(today))
    actual = [read for read in point.reads if read.type == "actual"] or list(point.reads)
    fitted = {c.number for c in point.converters if c.removed == FOREVER}
    whole = [read for read in actual if read.meter == actual[-1].meter and read.converter in fitted]
    read = (whole or actual)[-1]
    return _row(point, read, max(read.day, today), point.converter_of(read) if fitted else None)


def _row_without_meter(point: SupplyPoint, terms: Registration) -> Row:
    site = point.site
    return Row(
        mprn=site.mprn,
        shipper=terms.shipper,
        supply_class=terms.supply_class,
        aq=terms.aq,
        ldz=site.ldz,
        read_date=terms.confirmed_from,
        supplier=terms.supplier,
        read_frequency=terms.read_frequency,
        soq=terms.soq,
        network=site.network,
        euc=terms.euc,
        exit_zone=site.exit_zone,
        dmsp=terms.dmsp,
        derived_reads=site.derived_reads,
        igt=site.igt,
        domestic=site.domestic,
        prepayment=site.prepayment,
        conversion_factor=CONVERSION_OF_ONE,
        confirmation_date=terms.confirmed_from,
        confirmation_reference=terms.confirmation,
        line=site.line,
        **NO_METER,
        **NO_CONVERTER,
    )


def _row(point: SupplyPoint, read: Read, terms_day: Day, converter: Device | None) -> Row:
    meter = point.meter_of(read)
    row = _row_without_meter(point, point.terms_on(terms_day))._replace(
        meter_serial=meter.serial,
        dials=meter.dials,
        units=meter.units,
        read_date=read.day,
        reading=read.reading,
        manufacturer=meter.manufacturer,
        model=meter.model,
        multiplication_factor=meter.multiplication_factor,
        conversion_factor=meter.conversion_factor,
        meter_asset_manager=meter.asset_manager,
        meter_asset_provider=meter.asset_provider,
        installation_date=meter.installed,
        line=read.line,
    )
    if converter is None:
        return row
    return row._replace(
        converter_serial=converter.serial,
        converter_dials=converter.dials,
        converter_reading=read.corrected,
        converter_units=converter.units,
        converter_multiplication_factor=converter.multiplication_factor,
        converter_conversion_factor=converter.conversion_factor,
    )

"""From a row to the supply point that it opens, and back again."""

from gateway.config.parameters import Parameters
from gateway.loaders.supply_points.rows import CONVERTER, NO_CONVERTER, Row
from gateway.models.clock import FOREVER, Day
from gateway.models.register import Device, Read, Registration, Site, SupplyPoint, new_row
from gateway.rules.registration import category


# fmt: off
def point_of(row: Row, file_id: int, parameters: Parameters) -> SupplyPoint:
    (
        mprn, shipper, supply_class, aq, ldz, serial, dials, units, day, reading,
        supplier, frequency, soq, network, euc, exit_zone, dmsp, derived_reads, igt,
        domestic, prepayment,
        manufacturer, model, factor, conversion, manager, provider,
        converter_serial, converter_dials, corrected,
        converter_units, converter_factor, converter_conversion, line,
    ) = row
    site = new_row(Site, (
        mprn, ldz, network, exit_zone, derived_reads, igt, domestic, prepayment, file_id, line,
    ))
    registration = new_row(Registration, (
        mprn, day, FOREVER, shipper, supplier, supply_class, frequency, dmsp, aq, soq, euc,
        category(supply_class, aq, parameters), None, day, file_id, line,
    ))
    meter = new_row(Device, (
        mprn, 1, day, FOREVER, serial, dials, units, factor, conversion,
        manufacturer, model, manager, provider, file_id, line,
    ))
    read = new_row(Read, (
        mprn, day, 0, 1, reading, 0, "actual", "loaded", None, 0, day, file_id, line,
        None, None, None, None, None, None, None, None, None,
    ))
    if converter_serial is None or converter_dials is None:
        return SupplyPoint(site, (registration,), (meter,), (), (read,))
    converter = Device(
        mprn, 1, day, FOREVER, converter_serial, converter_dials, converter_units,
        converter_factor, converter_conversion, None, None, None, None, file_id, line,
    )
    read = read._replace(converter=1, corrected=corrected, corrected_round_the_clock=0)
    return SupplyPoint(site, (registration,), (meter,), (converter,), (read,))


def row_of(point: SupplyPoint, read: Read, day: Day | None = None) -> Row:
    """The point as it stood at one of its reads, with the terms of a later day if one is given."""
    site, meter, fitted = point.site, point.meter_of(read), point.converter_of(read)
    terms = point.terms_on(max(read.day, day or 0))
    converter = NO_CONVERTER if fitted is None else (
        fitted.serial, fitted.dials, read.corrected, fitted.units,
        fitted.multiplication_factor, fitted.conversion_factor,
    )
    return new_row(Row, (
        site.mprn, terms.shipper, terms.supply_class, terms.aq, site.ldz,
        meter.serial, meter.dials, meter.units, read.day, read.reading,
        terms.supplier, terms.read_frequency, terms.soq, site.network, terms.euc, site.exit_zone,
        terms.dmsp, site.derived_reads, site.igt, site.domestic, site.prepayment,
        meter.manufacturer, meter.model,
        meter.multiplication_factor, meter.conversion_factor,
        meter.asset_manager, meter.asset_provider, *converter, read.line,
    ))
# fmt: on


def current_row(point: SupplyPoint, today: Day) -> Row:
    """Today's terms, and the last actual read that shows all of the point's devices."""
    actual = [read for read in point.reads if read.type == "actual"]
    fitted = {c.number for c in point.converters if c.removed == FOREVER}
    whole = [read for read in actual if read.meter == actual[-1].meter and read.converter in fitted]
    row = row_of(point, (whole or actual)[-1], today)
    return row if fitted else new_row(Row, (*row[:CONVERTER], *NO_CONVERTER, row.line))

"""Shippers' requests to the centre: to take a site on, and to nominate a plant's gas."""

from calendar import MONDAY
from collections.abc import Iterator
from datetime import date, timedelta

from gateway.demo.simulation.messages import Message
from gateway.demo.simulation.scenario import FIRST_DAY, ONE_DAY, each_day
from gateway.demo.simulation.sites import Site

_ENQUIRY_NOTICE, _CONFIRMATION_NOTICE = timedelta(days=9), timedelta(days=8)


def requests_of(site: Site, last_day: date) -> Iterator[Message]:
    """Each incoming shipper's enquiry and confirmation, and a Class 2 site's nominations."""
    for tenure in site.tenures[1:]:
        terms = {
            "METER_POINT_REFERENCE": site.mprn,
            "EFFECTIVE_DATE": tenure.since,
            "ELECTED_CLASS": site.supply_class,
            "ELECTED_READ_FREQUENCY": site.read_frequency.upper(),
            "ELECTED_SUPPLIER": tenure.supplier,
        }
        for file_type, record_type, notice in (
            ("NOM", "S47", _ENQUIRY_NOTICE),
            ("CNF", "S42", _CONFIRMATION_NOTICE),
        ):
            yield Message(
                day=tenure.since - notice,
                sender=tenure.shipper,
                file_type=file_type,
                record_type=record_type,
                values=terms,
            )
    if site.supply_class == 2:
        # On other days the centre's default stands: the energy of a week before.
        for day in each_day(FIRST_DAY, last_day):
            if day.weekday() == MONDAY:
                yield _nomination(site, day)


def _nomination(site: Site, day: date) -> Message:
    return Message(
        day=day,
        sender=site.tenure_on(day).shipper,
        file_type="DMN",
        record_type="GWC",
        values={
            "GAS_DAY": day + ONE_DAY,
            "LDZ_IDENTIFIER": site.ldz,
            "METER_POINT_REFERENCE": site.mprn,
            "NOMINATED_ENERGY": round(site.kwh_on(day - ONE_DAY)),
        },
    )

"""Chooses the handler for an inbound file, by the file's market and the gateway's role."""

from gateway.config.settings import Settings
from gateway.duos import inbound as half_hours
from gateway.flatfile import Outline
from gateway.models.files import Arrival, FileName
from gateway.processor.intake import Handler, centre_handler
from gateway.shipper.intake import shipper_handler


def choose_handler(arrival: Arrival, seen: Outline, settings: Settings) -> Handler:
    """Returns the shipper's, the centre's or the electricity handler for this file."""
    is_electricity = half_hours.is_electricity_file(arrival, seen, settings)
    if settings.is_shipper:
        is_gas_party = arrival.partner in (settings.centre, settings.gateway.short_code)
        # A supplier's gas file that has lost its envelope is still known by its name.
        has_gas_name = seen.family is None and FileName.parse(arrival.name) is not None
        if is_gas_party or has_gas_name or not is_electricity:
            return shipper_handler(arrival, seen, settings)
    if is_electricity:
        return Handler(
            process=lambda given, *_: half_hours.process(given, arrival.name, seen),
            response=half_hours.ANSWER,
        )
    return centre_handler(arrival, seen, settings)

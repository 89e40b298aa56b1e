"""Files that list a partner's portfolio: each record of the layout, for each supply point."""

from gateway.flatfile import FileSpec
from gateway.flatfile.specs import record_names
from gateway.models.clock import Day
from gateway.models.register import SupplyPoint
from gateway.writers.items import REGISTER_ITEMS, register_items
from gateway.writers.outbound import OutboundFile

PORTFOLIO_FILES = "EDL", "EQL", "IDL", "EWS", "PPN", "PAC", "TMC"


def unknown_items(spec: FileSpec, *, optional: bool) -> list[str]:
    """The layout's optional, or else mandatory, items that the register cannot fill."""
    return [
        f"{record} {field.name}"
        for record in record_names(spec.body)
        for field in spec.records[record].fields
        if field.optional == optional and field.name not in REGISTER_ITEMS
    ]


def write_point(file: OutboundFile, point: SupplyPoint, day: Day) -> None:
    """Adds each of the layout's records for one supply point, as it stands on a day."""
    items = register_items(point, day)
    for record in record_names(file.spec.body):
        file.add(record, items)

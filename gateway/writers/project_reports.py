"""The columns of the H100 change pack's reports, and their rows."""

from gateway.config.settings import Settings
from gateway.models.clock import FOREVER, Day, as_date
from gateway.models.register import Membership, SupplyPoint
from gateway.writers.items import Items, point_items

_OPEN = "09099999"  # the end date of a membership that has none
_POINT = (
    "METER_POINT_REFERENCE",
    "DECARB_PROJECT_NAME",
    "DECARB_PROJECT_DESCRIPTION",
    "MPRN_ALLOC_FROM_DATE",
    "MPRN_ALLOC_TO_DATE",
    "SUPPLY_POINT_CONFIRMATION_REFERENCE",
    "CONFIRMATION_EFFECTIVE_DATE",
)
_METER = "METER_SERIAL_NUMBER", "METER_MODEL_NAME", "MULTIPLICATION_FACTOR"
_PARTIES = (
    "REASON_FOR_NOTIFICATION",
    "SHIPPER_SHORT_CODE",
    "SUPPLIER_SHORT_CODE",
    "NUMBER_OF_DIALS",
    "METER_INSTALL_DATE",
    "CONVERSION_FACTOR",
    "METER_ASSET_MANAGER",
    "METER_ASSET_PROVIDER",
)
_TRANSPORTERS = "NETWORK_SHORT_CODE", "IGT_SHORT_CODE"

SWITCH = (*_POINT, *_PARTIES, *_TRANSPORTERS)
SHIPPER_MISMATCH = (*_POINT, *_METER, *_PARTIES, *_TRANSPORTERS)
NETWORK_MISMATCH = (*_POINT, *_PARTIES)


def report_row(
    point: SupplyPoint, day: Day, member: Membership | None, reason: str, settings: Settings
) -> Items:
    """The items of one supply point's row, for any of the reports."""
    items = point_items(point, day)
    items |= {
        "REASON_FOR_NOTIFICATION": reason,
        "METER_MODEL_NAME": items.get("METER_MODEL"),
        "NUMBER_OF_DIALS": items.get("NUMBER_OF_DIALS_OR_DIGITS"),
        "CONVERSION_FACTOR": items.get("METER_CORRECTION_FACTOR"),
        "METER_ASSET_MANAGER": items.get("METER_ASSET_MANAGER") or "UNKNOWN",
        "NETWORK_SHORT_CODE": point.site.network or settings.network_of(None),
    }
    if member:
        project = settings.project(member.project)
        items |= {
            "DECARB_PROJECT_NAME": project.name,
            "DECARB_PROJECT_DESCRIPTION": project.description or project.name,
            "MPRN_ALLOC_FROM_DATE": as_date(member.start),
            "MPRN_ALLOC_TO_DATE": _OPEN if member.until == FOREVER else as_date(member.until - 1),
        }
    return items

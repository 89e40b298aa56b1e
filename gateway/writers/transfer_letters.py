"""The files that announce a change of shipper."""

from gateway.models.clock import as_date
from gateway.models.register import SupplyPoint, Transfer
from gateway.writers.items import point_items, register_items
from gateway.writers.post import Letter


def transfer_notices(point: SupplyPoint, transfer: Transfer) -> list[Letter]:
    """A TRF to each shipper with its own terms, and an MRI to the incoming one."""
    day = transfer.day
    gaining, losing = point.terms_on(day).shipper, point.terms_on(day - 1).shipper
    when = {"TRANSFER_DATE": as_date(day)}
    return [
        Letter(
            losing, "TRF", "S15", point_items(point, day - 1) | when | {"TRANSFER_SIDE": "LOSS"}
        ),
        Letter(gaining, "TRF", "S15", point_items(point, day) | when | {"TRANSFER_SIDE": "GAIN"}),
        *(
            Letter(gaining, "MRI", record, register_items(point, day) | when)
            for record in ("U06", "N90")
        ),
    ]

"""The header and trailer of an outbound file."""

from datetime import datetime

from gateway.config.settings import Settings
from gateway.flatfile import Encoder, FileSpec
from gateway.models.files import FileName

_RGMA_ROLES = {"shipper": "SHIP", "supplier": "SUP", "network": "GT", "dmsp": "DMSP"}


def envelope(
    spec: FileSpec,
    encoder: Encoder,
    name: FileName,
    settings: Settings,
    recipient: str,
    now: datetime,
    *,
    records: int,
    transactions: int,
) -> tuple[str, str]:
    """Each family's layouts take the items that they have."""
    partner = settings.partners.get(recipient)
    items = {
        "ORGANISATION_ID": settings.gateway.organisation_id,
        "FILE_TYPE": spec.header_type,
        "CREATION_DATE": now.date(),
        "CREATION_TIME": now.time().replace(microsecond=0),
        "GENERATION_NUMBER": name.generation,
        "RECORD_COUNT": records,
        "TRANSACTION_COUNT": transactions,
        "ORIGINATOR": settings.gateway.short_code,
        "ORIGINATOR_ROLE": "GT",
        "RECIPIENT": recipient,
        "RECIPIENT_ROLE": _RGMA_ROLES[partner.role if partner else "shipper"],
        "FILE_IDENTIFIER": name.identifier,
        "FILE_USAGE": "PRDCT" if name.environment == "PN" else "TST01",
    }
    return encoder.line(spec.family.header, items), encoder.line(spec.family.trailer, items)

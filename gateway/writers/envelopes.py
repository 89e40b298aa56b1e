"""The header and trailer of a file that the gateway writes."""

from datetime import datetime

from gateway.config.settings import Settings
from gateway.flatfile import Encoder, FileSpec
from gateway.models.files import FileName

_RGMA_ROLES = {
    "central": "GT",
    "shipper": "SHIP",
    "supplier": "SUP",
    "network": "GT",
    "dmsp": "DMSP",
    "mam": "MAM",
}


def envelope(
    spec: FileSpec,
    encoder: Encoder,
    name: FileName,
    settings: Settings,
    code: str,
    now: datetime,
    *,
    records: int,
    transactions: int,
    inbound: bool = False,
) -> tuple[str, str]:
    """The header and trailer lines of a file to partner `code` or, if `inbound`, from it."""
    partner = settings.partners.get(code)
    ends = (
        (settings.gateway.short_code, _RGMA_ROLES[settings.gateway.role]),
        (code, _RGMA_ROLES[partner.role if partner else "shipper"]),
    )
    (sender, sender_role), (recipient, recipient_role) = ends[::-1] if inbound else ends
    items = {
        "ORGANISATION_ID": (partner if partner and inbound else settings.gateway).organisation_id,
        "FILE_TYPE": spec.header_type,
        "CREATION_DATE": now.date(),
        "CREATION_TIME": now.time().replace(microsecond=0),
        "GENERATION_NUMBER": name.generation,
        "RECORD_COUNT": records,
        "TRANSACTION_COUNT": transactions,
        "ORIGINATOR": sender,
        "ORIGINATOR_ROLE": sender_role,
        "RECIPIENT": recipient,
        "RECIPIENT_ROLE": recipient_role,
        "FILE_IDENTIFIER": name.identifier,
        "FILE_USAGE": "PRDCT" if name.environment == "PN" else "TST01",
    }
    return encoder.line(spec.family.header, items), encoder.line(spec.family.trailer, items)

"""`duos-sites`: each MPAN's connection, supplier, tariff and capacity, from a date."""

import re

from gateway.duos.queries import note_change
from gateway.duos.rules.identity import llfc_key, mpan_fault
from gateway.loaders import dated, fields
from gateway.loaders.loading import Loading
from gateway.models.clock import FOREVER, days_from
from gateway.models.duos import KVA_PLACES, Metering
from gateway.tabular import dates
from gateway.tabular.columns import Column, Shape, optional
from gateway.tabular.notation import Notation, refuse_spreadsheet_damage
from gateway.tabular.values import Number, Text

_kva = Number(0, 10**7, KVA_PLACES, "kVA")


def mpan_digits(text: str, notation: Notation) -> int:
    """Parses an MPAN's 13-digit core, given alone or at the end of a full MPAN."""
    refuse_spreadsheet_damage(text)
    found = re.fullmatch(
        r"(?:S?[0-9A-Z]{8})?([0-9]{13})(?:\.0+)?", re.sub(r"[\s,-]", "", text.upper())
    )
    if found is None:
        raise ValueError("must be an MPAN's 13 digits")
    return int(found[1])


def _mpan(text: str, notation: Notation) -> int:
    if fault := mpan_fault(mpan := mpan_digits(text, notation)):
        raise ValueError(fault)
    return mpan


def llfc(text: str, notation: Notation) -> str:
    """Parses a line loss factor class, dropping any `.0` that a spreadsheet added."""
    return llfc_key(re.sub(r"\.0+$", "", Text(20)(text, notation)))


SHAPE = Shape(
    (
        Column("mpan", _mpan),
        Column("start_date", dates.day),
        optional("end_date", fields.until, FOREVER),
        Column("supplier", fields.short_code),
        optional("connection", Text(60), ""),
        optional("llfc", llfc, ""),
        optional("tariff", Text(), ""),
        optional("distributor", Text(), ""),
        optional("mic_kva", _kva, 0),
        optional("mec_kva", _kva, 0),
    )
)


def load(loading: Loading) -> None:
    """Stores the sites' terms, and marks the invoiced months that they change for rebilling."""
    rows = dated.read(loading, SHAPE, Metering)
    suppliers = loading.settings.partners_in_role("supplier")
    for row in rows:
        if row.until <= row.day:
            loading.problems.add(row.line, "end_date", None, "is before the start date")
        if not (row.llfc or row.tariff):
            loading.problems.add(row.line, "llfc", None, "is blank, and so is tariff")
        if row.supplier not in suppliers:
            loading.warnings.count(
                "the supplier is not one in gateway.toml", row.line, row.supplier
            )
    changed = dated.merge(
        loading, [row._replace(connection=row.connection or str(row.mpan)) for row in rows]
    )
    note_change(loading.connection, {days_from(row.day, FOREVER) for row in changed})

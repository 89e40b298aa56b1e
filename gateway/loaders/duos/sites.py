"""`duos-sites`: each MPAN's connection, supplier, tariff and capacity, from a date."""

import re

from gateway.loaders import dated, dates, fields
from gateway.loaders.columns import Column, Shape, optional
from gateway.loaders.loading import Loading
from gateway.loaders.notation import Notation, refuse_spreadsheet_damage
from gateway.loaders.values import Number, Text
from gateway.models.clock import FOREVER
from gateway.models.duos import KVA_PLACES, Metering
from gateway.rules.duos.identity import llfc_key, mpan_fault
from gateway.store.duos import note_change

_kva = Number(0, 10**7, KVA_PLACES, "kVA")


def mpan_digits(text: str, notation: Notation) -> int:
    """The core, alone or at the end of a full MPAN."""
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
    return llfc_key(re.sub(r"\.0+$", "", Text(20)(text, notation)))


SHAPE = Shape(
    (
        Column("mpan", _mpan),
        Column("start_date", dates.day),
        optional("end_date", lambda text, notation: dates.day(text, notation) + 1, FOREVER),
        Column("supplier", fields.short_code),
        optional("connection", Text(60), ""),
        optional("llfc", llfc, "", aliases=("tariff_id", "duos_tariff_id")),
        optional("tariff", Text(), ""),
        optional("distributor", Text(), ""),
        optional("mic_kva", _kva, 0, aliases=("mic",)),
        optional("mec_kva", _kva, 0, aliases=("mec",)),
    )
)


def load(loading: Loading) -> None:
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
    note_change(loading.connection, {range(row.day, FOREVER) for row in changed})

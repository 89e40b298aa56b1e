"""Checks that a file's name, header and trailer agree with each other and with its inbox."""

from collections.abc import Collection, Iterator
from datetime import date, datetime, time
from pathlib import Path

from gateway.codes import Code
from gateway.config.settings import Settings
from gateway.flatfile import Catalogue, FileSpec, Outline, Record, count_records
from gateway.models.files import Arrival, FileName, FileRecord
from gateway.models.verdicts import Rejection
from gateway.processor.context import RefusedError

# What a live file's header says, in RGMA's files and in electricity flows. UK Link's has no mark.
_LIVE_MARKS = {"FILE_USAGE": "PRDCT", "TEST_FLAG": "OPER"}

ProcessingOrder = tuple[date, time, int]


def stated_count(seen: Outline) -> int | None:
    """The record count that a file states: UK Link's in the trailer, and RGMA's in the header."""
    for record in (seen.trailer, seen.header):
        if record and record.values.get("RECORD_COUNT") is not None:
            return int(record["RECORD_COUNT"])
    return None


def is_whole(seen: Outline) -> bool:
    """Whether the file has a trailer and the stated record count, so its upload has finished."""
    return seen.trailer is not None and stated_count(seen) == seen.counted


def created_at(seen: Outline | None) -> datetime | None:
    """When an electricity flow was made."""
    stamp = seen.header.values.get("CREATION_TIMESTAMP") if seen and seen.header else None
    try:
        return datetime.fromisoformat(f"{stamp[:8]}T{stamp[8:]}") if stamp else None
    except ValueError:
        return None


def processing_order(name: str, seen: Outline | None) -> ProcessingOrder:
    """The sort key of a waiting file: its header's creation time, then its generation."""
    header = seen.header.values if seen and seen.header else {}
    parsed = FileName.parse(name)
    if made := created_at(seen):
        return made.date(), made.time(), 0
    return (
        header.get("CREATION_DATE") or date.min,
        header.get("CREATION_TIME") or time.min,
        parsed.generation if parsed else 0,
    )


def check_envelope(
    arrival: Arrival,
    path: Path,
    seen: Outline,
    *,
    settings: Settings,
    catalogue: Catalogue,
    inbound_types: Collection[str],
    used_by: FileRecord | None = None,
) -> tuple[FileName, FileSpec, Record]:
    """Returns the file's parsed name, its spec and its header.

    Raises RefusedError with every reason that applies.
    """
    name = FileName.parse(arrival.name)
    if seen.foreign:
        raise RefusedError([Rejection(Code.NO_ENVELOPE, str(seen.foreign))])
    if name is None:
        example = FileName(
            sender=arrival.partner, node=1, environment="PN", generation=123, file_type="UMR"
        )
        raise RefusedError([Rejection(Code.WRONG_SENDER, f"the name is not of the form {example}")])
    reasons = []
    if name.sender != arrival.partner:
        reasons.append(
            Rejection(
                Code.WRONG_SENDER, f"the name is {name.sender}'s, in {arrival.partner}'s inbox"
            )
        )
    spec = catalogue.files[name.file_type] if name.file_type in inbound_types else None
    header, trailer = seen.header, seen.trailer
    faults = [fault for record in (header, trailer) if record for fault in record.faults]
    if header is None:
        hint = f": {seen.hint}" if seen.hint else ""
        reasons.append(Rejection(Code.NO_ENVELOPE, f"the first record is not a header{hint}"))
    elif not faults:
        reasons += _sender(header, arrival.partner, settings)
        reasons += _agrees_with_name(header, name, spec)
    if trailer is None:
        reasons.append(Rejection(Code.NO_ENVELOPE, "the last record is not a trailer"))
    if used_by:
        when = f"{used_by.recorded_at:%Y-%m-%d %H:%M}"
        reasons.append(
            Rejection(Code.GENERATION_USED, f"a different {name} was accepted on {when}")
        )
    if header and trailer and not faults:
        reasons += _counts(path, seen, header, spec)
    if spec is None and not any(reason.code == Code.FILE_TYPE_MISMATCH for reason in reasons):
        known = ", ".join(sorted(inbound_types)) or "no gas file from this partner"
        reasons.append(
            Rejection(Code.FILE_TYPE_NOT_TAKEN, f"the gateway takes {known}, not {name.file_type}")
        )
    if reasons:
        raise RefusedError(reasons)
    if faults:
        raise RefusedError.for_faults(faults)
    assert spec is not None
    assert header is not None
    return name, spec, header


def _sender(header: Record, partner: str, settings: Settings) -> Iterator[Rejection]:
    items = header.values
    if "ORIGINATOR" in items:
        stated = items["ORIGINATOR"]
        owner = stated if stated in settings.partners else None
        if items["RECIPIENT"] != settings.gateway.short_code:
            ours = settings.gateway.short_code
            yield Rejection(
                Code.WRONG_SENDER, f"the header is for {items['RECIPIENT']}, not {ours}"
            )
    else:
        stated = items["ORGANISATION_ID"]
        owners = {known.organisation_id: code for code, known in settings.partners.items()}
        owner = owners.get(stated)
    if owner is None:
        yield Rejection(
            Code.UNKNOWN_ORGANISATION, f"the header's organisation, {stated}, is not a partner"
        )
    elif owner != partner:
        yield Rejection(Code.WRONG_SENDER, f"the header's organisation, {stated}, is not {partner}")


def _agrees_with_name(header: Record, name: FileName, spec: FileSpec | None) -> Iterator[Rejection]:
    items = header.values
    if items["FILE_TYPE"] not in (name.file_type, spec and spec.header_type):
        yield Rejection(
            Code.FILE_TYPE_MISMATCH,
            f"the header says {items['FILE_TYPE']}, and the name {name.file_type}",
        )
    elif spec and header.type != spec.family.header:
        yield Rejection(Code.FILE_TYPE_MISMATCH, f"a {spec.name} opens with {spec.family.header}")
    if "FILE_IDENTIFIER" in items:
        stated, named = items["FILE_IDENTIFIER"].upper(), name.identifier
    else:
        stated, named = str(items["GENERATION_NUMBER"]), str(name.generation)
    if stated != named:
        yield Rejection(
            Code.GENERATION_MISMATCH, f"the header's generation is {stated}, and the name's {named}"
        )


def _counts(
    path: Path, seen: Outline, header: Record, spec: FileSpec | None
) -> Iterator[Rejection]:
    if not is_whole(seen):
        stated = stated_count(seen)
        yield Rejection(Code.WRONG_COUNT, f"{stated} records are stated, and {seen.counted} found")
    elif (
        spec
        and "TRANS" in spec.records
        and (stated := header.values.get("TRANSACTION_COUNT")) is not None
    ):
        found = count_records(path, spec, seen.form, "TRANS")
        if stated != found:
            yield Rejection(
                Code.WRONG_COUNT, f"{stated} transactions are stated, and {found} found"
            )


def environment_of(name: str, seen: Outline) -> str:
    """TN if either the file's name or its header marks it as a test, and otherwise PN."""
    named, header = FileName.parse(name), seen.header.values if seen.header else {}
    is_test = (named and named.environment == "TN") or any(
        (header.get(item) or live).upper() != live for item, live in _LIVE_MARKS.items()
    )
    return "TN" if is_test else "PN"

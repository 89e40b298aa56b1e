"""The answer to a file that is refused whole, and the records that give a reason."""

from gateway.flatfile import Encoder, FileSpec, Outline
from gateway.models.files import Arrival, FileName
from gateway.processor.context import RefusedError
from gateway.writers.outbound import OutboundFiles


def e01(encoder: Encoder, code: str, file_name: str, description: str) -> str:
    """An E01 line, which reports one format fault."""
    return encoder.line(
        "E01",
        {
            "REJECTION_REASON": code,
            "FILE_REFERENCE": encoder.fit("E01", "FILE_REFERENCE", file_name),
            "REJECTION_DESCRIPTION": encoder.fit("E01", "REJECTION_DESCRIPTION", description),
        },
    )


def rejrs(encoder: Encoder, code: str, notes: str, record_type: str | None = None) -> str:
    """A REJRS line, which gives one reason for rejecting an RGMA file or transaction."""
    item = encoder.fit("REJRS", "ITEM", record_type) if record_type else None
    notes = encoder.fit("REJRS", "NOTES", notes)
    return encoder.line("REJRS", {"ITEM": item or None, "REJECTION_CODE": code, "NOTES": notes})


def answer_refusal(
    outbound: OutboundFiles,
    arrival: Arrival,
    seen: Outline,
    response: FileSpec | None,
    refusal: RefusedError,
) -> None:
    """Writes the answer to a refused file: an RGMA rejection, an ERR or an FRJ.

    `response` is the type of file that would have answered it had it been accepted.
    """
    name = FileName.parse(arrival.name)
    if name and response and response.family.name == "rgma":
        file = outbound.to(arrival.partner, response.name, seen.form)
        header = seen.header.values if seen.header else {}
        received = arrival.arrived_at.replace(microsecond=0)
        original = {
            "FILE_IDENTIFIER": header.get("FILE_IDENTIFIER") or name.identifier,
            "CREATION_DATE": header.get("CREATION_DATE") or received.date(),
            "CREATION_TIME": header.get("CREATION_TIME") or received.time(),
        }
        file.add("REJFL", original)
        file.add_encoded([rejrs(file.encoder, r.code, r.explanation) for r in refusal.reasons])
    elif refusal.format_faults:
        file = outbound.to(arrival.partner, "ERR", seen.form)
        file.add_encoded(
            [
                e01(file.encoder, r.code, arrival.name.upper(), r.explanation)
                for r in refusal.reasons
            ]
        )
    else:
        file = outbound.to(arrival.partner, "FRJ", seen.form)
        reference = str(name) if name else file.encoder.fit("S71", "FILE_REFERENCE", arrival.name)
        file.add("S71", {"FILE_REFERENCE": reference})
        for code in dict.fromkeys(reason.code for reason in refusal.reasons):
            file.add("S72", {"REJECTION_REASON": code})

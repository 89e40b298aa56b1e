"""Turns a spreadsheet into a file that a partner can send, with the right name and envelope."""

from collections import Counter
from contextlib import closing
from pathlib import Path
from typing import Any

from gateway.errors import UsageError
from gateway.flatfile import EncodeError, Form
from gateway.loaders.drafts import EXCHANGES, READS, drafted
from gateway.loaders.problems import Problems, Warnings
from gateway.models.files import FileName
from gateway.rules.identity import reader
from gateway.service.home import Home
from gateway.store import audit
from gateway.store.register import Register
from gateway.writers.envelopes import envelope
from gateway.writers.post import OutboundFile
from gateway.writers.saving import whole_file
from gateway.writers.sending import exchange_records, read_records

_TYPES = ("UMR", "UBR", "UDR", "DLC", "JOB")


def build(
    home: Home,
    file_type: str,
    source: Path,
    folder: Path | None,
    *,
    partner: str | None = None,
    generation: int | None = None,
    test: bool = False,
) -> dict[str, Any]:
    """With no folder, the file goes into the partner's inbox."""
    if file_type not in _TYPES:
        raise UsageError(f"{file_type} cannot be built: choose from {', '.join(_TYPES)}")
    warnings = Warnings()
    with closing(OutboundFile(home.catalogue.files[file_type], Form.DELIMITED, None)) as body:
        owners = _fill(home, body, source, warnings)
        partner = _sender(home, partner, owners)
        name = FileName(partner, 1, "TN" if test else "PN", 0, file_type)
        name = name._replace(generation=generation or _next_generation(home, name))
        path = (folder or home.spool.inbox(partner)) / str(name)
        if folder is None and path.exists():
            raise UsageError(f"{path} is waiting already")
        header, trailer = envelope(
            *(body.spec, body.encoder, name, home.settings, partner, home.clock.now()),
            records=body.records,
            transactions=body.transactions,
            inbound=True,
        )
        with whole_file(path) as draft, draft.open("wb") as file:
            file.write(header.encode())
            file.writelines(body.blocks())
            file.write(trailer.encode())
    return {
        "path": path,
        "name": str(name),
        "partner": partner,
        "rows": body.transactions,
        "warnings": warnings.lines(),
    }


def _fill(home: Home, body: OutboundFile, source: Path, warnings: Warnings) -> Counter[str | None]:
    """Returns how many of the rows are each partner's."""
    problems, kind, owners = Problems(str(source), "built"), body.spec.name, Counter[str | None]()
    shape, records = (EXCHANGES, exchange_records) if kind == "JOB" else (READS, read_records)
    meter = None
    with home.database.reading() as connection:
        for rows in drafted(source, shape, problems, warnings):
            points = Register(connection, {row["mprn"]: home.clock.today() for row in rows}).points
            for row in rows:
                if point := points.get(row["mprn"]):
                    terms = point.terms_on(row["date"])
                    owners[terms.shipper if kind == "JOB" else reader(terms)] += 1
                try:
                    lines = [body.encoder.line(*record) for record in records(row, point, kind)]
                except (ValueError, EncodeError) as error:
                    problems.add(row["line"], None, row["mprn"], str(error))
                    continue
                # In a UBR, a meter's reads in a row share one U13.
                body.add_encoded(lines[1:] if kind == "UBR" and lines[0] == meter else lines)
                body.transactions, meter = body.transactions + 1, lines[0]
    return owners


def _sender(home: Home, given: str | None, owners: Counter[str | None]) -> str:
    known = (
        [given.upper()]
        if given
        else [code for code in owners if code] or home.settings.partners_in_role("shipper")
    )
    if len(known) != 1:
        raise UsageError(
            f"the sender may be {' or '.join(known) or 'anyone'}: choose with --partner"
        )
    if known[0] not in home.settings.partners:
        raise UsageError(f"{known[0]} is not a partner in gateway.toml")
    return known[0]


def _next_generation(home: Home, like: FileName) -> int:
    """One after the last that has been accepted, or is waiting."""
    paths = [
        *home.spool.inbox(like.sender).glob("*"),
        *(claim.path for claim in home.spool.claims()),
    ]
    waiting = filter(None, (FileName.parse(path.name) for path in paths))
    with home.database.reading() as connection:
        last = audit.last_generation(connection, like)
    return (
        max([last, *(name.generation for name in waiting if name._replace(generation=0) == like)])
        + 1
    )

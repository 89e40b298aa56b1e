"""The rows of a spreadsheet of reads, meter exchanges or AQ corrections, as records to send."""

from collections.abc import Callable, Collection, Iterator
from pathlib import Path

from gateway.codes import Code
from gateway.flatfile import FileSpec, Record
from gateway.loaders.sender_sheets import SHAPES, sheet_rows
from gateway.models.clock import as_date
from gateway.models.register import SupplyPoint
from gateway.models.verdicts import Rejection
from gateway.rules import identity
from gateway.shipper.sending.submitter import Draft
from gateway.tabular.options import NO_OPTIONS, SheetOptions
from gateway.tabular.problems import Problems, Warnings
from gateway.writers.sender_records import NoFieldError, records_of

SHEET_TYPES = tuple(SHAPES)

# In an exchange, each record belongs to the latest one of this type.
_PARENTS = {"METER": "ASSET", "REGST": "ASSET", "READG": "REGST"}


def drafts_of_sheet(
    points_of: Callable[[Collection[int]], dict[int, SupplyPoint]],
    path: Path,
    spec: FileSpec,
    *,
    problems: Problems,
    warnings: Warnings,
    options: SheetOptions = NO_OPTIONS,
) -> Iterator[Draft]:
    """Yields a draft for each row, completed from the mirror.

    A row that the mirror cannot complete gets a fault. An unreadable row goes to `problems`.
    """
    for rows in sheet_rows(path, SHAPES[spec.name], problems, warnings, options):
        points = points_of({row["mprn"] for row in rows})
        for row in rows:
            point = points.get(row["mprn"])
            try:
                parts = [
                    Record(type=kind, line=row["line"], values=items)
                    for kind, items in records_of(row, point, spec)
                ]
            except NoFieldError as error:
                problems.add(row["line"], error.column, None, str(error))
            except ValueError as error:
                items = {
                    "METER_POINT_REFERENCE": row["mprn"],
                    "ACTUAL_READ_DATE": as_date(row["date"]),
                }
                why = (
                    Rejection(Code.NO_METER, str(error))
                    if point
                    else identity.unknown_point(row["mprn"]).rejection
                )
                yield Draft(
                    record=Record(type=spec.name, line=row["line"], values=items), fault=why
                )
            else:
                yield Draft(record=_nested(parts) if spec.name == "JOB" else parts[-1])


def _nested(parts: list[Record]) -> Record:
    transaction, *rest = parts
    latest = {}
    for part in rest:
        latest[part.type] = part
        parent = latest[_PARENTS[part.type]] if part.type in _PARENTS else transaction
        parent.children.append(part)
    return transaction

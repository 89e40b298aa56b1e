"""A file's half-hourly data, in whatever order it came, as whole clock days in key order."""

from collections.abc import Callable, Iterator
from itertools import chain, groupby
from operator import itemgetter
from pathlib import Path

from gateway.flatfile import Catalogue, Outline, parse
from gateway.loaders.duos.runs import MisplacedError, Report, Run, flow_runs, table_runs
from gateway.loaders.problems import BadFileError
from gateway.models.clock import Day
from gateway.models.duos import MISSING, VALUE_BYTES, HalfHours, day_of, shown, slots_of
from gateway.models.verdicts import Finding, Rejection
from gateway.processor.context import RefusedError
from gateway.processor.envelope import created_at, is_whole, stated_count
from gateway.processor.sorter import Shelf, Sorter
from gateway.rules.duos.identity import mpan_fault
from gateway.rules.duos.series import gaps_in

FAMILY = "electricity"
_DOUBLED = "D"


def is_flow(seen: Outline) -> bool:
    return seen.family is not None and seen.family.name == FAMILY


def days_in(
    path: Path,
    seen: Outline,
    catalogue: Catalogue,
    shelf: Shelf,
    report: Report,
    progress: Callable[[float], None],
) -> Iterator[HalfHours]:
    """Raises RefusedError if none of the file can be trusted."""
    sorter = Sorter(shelf, run_size=10_000, block_size=50)
    try:
        if is_flow(seen):
            file_type = _checked_type(seen, catalogue)
            batches = parse(path, catalogue.files[file_type], seen.form, progress=progress)
            runs = flow_runs(batches, report, utc=file_type != "D0036")
        else:
            runs = table_runs(path, path.name, report, progress)
        for run in runs:
            sorter.add((run,))
    except MisplacedError as error:
        raise RefusedError.for_faults(error.faults) from None
    except BadFileError as error:
        raise RefusedError([Rejection("GWY00065", error.cause)], format_faults=True) from None
    made = int(f"{stamp:%Y%m%d%H%M%S}") if (stamp := created_at(seen)) else 0
    for (mpan, _), own in groupby(chain.from_iterable(sorter.batches(1000)), itemgetter(0, 1)):
        if fault := mpan_fault(mpan):
            first = next(own)
            report(
                Finding(
                    first[3],
                    mpan,
                    "GWY00060",
                    f"{fault}; its data starts with {shown(range(first[2], first[2] + 1))}",
                )
            )
        else:
            yield from _days(own, made, report)


def _checked_type(seen: Outline, catalogue: Catalogue) -> str:
    header, trailer = seen.header, seen.trailer
    if not (header and trailer):
        cause = "the last record is not a trailer" if header else "the first record is not a header"
        raise RefusedError([Rejection("FIL00011", cause)])
    if faults := header.faults + trailer.faults:
        raise RefusedError.for_faults(faults)
    if not is_whole(seen):
        cause = f"{stated_count(seen)} records are stated, and {seen.counted} found"
        raise RefusedError([Rejection("FIL00018", cause)])
    spec = catalogue.find_file(header["FILE_TYPE"])
    if spec is None or spec.name not in ("D0036", "D0275", "D0379"):
        cause = f"the gateway takes D0036, D0275 and D0379, not {header['FILE_TYPE']}"
        raise RefusedError([Rejection("GWY00101", cause)])
    return spec.name


def _days(runs: Iterator[Run], made: int, report: Report) -> Iterator[HalfHours]:
    """Takes one MPAN's runs of one quantity, in order of their starts."""
    open_days: dict[Day, HalfHours] = {}
    for mpan, quantity, slot, line, amounts, flags in runs:
        day = day_of(slot)
        for earlier in [held for held in open_days if held < day]:
            yield _closed(open_days.pop(earlier), report)
        while flags:
            slots = slots_of(day)
            before, size = slot - slots.start, min(len(flags), slots.stop - slot)
            after = len(slots) - before - size
            part = HalfHours(
                *(mpan, day, quantity),
                bytes(before * VALUE_BYTES)
                + amounts[: size * VALUE_BYTES]
                + bytes(after * VALUE_BYTES),
                MISSING * before + flags[:size] + MISSING * after,
                *(made, 0, line),
            )
            open_days[day] = (
                _joined(open_days[day], part, before, size) if day in open_days else part
            )
            day, slot, amounts, flags = (
                day + 1,
                slot + size,
                amounts[size * VALUE_BYTES :],
                flags[size:],
            )
    for day in sorted(open_days):
        yield _closed(open_days[day], report)


def _joined(held: HalfHours, part: HalfHours, start: int, size: int) -> HalfHours:
    amounts, flags, end = bytearray(held.amounts), held.flags, start + size
    if not flags[start:end].strip(MISSING):
        amounts[start * VALUE_BYTES : end * VALUE_BYTES] = part.amounts[
            start * VALUE_BYTES : end * VALUE_BYTES
        ]
        flags = flags[:start] + part.flags[start:end] + flags[end:]
    else:
        for at in range(start, end):
            if part.flags[at] != MISSING:
                place, fresh = slice(at * VALUE_BYTES, (at + 1) * VALUE_BYTES), flags[at] == MISSING
                amounts[place] = part.amounts[place] if fresh else bytes(VALUE_BYTES)
                flags = flags[:at] + (part.flags[at] if fresh else _DOUBLED) + flags[at + 1 :]
    return held._replace(amounts=bytes(amounts), flags=flags)


def _closed(day: HalfHours, report: Report) -> HalfHours:
    """Neither value of a doubled half hour is used."""
    if _DOUBLED not in day.flags:
        return day
    marks = "".join(MISSING if flag == _DOUBLED else " " for flag in day.flags)
    for doubled in gaps_in(marks, slots_of(day.day).start):
        cause = f"MPAN {day.mpan} has doubled {day.quantity} values for {shown(doubled)}"
        report(Finding(day.line, day.mpan, "GWY00063", cause, day.day))
    return day._replace(flags=day.flags.replace(_DOUBLED, MISSING))

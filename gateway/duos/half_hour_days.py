"""A file's half-hourly data, in whatever order it came, as whole clock days in key order."""

from collections.abc import Callable, Iterator
from itertools import chain, groupby
from operator import itemgetter
from pathlib import Path

from gateway.codes import Code
from gateway.duos.loaders.half_hourly.conventions import Conventions
from gateway.duos.loaders.half_hourly.flows import MisplacedError, flow_runs
from gateway.duos.loaders.half_hourly.runs import Report, Run
from gateway.duos.loaders.half_hourly.sheet import sheet_runs
from gateway.duos.rules.identity import mpan_fault
from gateway.duos.rules.series import gaps_in
from gateway.errors import UsageError
from gateway.flatfile import Catalogue, Outline, parse
from gateway.models.clock import Day
from gateway.models.duos import MISSING, VALUE_BYTES, HalfHours, day_of, shown, slots_of
from gateway.models.verdicts import Finding, Rejection
from gateway.processor.context import RefusedError
from gateway.processor.envelope import created_at, is_whole, stated_count
from gateway.processor.sorter import Sorter, SpillFile
from gateway.tabular.options import NO_OPTIONS, SheetOptions
from gateway.tabular.problems import BadFileError

FAMILY = "electricity"
_DOUBLED = "D"  # a temporary flag, for a half hour that the file gives more than once


def is_flow(seen: Outline) -> bool:
    """Whether the file is an industry data flow, rather than a table."""
    return seen.family is not None and seen.family.name == FAMILY


def days_in(
    path: Path,
    seen: Outline,
    catalogue: Catalogue,
    spill_file: SpillFile,
    report: Report,
    progress: Callable[[float], None],
    conventions: Conventions,
    options: SheetOptions = NO_OPTIONS,
) -> Iterator[HalfHours]:
    """Yields the file's values by MPAN, quantity and day, and passes each fault to `report`.

    Raises RefusedError if none of the file can be trusted.
    """
    sorter = Sorter(spill_file, run_size=10_000, block_size=50)
    try:
        if is_flow(seen):
            if conventions.zone or conventions.times or conventions.unit:
                raise UsageError("--time-zone, --times and --unit are for sheets, not for flows")
            file_type = _checked_type(seen, catalogue)
            batches = parse(path, catalogue.files[file_type], seen.form, progress=progress)
            runs = flow_runs(batches, report, utc=file_type != "D0036")
        else:
            runs = sheet_runs(path, report, progress, options, conventions)
        for run in runs:
            sorter.add((run,))
    except MisplacedError as error:
        raise RefusedError.for_faults(error.faults) from None
    except BadFileError as error:
        raise RefusedError(
            [Rejection(Code.BAD_HALF_HOURLY_ROW, error.cause)], format_faults=True
        ) from None
    made = int(f"{stamp:%Y%m%d%H%M%S}") if (stamp := created_at(seen)) else 0
    for (mpan, _), own in groupby(chain.from_iterable(sorter.batches(1000)), itemgetter(0, 1)):
        if fault := mpan_fault(mpan):
            _, _, slot, line, _, _ = next(own)
            report(
                Finding(
                    line=line,
                    mprn=mpan,
                    code=Code.MPAN_CHECK_DIGIT,
                    explanation=f"{fault}; its data starts with {shown(range(slot, slot + 1))}",
                )
            )
        else:
            yield from _days(own, made, report)


def _checked_type(seen: Outline, catalogue: Catalogue) -> str:
    header, trailer = seen.header, seen.trailer
    if not (header and trailer):
        cause = "the last record is not a trailer" if header else "the first record is not a header"
        raise RefusedError([Rejection(Code.NO_ENVELOPE, cause)])
    if faults := header.faults + trailer.faults:
        raise RefusedError.for_faults(faults)
    if not is_whole(seen):
        cause = f"{stated_count(seen)} records are stated, and {seen.counted} found"
        raise RefusedError([Rejection(Code.WRONG_COUNT, cause)])
    spec = catalogue.find_file(header["FILE_TYPE"])
    if spec is None or spec.name not in ("D0036", "D0275", "D0379"):
        cause = f"the gateway takes D0036, D0275 and D0379, not {header['FILE_TYPE']}"
        raise RefusedError([Rejection(Code.FILE_TYPE_NOT_TAKEN, cause)])
    return spec.name


def _days(runs: Iterator[Run], made: int, report: Report) -> Iterator[HalfHours]:
    """Cuts one MPAN's runs of one quantity into clock days. The runs must be in order of start."""
    open_days: dict[Day, HalfHours] = {}
    for mpan, quantity, slot, line, amounts, flags in runs:
        day = day_of(slot)
        for earlier in [held for held in open_days if held < day]:
            yield _without_repeats(open_days.pop(earlier), report)
        while flags:
            slots = slots_of(day)
            before, size = slot - slots.start, min(len(flags), slots.stop - slot)
            after = len(slots) - before - size
            part = HalfHours(
                mpan=mpan,
                day=day,
                quantity=quantity,
                amounts=bytes(before * VALUE_BYTES)
                + amounts[: size * VALUE_BYTES]
                + bytes(after * VALUE_BYTES),
                flags=MISSING * before + flags[:size] + MISSING * after,
                made=made,
                file_id=0,
                line=line,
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
        yield _without_repeats(open_days[day], report)


def _joined(held: HalfHours, part: HalfHours, start: int, size: int) -> HalfHours:
    """Adds `size` half hours of `part` to a day, and flags any that the day already has."""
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


def _without_repeats(day: HalfHours, report: Report) -> HalfHours:
    """Reports each half hour that was given twice, and marks it missing: neither value is used."""
    if _DOUBLED not in day.flags:
        return day
    marks = "".join(MISSING if flag == _DOUBLED else " " for flag in day.flags)
    for doubled in gaps_in(marks, slots_of(day.day).start):
        cause = f"MPAN {day.mpan} has doubled {day.quantity} values for {shown(doubled)}"
        report(
            Finding(
                line=day.line,
                mprn=day.mpan,
                code=Code.HALF_HOUR_REPEATED,
                explanation=cause,
                day=day.day,
            )
        )
    return day._replace(flags=day.flags.replace(_DOUBLED, MISSING))

"""`duos-tariffs`: a distributor's "Schedule of charges and other tables", or a zip of them."""

from collections.abc import Iterator
from pathlib import Path

from gateway.config.duos import MAIN, BandRow, Losses, Schedule, Tariff
from gateway.duos.loaders import side_tables
from gateway.duos.loaders.band_tables import band_tables, check_bands
from gateway.duos.loaders.tariff_tables import tariffs
from gateway.duos.loaders.titles import group_of, title
from gateway.duos.queries import note_change
from gateway.errors import UsageError
from gateway.loaders import dated
from gateway.loaders.loading import Counts, Loading
from gateway.models.clock import as_day, days_from
from gateway.models.duos import HeldSchedule
from gateway.tabular.grids import Grid, key, read_grids
from gateway.tabular.problems import BadFileError, Warnings, quoted
from gateway.tabular.zips import is_zip, open_members

_WORKBOOK_ENDINGS = ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".csv"
_Sheet = tuple[Grid, list[Tariff]]


def load(loading: Loading) -> None:
    """Stores each schedule, and marks the invoiced months that it covers for rebilling."""
    if loading.options.mapped or loading.options.sheet:
        raise UsageError("a schedule is read whole, as published: leave out --map and --sheet")
    total = Counts()  # the user's rows are the tariffs
    for schedule in read_schedules(loading.path, loading.problems.name, loading.warnings):
        start, before = as_day(schedule.start), loading.counts.added
        row = HeldSchedule(
            publisher=schedule.publisher,
            day=start,
            content=schedule.model_dump_json(exclude_defaults=True),
            file_id=loading.file_id,
            line=1,
        )
        if not dated.merge(loading, [row]):
            total.unchanged += len(schedule.tariffs)
            continue
        note_change(loading.connection, [days_from(start, as_day(schedule.end) + 1)])
        if loading.counts.added > before:
            total.added += len(schedule.tariffs)
        else:
            total.changed += len(schedule.tariffs)
    counts = loading.counts
    counts.added, counts.changed, counts.unchanged = total.added, total.changed, total.unchanged


def read_schedules(path: Path, name: str, warnings: Warnings) -> list[Schedule]:
    """Reads a workbook, or every workbook in a zip. A fault in any refuses them all."""
    if not (path.is_file() and is_zip(path)):
        return list(_workbook(path, name, warnings))
    found: dict[tuple[str, str], tuple[str, Schedule]] = {}
    with open_members(path, name) as members:
        for member in members:
            if not member.name.lower().endswith(_WORKBOOK_ENDINGS):
                warnings.add(f"{quoted(member.name)} is not a workbook, and was left out")
                continue
            own = Warnings()
            try:
                schedules = list(_workbook(member.path, member.name, own))
            except BadFileError as error:
                raise BadFileError(name, f"{member.name!r}: {error.cause}") from None
            for line in own.lines():
                warnings.add(f"{member.name!r}: {line}")
            for schedule in schedules:
                subject = schedule.publisher, str(schedule.start)
                other, first = found.setdefault(subject, (member.name, schedule))
                if first != schedule:
                    cause = (
                        f"{other!r} and {member.name!r} differ, but both are the schedule of "
                        f"{' from '.join(subject)}: unzip it, and use the right one"
                    )
                    raise BadFileError(name, cause)
    if not found:
        raise BadFileError(name, "the zip holds no workbook")
    return [schedule for _, schedule in found.values()]


def _workbook(path: Path, name: str, warnings: Warnings) -> Iterator[Schedule]:
    """Yields the workbook's schedule, or one for each GSP group that has an Annex 1 in it."""
    sheets = [
        (grid, list(tariffs(grid, warnings)))
        for grid in read_grids(path, name)
        if "calculator" not in key(grid.sheet or "")
    ]
    mains: dict[str | None, Grid] = {}
    for grid, own in sheets:
        if any(tariff.rank == MAIN and tariff.bands != "ehv" for tariff in own):
            mains.setdefault(group_of(grid), grid)
    if not mains:
        cause = (
            "it lacks Annex 1, with the headings Tariff name, Open LLFC and Red/black unit charge"
        )
        raise BadFileError(name, cause)
    if len(mains) == 1 or None in mains:
        yield _schedule(next(iter(mains.values())), sheets, warnings)
        return
    for group, main in mains.items():
        yield _schedule(main, [s for s in sheets if group_of(s[0]) in (group, None)], warnings)


def _schedule(main: Grid, sheets: list[_Sheet], warnings: Warnings) -> Schedule:
    grids = [grid for grid, _ in sheets]
    bands = _bands(main, sheets, warnings)
    losses: list[Losses] = []
    for grid in grids:
        if own := side_tables.losses(grid, warnings):
            rows = band_tables(grid).get("losses", [])
            try:
                check_bands(grid, "losses", rows)
                bands["losses"] = rows
            except BadFileError as error:  # they change no charge
                warnings.add(f"the loss factors were left out: {error.cause}")
                own = [row.model_copy(update={"unusable": error.cause}) for row in own]
            losses += own
    publisher, start, end = title(main, grids, warnings)
    return Schedule(
        publisher=publisher,
        start=start,
        end=end,
        bands=bands,
        tariffs=[tariff for _, own in sheets for tariff in own],
        losses=losses,
        residual_limits={
            group: limits
            for grid in grids
            for group, limits in side_tables.residual_limits(grid, warnings).items()
        },
    )


def _bands(main: Grid, sheets: list[_Sheet], warnings: Warnings) -> dict[str, list[BandRow]]:
    """The time bands that the tariffs need. A fault in any others only warns."""
    tables: dict[str, tuple[Grid, list[BandRow]]] = {}
    for grid, own in sorted(sheets, key=lambda sheet: (sheet[0] is not main, not sheet[1])):
        ldno = grid is not main and any(tariff.bands.startswith("ldno") for tariff in own[:1])
        for kind, rows in band_tables(grid).items():
            if kind != "losses" and rows:
                tables.setdefault("ldno " * ldno + kind, (grid, rows))
    bands: dict[str, list[BandRow]] = {}
    for tariff in (tariff for _, own in sheets for tariff in own):
        kind = tariff.bands
        table = tables.get(kind) or tables.get(kind.removeprefix("ldno "))
        if table and kind not in bands:
            check_bands(table[0], kind, table[1])
            bands[kind] = table[1]
        _require_bands(main.file, tariff, bands.get(kind, []))
    for kind, (grid, rows) in tables.items():
        if kind not in bands:
            try:
                check_bands(grid, kind, rows)
            except BadFileError as error:
                warnings.add(f"time bands that no tariff needs were left out: {error.cause}")
    return bands


def _require_bands(name: str, tariff: Tariff, rows: list[BandRow]) -> None:
    held = {band for _, band, _ in rows}
    if lacking := [
        band for band in ("super red", "red", "black") if band in tariff.rates and band not in held
    ]:
        cause = (
            f"it lacks the times under the heading '{lacking[0].title()} "
            f"Time Band', which {tariff.name} needs"
        )
        raise BadFileError(name, cause)

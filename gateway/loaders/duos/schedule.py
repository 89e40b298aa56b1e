"""`duos-tariffs`: a distributor's "Schedule of charges and other tables" workbook."""

import re
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from pathlib import Path

from gateway.config.duos import BandRow, Losses, Schedule, Tariff
from gateway.loaders import dated, dates
from gateway.loaders.duos.band_tables import band_tables
from gateway.loaders.duos.tariff_tables import number, tariffs
from gateway.loaders.grids import Grid, key, read_grids
from gateway.loaders.loading import Loading
from gateway.loaders.problems import BadFileError, Warnings
from gateway.models.clock import as_date
from gateway.models.duos import HeldSchedule
from gateway.rules.duos.time_bands import TimeBands
from gateway.store.duos import note_change

_TITLE = re.compile(r"(.+?)\s*[-–—]\s*Effective from\s+(.+?[0-9]{4})\b(.*)", re.IGNORECASE)
_GROUP = re.compile(r"GSP Group\W*(_?[A-P])\b", re.IGNORECASE)
# The words that mark each group of residual bands.
_RESIDUAL = {"lv-no-mic": "nomic", "lv": "withmic", "ehv": "ehv", "hv": "athv"}


def load(loading: Loading) -> None:
    schedule = read_schedule(loading.path, loading.problems.name, loading.warnings)
    start = schedule.start.toordinal()
    row = HeldSchedule(
        schedule.publisher,
        start,
        schedule.model_dump_json(exclude_defaults=True),
        loading.file_id,
        1,
    )
    changed = dated.merge(loading, [row])
    note_change(loading.connection, [range(start, schedule.end.toordinal() + 1) for _ in changed])
    counts = loading.counts  # the user's rows are the tariffs
    counts.added, counts.changed, counts.unchanged = (
        n * len(schedule.tariffs) for n in (counts.added, counts.changed, counts.unchanged)
    )


def read_schedule(path: Path, name: str, warnings: Warnings) -> Schedule:
    grids = read_grids(path, name)
    sheets = [
        (grid, own)
        for grid in grids
        if "calculator" not in key(grid.sheet or "") and (own := list(tariffs(grid)))
    ]
    main = next(
        (grid for grid, own in sheets if any(t.rank == 1 and t.bands != "ehv" for t in own)), None
    )
    if main is None:
        cause = (
            "it lacks Annex 1, with the headings Tariff name, Open LLFC and Red/black unit charge"
        )
        raise BadFileError(name, cause)
    bands: dict[str, list[BandRow]] = {}
    for grid, own in sorted(sheets, key=lambda sheet: sheet[0] is not main):
        ldno = "ldno " * (grid is not main and own[0].bands.startswith("ldno"))
        for kind, rows in band_tables(grid).items():
            if kind != "losses" and (rows or kind == "ehv"):
                bands.setdefault(ldno + kind, _checked(grid, kind, rows))
    found = [tariff for _, own in sheets for tariff in own]
    for tariff in found:
        _require_bands(name, tariff, bands)
    losses: list[Losses] = []
    for grid in grids:
        if own_losses := list(_losses(grid)):
            try:
                bands["losses"] = _checked(grid, "losses", band_tables(grid).get("losses", []))
                losses += own_losses
            except BadFileError as error:  # they change no charge
                warnings.add(f"the loss factors were left out: {error.cause}")
    publisher, start = _title(main)
    return Schedule(
        publisher=publisher,
        start=start,
        end=date(start.year + (start.month > 3), 3, 31),
        bands=bands,
        tariffs=found,
        losses=losses,
        residual_limits={
            group: limits for grid in grids for group, limits in _residual(grid).items()
        },
    )


def _checked(grid: Grid, kind: str, rows: list[BandRow]) -> list[BandRow]:
    try:
        TimeBands(rows).check(whole=kind != "ehv")
    except ValueError as error:
        raise grid.fault(None, f"the time bands for {kind}: {error}") from None
    return rows


def _require_bands(name: str, tariff: Tariff, bands: dict[str, list[BandRow]]) -> None:
    plain = tariff.bands.removeprefix("ldno ")
    if plain in bands:
        bands.setdefault(tariff.bands, bands[plain])
    held = {band for _, band, _ in bands.get(tariff.bands, ())}
    if lacking := [
        band for band in ("super red", "red", "black") if band in tariff.rates and band not in held
    ]:
        cause = (
            f"it lacks the times under the heading '{lacking[0].title()} "
            f"Time Band', which {tariff.name} needs"
        )
        raise BadFileError(name, cause)


def _title(grid: Grid) -> tuple[str, date]:
    for row, cells in enumerate(grid.rows[:20]):
        for at in range(len(cells)):
            if found := _TITLE.match(grid.cell(row, at)):
                try:
                    start = as_date(dates.day(found[2], grid.notation))
                except ValueError as error:
                    raise grid.fault(row, f"the title's date {error}") from None
                group = _GROUP.search(found[3])  # an embedded network has a schedule for each
                return found[1] + (f", GSP group {group[1]}" if group else ""), start
    raise grid.fault(None, "it lacks its title, such as 'NAME - Effective from 1 April 2026'")


def _losses(grid: Grid) -> Iterator[Losses]:
    """They are often blank, since they are audited a year after the charges are published."""
    periods: dict[str, int] = {}
    ids = None
    for row, cells in enumerate(grid.rows):
        keys = (
            [key(cell[:40]) for cell in cells[:12]]
            if "Period 1" in cells or "period 1" in cells
            else []
        )
        if keys:
            periods = {
                f"period {text[6:]}": at
                for at, text in enumerate(keys)
                if re.fullmatch("period[0-9]", text)
            }
            ids = next((at for at, text in enumerate(keys) if text.startswith("associated")), None)
        elif ids is not None and grid.cell(row, ids):
            factors = {name: number(grid, row, at, name) for name, at in periods.items()}
            if given := {name: factor for name, factor in factors.items() if factor}:
                yield Losses(
                    name=grid.cell(row, min(periods.values()) - 1),
                    llfcs=grid.cell(row, ids),
                    factors=given,
                )


def _residual(grid: Grid) -> dict[str, list[Decimal]]:
    found: dict[str, list[Decimal]] = {}
    for top, left in grid.find("voltage of connection", "band", within=20):
        upper = next(
            (at for text, at in grid.across(top, left).items() if text.startswith("upper")), -1
        )
        group = None
        for row in range(top + 1, len(grid.rows)):
            if label := key(grid.cell(row, left)):
                group = next((name for name, words in _RESIDUAL.items() if words in label), None)
            if group and grid.cell(row, left + 1) in ("1", "2", "3") and grid.cell(row, upper):
                found.setdefault(group, []).append(number(grid, row, upper, "Upper Threshold"))
    return found

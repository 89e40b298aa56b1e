"""The charge calculator's table of postcodes and their exit zones, in its sheet `Lookups`."""

from collections.abc import Iterator

from gateway.gas_charges.rules.tariffs import zone_key
from gateway.loaders import dated, fields
from gateway.loaders.loading import Loading
from gateway.models.charges import PostcodeZone
from gateway.models.clock import EARLIEST
from gateway.rules.postcodes import postcode_key
from gateway.store.dated import put_rows, rows_of
from gateway.tabular.grids import Grid
from gateway.tabular.problems import quoted


def store(loading: Loading, grids: list[Grid]) -> None:
    """Replaces the table held, if the file has one.

    A postcode that the file lacks is withdrawn, or it would still override its outcode's new zone.
    """
    given: dict[str, PostcodeZone] = {}
    doubtful = set()
    for row in (row for grid in grids for row in _rows(loading, grid)):
        if given.setdefault(row.postcode, row).zone != row.zone:
            subject = "postcodes that are listed in two exit zones have none"
            loading.warnings.count(subject, row.line, row.postcode)
            doubtful.add(row.postcode)
    if not given:
        return
    withdrawn = [
        row for row in rows_of(loading.connection, PostcodeZone) if row.postcode not in given
    ]
    put_rows(loading.connection, [], withdrawn, loading.file_id)
    loading.counts.changed += len(withdrawn)
    dated.merge(
        loading, [row._replace(zone="") if key in doubtful else row for key, row in given.items()]
    )


def _rows(loading: Loading, grid: Grid) -> Iterator[PostcodeZone]:
    for top, left in grid.find("lookup", "exit zone", within=100):
        for row in range(top + 1, len(grid.rows)):
            if not (text := grid.cell(row, left)):
                continue
            if (postcode := postcode_key(text)) is None:
                subject = "entries of the postcode table that are not postcodes were left out"
                loading.warnings.count(subject, row + 1, quoted(text))
                continue
            try:
                zone = zone_key(fields.exit_zone(grid.cell(row, left + 1), grid.notation))
            except ValueError:  # no rate needs this cell, so it does not refuse the file
                loading.warnings.count("postcodes have no exit zone", row + 1, postcode)
                zone = ""
            yield PostcodeZone(
                postcode=postcode, day=EARLIEST, zone=zone, file_id=loading.file_id, line=row + 1
            )

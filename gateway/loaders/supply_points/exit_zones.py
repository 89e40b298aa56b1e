"""Gives a row that has no exit zone the zone of its postcode."""

from functools import cached_property

from gateway.loaders.loading import Loading
from gateway.models.charges import ExitZone, PostcodeZone
from gateway.rules.postcodes import NoExitZoneError, Postcodes
from gateway.store.dated import rows_of
from gateway.tabular.problems import quoted
from gateway.tabular.table import Batch


class ExitZones:
    """Looks up a file's postcodes. The tables are read only if a row needs them."""

    def __init__(self, loading: Loading) -> None:
        self._loading = loading

    @cached_property
    def _postcodes(self) -> Postcodes:
        return Postcodes(rows_of(self._loading.connection, PostcodeZone))

    @cached_property
    def _ldzs(self) -> dict[str, str]:
        return {row.zone: row.ldz for row in rows_of(self._loading.connection, ExitZone)}

    def fill(self, batch: Batch) -> None:
        """Fills the batch's blank exit zones. A postcode that settles none gives a warning."""
        zones, ldzs = batch.columns["exit_zone"], batch.columns["ldz"]
        for at, postcode in enumerate(batch.columns["postcode"]):
            if postcode and not zones[at]:
                try:
                    zones[at] = self._zone(postcode, ldzs[at])
                except NoExitZoneError as error:
                    subject = f"no exit zone was set, as the postcode {error.cause}"
                    self._loading.warnings.count(subject, batch.lines[at], quoted(postcode))

    def _zone(self, postcode: str, ldz: str) -> str:
        zone = self._postcodes.zone_of(postcode)
        if self._ldzs.get(zone, ldz) != ldz:
            raise NoExitZoneError(postcode, "is in another LDZ than the row's")
        return zone

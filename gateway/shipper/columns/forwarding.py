"""Holds back a large file's records for suppliers, to send them in the row path's order."""

import polars as pl

from gateway.columnar.sorter import FrameSorter
from gateway.shipper.mirror.rows import Forward
from gateway.store.register import BATCH_SIZE
from gateway.writers.outbound import OutboundFiles

ORDER = ["batch", "sequence", "number"]

_FIRST_LINE = 2  # of a file's records
_SCHEMA = {
    "supplier": pl.String,
    "file_type": pl.String,
    "text": pl.String,
    "line": pl.Int64,
    "sequence": pl.String,
}


class Forwards:
    """Records for suppliers, from both paths. `sorter` is an empty one, by `ORDER`."""

    def __init__(self, sorter: FrameSorter) -> None:
        self._sorter = sorter
        self._rows: list[Forward] = []
        self._count = 0

    def add(self, forward: Forward) -> None:
        """Takes one from the row path."""
        self._rows.append(forward)
        if len(self._rows) >= BATCH_SIZE:
            self._add_rows()

    def add_frame(self, forwards: pl.DataFrame) -> None:
        """Takes many, with a column for each field of `Forward`."""
        if forwards.is_empty():
            return
        self._sorter.add(
            forwards.select(
                *("supplier", "file_type", "text", "sequence"),
                batch=(pl.col("line").cast(pl.Int64) - _FIRST_LINE) // BATCH_SIZE,
                number=pl.int_range(self._count, self._count + forwards.height),
            )
        )
        self._count += forwards.height

    def _add_rows(self) -> None:
        rows, self._rows = self._rows, []
        self.add_frame(pl.DataFrame([row._asdict() for row in rows], schema=_SCHEMA))

    def send(self, outbound: OutboundFiles) -> None:
        """Adds them all to their suppliers' files."""
        self._add_rows()
        for batch in self._sorter.batches():
            for (supplier, file_type), own in batch.group_by(
                "supplier", "file_type", maintain_order=True
            ):
                outbound.to(supplier, file_type).add_encoded(own["text"].to_list())

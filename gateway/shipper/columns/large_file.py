"""Takes the simple records out of a large file, and applies them in order of MPRN."""

from collections import deque
from collections.abc import Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack

import polars as pl

from gateway.columnar.decode import decode_plain
from gateway.columnar.encode import encode_frame
from gateway.columnar.parse import line_frames
from gateway.columnar.sorter import FrameSorter
from gateway.flatfile import EncodeError, FileSpec, Outline, RecordSpec, load_catalogue
from gateway.flatfile.parsing.lenient import decode_lines_leniently
from gateway.models.clock import Day
from gateway.processor.context import Intake
from gateway.shipper.columns import forwarding, queries
from gateway.shipper.columns.aq_revisions import AqRevisions
from gateway.shipper.columns.json_text import Column, json_objects, needs_no_escaping
from gateway.shipper.columns.kind import Kind
from gateway.shipper.columns.reads import AcceptedReads, BillingReads
from gateway.shipper.mirror.queries import known_extracts
from gateway.shipper.mirror.rows import DAY_DIGITS, LINE_DIGITS, day_of, sequence_parts
from gateway.shipper.receiving.source import Source
from gateway.shipper.sending.submissions import mprn_of
from gateway.store import stale, tables
from gateway.store.database import Connection, second_connection
from gateway.store.engine.frames import hold_frame, insert_frame

_BATCH_POINTS = 10_000  # with its opening state and its submission, a point takes several kB


class LargeFile(ExitStack):
    """An NRL, MBR or URS. Its records for suppliers are in `forwards`, until they are sent."""

    def __init__(self, intake: Intake, source: Source, outline: Outline) -> None:
        super().__init__()
        self._intake = intake
        self._source = source
        self._outline = outline
        self._kind = self._kind_of_file()
        self._latest_extract = known_extracts(intake.connection).latest_complete
        self.forwards = forwarding.Forwards(self._sorter(forwarding.ORDER))

    def _sorter(self, by: list[str]) -> FrameSorter:
        return self.enter_context(FrameSorter(self._intake.spill_file.folder, by=by))

    def _kind_of_file(self) -> Kind:
        intake, name, created = self._intake, self._source.name, day_of(self._source.created)
        if name.file_type == "URS":
            return AcceptedReads(intake, name, created, self._sorter(["source_id", "source_line"]))
        kinds: dict[str, type[Kind]] = {"NRL": AqRevisions, "MBR": BillingReads}
        return kinds[name.file_type](intake, name, created)

    def apply_simple_records(self) -> bytearray:
        """Returns a byte for each line number, which is 1 if that line's record was applied."""
        is_applied = bytearray(self._outline.last_line + 2)
        if not _is_as_shipped(self._source.spec, self._kind.record_type):
            return is_applied
        with (
            FrameSorter(self._intake.spill_file.folder, by=["mprn"]) as sorter,
            second_connection(self._intake.connection) as second,
            ThreadPoolExecutor(1) as thread,
        ):
            for lines in line_frames(self._intake.path):
                sorter.add(self._read(lines))
            done = 0
            for records in self._look_ahead(_lone_records(sorter.batches()), second, thread):
                chosen = self._kind.choose(records)
                if not chosen.is_empty():
                    self._apply(chosen)
                for line in chosen["line"].to_list():
                    is_applied[line] = 1
                done += records.height
                self._intake.progress(done / self._outline.last_line)
        self._kind.finish()
        return is_applied

    def _read(self, lines: pl.DataFrame) -> pl.DataFrame:
        """A row for every record that names a point, whether or not it is simple."""
        spec, form, kind = self._source.spec, self._outline.form, self._kind
        decoded, others = decode_plain(lines, spec.records[kind.record_type], spec.family, form)
        records = pl.concat(
            [decoded.select("line", mprn=kind.mprn_item), kind.read(decoded)], how="horizontal"
        )
        if encoder := self._source.forwarder:
            try:
                records = records.with_columns(
                    text=encode_frame(encoder, kind.record_type, decoded)
                )
            except EncodeError:  # the row path says which record it is, and why
                records = records.with_columns(is_simple=False, text=pl.lit(None, pl.String))
        named = decode_lines_leniently(
            spec, form, others["line"].to_list(), others["text"].to_list()
        )
        mprns = pl.DataFrame({"mprn": list(map(mprn_of, named))}, schema={"mprn": pl.Int64})
        return pl.concat([records, mprns], how="diagonal").filter(pl.col("mprn") > 0)

    def _look_ahead(
        self, batches: Iterator[pl.DataFrame], second: Connection, thread: Executor
    ) -> Iterator[pl.DataFrame]:
        """Locks each batch's points, and looks them up while the caller applies the batch before.

        The look-up sees only what is committed. That is right, as no point is in two batches.
        """
        started: deque[Future[pl.DataFrame]] = deque()
        for records in batches:
            hold_frame(self._intake.connection, records)
            started.append(thread.submit(self._with_points, second, records))
            if len(started) > 1:
                yield started.popleft().result()
        yield from (future.result() for future in started)

    def _with_points(self, connection: Connection, records: pl.DataFrame) -> pl.DataFrame:
        """The records that can go on top of their points, with `queries.points`'s columns."""
        source, points = self._source, queries.points(connection, records)
        start, middle = sequence_parts(
            created=source.created, file_type=source.name.file_type, file_key=source.key
        )
        sequence = pl.concat_str(
            pl.lit(start),
            pl.col("sequence_day").cast(pl.String).str.zfill(DAY_DIGITS),
            pl.lit(middle),
            pl.col("line").cast(pl.String).str.zfill(LINE_DIGITS),
        )
        extract = self._latest_extract
        records = (
            records.join(points, on="mprn", maintain_order="left")
            .with_columns(sequence=sequence, file_id=pl.lit(self._intake.rule_context.file_id))
            .filter(
                pl.col("sequence") > pl.col("latest").fill_null(""),
                # A point that the last extract lacks is a difference.
                pl.col("listed").fill_null("") >= (extract.created if extract else ""),
                needs_no_escaping(points, points.columns),
            )
        )
        if source.forwarder:  # a record waits until the mirror can say whose it is
            records = records.filter(
                pl.col("registrations_shipper") == self._intake.settings.gateway.short_code
            ).join(
                queries.points_being_confirmed(connection, records),
                on="mprn",
                how="anti",
                maintain_order="left",
            )
        is_first = records["latest"].is_null()
        return records.with_columns(opening=_opening(records) if is_first.any() else None)

    def _apply(self, records: pl.DataFrame) -> None:
        connection, source = self._intake.connection, self._source
        self._kind.apply(records)
        stale.note_days(connection, _changed_days(records))
        kept = records.select(
            *("mprn", "sequence", "file_id", "line"),
            created=pl.lit(source.created),
            state=pl.lit("applied"),
            content=json_objects(records, self._kind.content()),
            dismissed=pl.lit(0),
        )
        insert_frame(connection, tables.centre_records, kept)
        is_first = records["latest"].is_null()
        if is_first.any():
            opened = records.select(
                "mprn", "opening", latest="sequence", listed=pl.lit(""), settled=pl.lit(1)
            )
            insert_frame(connection, tables.mirror_points, opened.filter(is_first))
        if not is_first.all():
            queries.note_latest(connection, records["mprn", "sequence", "day"].filter(~is_first))
        if source.forwarder:
            suppliers = list(self._intake.settings.partners_in_role("supplier"))
            forwards = records.select(
                *("text", "line", "sequence"),
                supplier="registrations_supplier",
                file_type=pl.lit(source.name.file_type),
            )
            self.forwards.add_frame(forwards.filter(pl.col("supplier").is_in(suppliers)))


def _lone_records(batches: Iterator[pl.DataFrame]) -> Iterator[pl.DataFrame]:
    """Of batches in order of MPRN, the simple records that are their points' only ones."""
    mprn, held = pl.col("mprn"), None
    for batch in batches:
        rows = batch if held is None else pl.concat([held, batch])
        last = rows["mprn"].max()  # the next batch may have more of this point
        held = rows.filter(mprn == last).head(2)
        lone = rows.filter(mprn != last, mprn.is_unique(), "is_simple")
        yield from lone.iter_slices(_BATCH_POINTS)
    if held is not None:
        yield held.filter(mprn.is_unique(), "is_simple")


def _changed_days(records: pl.DataFrame) -> Iterator[tuple[int, Day]]:
    """A generator, since the days are wanted only in a home that has made invoices."""
    yield from records.select("mprn", "day").iter_rows()


def _opening(records: pl.DataFrame) -> pl.Expr:
    """What `opening_to_json` makes of a point that holds only the rows that were looked up."""
    rows = {
        table.name: {c.name: Column(f"{table.name}_{c.name}") for c in table.c if c.name != "mprn"}
        for table in queries.POINT_TABLES
    }
    site = rows.pop("sites")
    shape: dict[str, object] = {**{name: [row] for name, row in rows.items()}, "site": site}
    return json_objects(records, shape)


def _is_as_shipped(spec: FileSpec, record_type: str) -> bool:
    """Whether the record has the items that this package knows, whatever their order and lengths.

    A home's own layout may have others, to which the row path gives a meaning.
    """
    shipped, layout = load_catalogue().files[spec.name], spec.records.get(record_type)
    return (
        layout is not None
        and spec.body == shipped.body
        and _items(layout) == _items(shipped.records[record_type])
    )


def _items(layout: RecordSpec) -> set[tuple[str, str]]:
    return {(field.name, field.kind) for field in layout.fields}

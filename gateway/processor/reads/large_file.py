"""Takes a large file of reads by column, in memory that does not grow with the file.

The reads are sorted on disk by meter, and the answers are sorted back by line. In between, three
things overlap: a thread looks up the next batch's points, this one stores the points whose reads
are all simple, and a worker process validates the other points of the batch before. The thread and
the worker see only what is committed. That is right for points that this transaction has not
changed yet, since it keeps other writers away from them.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import TypeVar

import polars as pl

from gateway.columnar.sorter import FrameSorter
from gateway.models.reads import Submission
from gateway.models.register import Read
from gateway.processor.context import Context
from gateway.processor.reads.answers import Answers
from gateway.processor.reads.batch import SimpleRead, Task, ValidatedBatch, validating
from gateway.processor.reads.file import ReadsFile
from gateway.processor.reads.frames import accepted_as_sent, read_frames
from gateway.processor.reads.results import Results
from gateway.rules.reads.fast_path import simple_reads
from gateway.store import stale, tables
from gateway.store.database import second_connection
from gateway.store.engine.frames import hold_frame, insert_frame
from gateway.store.engine.pool import pool, workers_for
from gateway.store.last_reads import last_reads
from gateway.store.register import BATCH_SIZE

_PARSING = 0.25  # its share of the work, for the progress bar
_TASKS_IN_HAND = 4  # a batch usually makes two, and the worker must not wait for the next
_Item = TypeVar("_Item")
_MPRN = pl.col("mprn")


def process_large_file(context: Context, file: ReadsFile, results: Results) -> None:
    """Validates and stores the reads, and writes their answers."""
    folder, workers = context.spill_file.folder, workers_for(context.records, most=1)
    with (
        FrameSorter(folder, by=["mprn", "day", "line"]) as reads,
        FrameSorter(folder, by=["line"]) as answers,
        pool(context.connection, validating, (file,), workers=workers) as submit,
        validating(context.connection, file) as validate_here,
    ):
        parsed = read_frames(context, lambda done: context.progress(done * _PARSING))
        for sent, faulty, misplaced in parsed:
            answers.add(_frame_of(results.note_parsed(len(sent), faulty, misplaced)))
            reads.add(sent)
            if results.portfolio:
                results.portfolio.note(sent["mprn", "day"].iter_rows())
        results.check_structure()

        def validations() -> Iterator[Callable[[], ValidatedBatch]]:
            last_mprn, done = -1, 0
            for sent, held in _with_last_reads(context, file, _whole_points(reads.batches())):
                held = held.filter(last_mprn != _MPRN)
                simple = simple_reads(sent, held, file.supply_class, context.rule_context)
                is_left = _MPRN.is_in(sent.join(simple, on="line", how="anti")["mprn"].implode())
                parts = _whole_points(sent.filter(is_left).iter_slices(BATCH_SIZE))
                for number, part in enumerate(parts, start=1):
                    task = _task(part, simple.join(part, on="line", how="semi"))
                    # A point with more reads than a batch holds needs this transaction's own view.
                    # And if a batch leaves much to validate, this process takes a third of it.
                    is_own = part["mprn"].item(0) == last_mprn or number % 3 == 0
                    yield partial(validate_here, task) if is_own else submit(task).result
                    last_mprn = part["mprn"].item(-1)
                _store(context, simple.filter(~is_left))
                answers.add(accepted_as_sent(file.encoder, sent.filter(~is_left)))
                last_mprn, done = sent["mprn"].item(-1), done + len(sent)
                context.progress(_PARSING + (1 - _PARSING) * done / (results.received + 1))

        for validated in _made_ahead(validations(), _TASKS_IN_HAND):
            answers.add(_frame_of(results.save(validated())))
        results.open_response()
        for batch in answers.batches():
            context.response.add_encoded([batch["text"].str.join().item()])


def _whole_points(batches: Iterable[pl.DataFrame]) -> Iterator[pl.DataFrame]:
    """Holds each batch's last point over to the next, unless it is the batch's only point."""
    held: list[pl.DataFrame] = []
    for batch in batches:
        rows = pl.concat([*held, batch], rechunk=True)
        cut = rows["mprn"].search_sorted(rows["mprn"].item(-1), side="left") or len(rows)
        yield rows[:cut]
        held = [rows[cut:]]
    yield from (rows for rows in held if not rows.is_empty())


def _with_last_reads(
    context: Context, file: ReadsFile, batches: Iterable[pl.DataFrame]
) -> Iterator[tuple[pl.DataFrame, pl.DataFrame]]:
    """Locks each batch's points, and looks them up while the caller works on the batch before."""
    wanted = file.sender, file.supply_class, context.rule_context.horizon
    with second_connection(context.connection) as second, ThreadPoolExecutor(1) as thread:

        def start(sent: pl.DataFrame) -> tuple[pl.DataFrame, Callable[[], pl.DataFrame]]:
            hold_frame(context.connection, sent)
            return sent, thread.submit(last_reads, second, sent, *wanted).result

        for sent, result in _made_ahead(map(start, batches), 1):
            yield sent, result()


def _made_ahead(items: Iterable[_Item], count: int) -> Iterator[_Item]:
    """Yields each item only once `count` more have been made, so that their work overlaps."""
    made: deque[_Item] = deque()
    for item in items:
        made.append(item)
        if len(made) > count:
            yield made.popleft()
    yield from made


def _task(sent: pl.DataFrame, simple: pl.DataFrame) -> Task:
    """Turns the frames into rows. Each row's columns are chosen by its type's own field names."""
    empty = {name: None for name in Read._fields if name not in simple.columns}
    reads = map(Read._make, simple.with_columns(**empty)[Read._fields].iter_rows())
    return Task(
        reads=list(map(Submission._make, sent[Submission._fields].iter_rows())),
        simple={s.read.line: s for s in map(SimpleRead, reads, simple["after_line"])},
    )


def _store(context: Context, reads: pl.DataFrame) -> None:
    insert_frame(context.connection, tables.reads, reads)
    stale.note_days(context.connection, reads["mprn", "day"].iter_rows())


def _frame_of(answers: Answers) -> pl.DataFrame:
    columns = {"line": list(answers), "text": list(answers.values())}
    return pl.DataFrame(columns, schema={"line": pl.Int64, "text": pl.String})

"""Meter reads: a UMR in, a URS out."""

from datetime import date

from gateway.flatfile import Fault
from gateway.models.verdicts import Finding, Rejection
from gateway.processor.context import MOST_FAULTS_ANSWERED, Context, RefusedError, Tally
from gateway.processor.read_answers import READ_ITEMS, AnswerSheet
from gateway.processor.read_workers import Judges
from gateway.processor.sorter import Sorter
from gateway.store.register import BATCH_SIZE, apply

_PARSING = 0.25  # its share of the work, for the progress bar
_USUAL = 5  # items after the date that most reads have; the flag and the converter's follow


def process(context: Context) -> Tally:
    sheet = AnswerSheet(context.response.encoder, context.shelf, str(context.name))
    submissions = Sorter(context.shelf)
    with Judges(context) as judges:  # workers start up while the file is parsed
        received, rejected = _parse(context, submissions, sheet)
        done = rejected
        for judged in judges.judge(submissions.batches(BATCH_SIZE)):
            apply(context.connection, judged.changes)
            sheet.amend(judged.answers)
            context.findings.add(map(Finding._make, judged.findings))
            rejected += judged.rejected
            done += judged.reads
            context.progress(_PARSING + (1 - _PARSING) * done / (received + 1))
    _check_threshold(context, received, rejected)
    totals = {
        "FILE_REFERENCE": str(context.name),
        "READS_RECEIVED": received,
        "READS_ACCEPTED": received - rejected,
        "READS_REJECTED": rejected,
    }
    context.response.add("GW1", totals)
    for answers in sheet.in_order():
        context.response.add_encoded(answers)
    return Tally(received - rejected, rejected)


def _parse(context: Context, submissions: Sorter, sheet: AnswerSheet) -> tuple[int, int]:
    """Returns how many reads came, and how many of them have a format fault."""
    received = faulty = 0
    misplaced: list[Fault] = []
    for batch in context.batches(share_of_work=_PARSING):
        misplaced += batch.structure_faults
        if len(misplaced) >= MOST_FAULTS_ANSWERED:
            break
        table = batch.table("U01")
        columns = {item: table.column(item) for item in READ_ITEMS}
        mprns, dates, *rest = columns.values()
        if not any(map(any, rest[_USUAL:])):
            del rest[_USUAL:]  # short rows sort and travel faster
        submissions.add(zip(mprns, map(date.toordinal, dates), table.lines, *rest, strict=True))
        sheet.draft(table.lines, columns, table.faulty)
        for record in table.faulty:
            context.findings.add_faults(record.faults, record["METER_POINT_REFERENCE"])
        received += len(table.lines) + len(table.faulty)
        faulty += len(table.faulty)
    if misplaced:
        raise RefusedError.for_faults(misplaced)
    return received, faulty


def _check_threshold(context: Context, received: int, rejected: int) -> None:
    parameters = context.book.parameters
    most = parameters.refuse_file_over_percent
    if received >= parameters.refuse_file_from_reads and rejected * 100 > most * received:
        codes = ", ".join(f"{n:,} {code}" for code, n in context.findings.codes.most_common())
        explanation = f"{rejected:,} of {received:,} reads fail, which is over {most}%: {codes}"
        raise RefusedError([Rejection("GWY00100", explanation)])

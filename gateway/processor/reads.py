"""Meter reads: a UMR, UBR, UDR or DLC in, and a URS or DLR out."""

from datetime import date

from gateway.flatfile import Fault
from gateway.models.verdicts import Finding, Rejection
from gateway.processor.completeness import Portfolio
from gateway.processor.context import MOST_FAULTS_ANSWERED, Context, RefusedError, Tally
from gateway.processor.packing import pack
from gateway.processor.read_answers import amended
from gateway.processor.read_file import ReadsFile
from gateway.processor.read_workers import Judges
from gateway.processor.sorter import Sorter
from gateway.rules.reads import FILE_TYPES
from gateway.store.register import BATCH_SIZE, apply

_DAILY_CLASSES = {FILE_TYPES[of]: of for of in (1, 2)}
_PARSING = 0.25  # its share of the work, for the progress bar


def process(context: Context) -> Tally:
    file = ReadsFile(
        path=context.path,
        name=str(context.name),
        spec=context.spec,
        form=context.form,
        sender=context.partner,
        file_id=context.book.file_id,
        today=context.book.today,
        gas_day=context.book.gas_day,
        settings=context.settings,
        catalogue=context.catalogue,
        encoder=context.response.encoder,
        scratch=context.shelf.folder,
    )
    submissions = Sorter(context.shelf, run_size=100_000, block_size=1_000)
    amendments = Sorter(context.shelf)
    daily_class = _DAILY_CLASSES.get(context.spec.name)
    portfolio = Portfolio(context, daily_class) if daily_class else None
    with Judges(context.connection, file, context.records) as judges:
        received, rejected = _parse(context, file, submissions, portfolio)
        done = rejected
        for judged in judges.judge(submissions.batches(BATCH_SIZE)):
            apply(context.connection, judged.changes)
            amendments.add(judged.answers)
            context.findings.add(map(Finding._make, judged.findings))
            for partner, file_type, text in judged.letters:
                context.post.to(partner, file_type).add_encoded([text])
            rejected += judged.rejected
            done += judged.reads
            context.progress(_PARSING + (1 - _PARSING) * done / (received + 1))
        _check_threshold(context, received, rejected)
        totals = {
            "FILE_REFERENCE": file.name,
            "READS_RECEIVED": received,
            "READS_ACCEPTED": received - rejected,
            "READS_REJECTED": rejected,
        }
        context.response.add("GW1", totals)
        for answers in amended(judges.drafts(), amendments):
            context.response.add_encoded(answers)
    for missing in portfolio.missing() if portfolio else ():
        context.response.add("GW2", missing)
    return Tally(received - rejected, rejected)


def _parse(
    context: Context, file: ReadsFile, submissions: Sorter, portfolio: Portfolio | None
) -> tuple[int, int]:
    """Returns how many reads came, and how many of them have a format fault."""
    received = faulty = 0
    misplaced: list[Fault] = []
    for batch in file.batches(lambda done: context.progress(done * _PARSING)):
        misplaced += batch.misplaced
        if len(misplaced) >= MOST_FAULTS_ANSWERED:
            break
        mprns, dates, *rest = batch.columns.values()
        days = list(map(date.toordinal, dates))
        submissions.add(pack(mprns, days, batch.lines, rest))
        if portfolio:
            portfolio.note(mprns, days)
        for record in batch.faulty:
            context.findings.add_faults(record.faults, record["METER_POINT_REFERENCE"])
        received += len(batch.lines) + len(batch.faulty)
        faulty += len(batch.faulty)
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

"""Meter reads: a UMR, UBR, UDR or DLC in, and a URS or DLR out."""

from gateway.codes import Code
from gateway.config.parameters import Parameters
from gateway.flatfile import Fault
from gateway.models.clock import as_day
from gateway.models.verdicts import Finding, Rejection
from gateway.processor.context import MOST_FAULTS_ANSWERED, Context, RefusedError, Tally
from gateway.processor.reads.answers import amended
from gateway.processor.reads.completeness import Portfolio
from gateway.processor.reads.file import ReadsFile
from gateway.processor.reads.packing import pack
from gateway.processor.reads.workers import Validators
from gateway.processor.sorter import Sorter
from gateway.rules.reads.validation import FILE_TYPES
from gateway.store.register import BATCH_SIZE, apply

_DAILY_CLASSES = {FILE_TYPES[of]: of for of in (1, 2)}
_PARSING = 0.25  # its share of the work, for the progress bar


def process(context: Context) -> Tally:
    """Validates and stores the file's reads, and writes the response in the file's order."""
    file = ReadsFile(
        path=context.path,
        name=str(context.name),
        spec=context.spec,
        form=context.form,
        sender=context.partner,
        file_id=context.rule_context.file_id,
        today=context.rule_context.today,
        gas_day=context.rule_context.gas_day,
        settings=context.settings,
        catalogue=context.catalogue,
        encoder=context.response.encoder,
        scratch=context.spill_file.folder,
    )
    submissions = Sorter(context.spill_file, run_size=100_000, block_size=1_000)
    amendments = Sorter(context.spill_file)
    daily_class = _DAILY_CLASSES.get(context.spec.name)
    portfolio = Portfolio(context, daily_class) if daily_class else None
    with Validators(context.connection, file, context.records) as validators:
        received, rejected = _parse(context, file, submissions, portfolio)
        done = rejected
        for validated in validators.validate(submissions.batches(BATCH_SIZE)):
            apply(context.connection, validated.changes)
            amendments.add(validated.answers)
            context.findings.add(map(Finding._make, validated.findings))
            for partner, file_type, text in validated.notifications:
                context.outbound.to(partner, file_type).add_encoded([text])
            rejected += validated.rejected
            done += validated.reads
            context.progress(_PARSING + (1 - _PARSING) * done / (received + 1))
        _check_threshold(context, received, rejected)
        totals = {
            "FILE_REFERENCE": file.name,
            "READS_RECEIVED": received,
            "READS_ACCEPTED": received - rejected,
            "READS_REJECTED": rejected,
        }
        context.response.add("GW1", totals)
        for answers in amended(validators.drafts(), amendments):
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
        days = list(map(as_day, dates))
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


def is_over_threshold(parameters: Parameters, *, received: int, rejected: int) -> bool:
    """Whether so many of a file's reads fail that it is refused whole."""
    return (
        received >= parameters.refuse_file_from_reads
        and rejected * 100 > parameters.refuse_file_over_percent * received
    )


def _check_threshold(context: Context, received: int, rejected: int) -> None:
    parameters = context.rule_context.parameters
    if is_over_threshold(parameters, received=received, rejected=rejected):
        most = parameters.refuse_file_over_percent
        codes = ", ".join(f"{n:,} {code}" for code, n in context.findings.codes.most_common())
        explanation = f"{rejected:,} of {received:,} reads fail, which is over {most}%: {codes}"
        raise RefusedError([Rejection(Code.TOO_MANY_REJECTIONS, explanation)])

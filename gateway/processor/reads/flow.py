"""Meter reads: a UMR, UBR, UDR or DLC in, and a URS or DLR out."""

from gateway.columnar import is_large
from gateway.models.reads import Submission
from gateway.processor.context import Context, Tally
from gateway.processor.reads.answers import Answers
from gateway.processor.reads.batch import BatchValidator, Task
from gateway.processor.reads.file import ReadsFile, read_batches
from gateway.processor.reads.results import Results


def process(context: Context) -> Tally:
    """Validates and stores the file's reads, and writes the response in the file's order."""
    file = ReadsFile(
        name=str(context.name),
        file_type=context.spec.name,
        sender=context.partner,
        file_id=context.rule_context.file_id,
        today=context.rule_context.today,
        gas_day=context.rule_context.gas_day,
        settings=context.settings,
        catalogue=context.catalogue,
        encoder=context.response.encoder,
    )
    results = Results(context, file.supply_class)
    if is_large(context.records):
        from gateway.processor.reads.large_file import process_large_file  # imports Polars

        process_large_file(context, file, results)
    else:
        _process_small_file(context, file, results)
    for missing in results.portfolio.missing() if results.portfolio else ():
        context.response.add("GW2", missing)
    return Tally(accepted=results.received - results.rejected, rejected=results.rejected)


def _process_small_file(context: Context, file: ReadsFile, results: Results) -> None:
    reads: list[Submission] = []
    answers: Answers = {}
    for batch in read_batches(context.path, context.spec, context.form):
        answers |= results.note_parsed(len(batch.sent), batch.faulty, batch.misplaced)
        reads += batch.sent
    results.check_structure()
    if results.portfolio:
        results.portfolio.note((sent.mprn, sent.day) for sent in reads)
    task = Task(reads=sorted(reads), simple={})
    answers |= results.save(BatchValidator(context.connection, file).validate(task))
    results.open_response()
    context.response.add_encoded([answers[line] for line in sorted(answers)])
    context.progress(1.0)

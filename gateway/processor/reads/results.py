"""Stores and counts what comes of a file's reads, and opens the response."""

from collections.abc import Sequence

from gateway.codes import Code
from gateway.config.parameters import Parameters
from gateway.flatfile import Fault, Record
from gateway.models.verdicts import Rejection
from gateway.processor.context import MOST_FAULTS_ANSWERED, Context, RefusedError
from gateway.processor.reads.answers import Answers
from gateway.processor.reads.batch import ValidatedBatch
from gateway.processor.reads.completeness import Portfolio
from gateway.processor.refusals import e01
from gateway.store.register import apply


class Results:
    """The outcome of one file. Its methods are called in the order in which they stand."""

    def __init__(self, context: Context, supply_class: int) -> None:
        self._context = context
        self._misplaced: list[Fault] = []
        self.received = self.rejected = 0
        self.portfolio = Portfolio(context, supply_class) if supply_class < 3 else None

    def note_parsed(self, sound: int, faulty: Sequence[Record], misplaced: list[Fault]) -> Answers:
        """Counts a parsed batch, and returns the answers to its reads with a format fault."""
        self._misplaced += misplaced
        if len(self._misplaced) >= MOST_FAULTS_ANSWERED:
            self.check_structure()
        self.received += sound + len(faulty)
        self.rejected += len(faulty)
        encoder, name, answers = self._context.response.encoder, str(self._context.name), {}
        for read in faulty:
            self._context.findings.add_faults(read.faults, read["METER_POINT_REFERENCE"])
            answers[read.line] = "".join(
                e01(encoder, fault.code, name, fault.describe()) for fault in read.faults
            )
        return answers

    def check_structure(self) -> None:
        """Refuses the file if a record was out of place."""
        if self._misplaced:
            raise RefusedError.for_faults(self._misplaced)

    def save(self, batch: ValidatedBatch) -> Answers:
        """Stores a validated batch, and returns its answers."""
        apply(self._context.connection, batch.changes)
        self._context.findings.add(batch.findings)
        self._context.outbound.add(*batch.notifications)
        self.rejected += batch.rejected
        return batch.answers

    def open_response(self) -> None:
        """Writes the totals, or refuses the file if too many of its reads failed."""
        context, received, rejected = self._context, self.received, self.rejected
        parameters = context.rule_context.parameters
        if is_over_threshold(parameters, received=received, rejected=rejected):
            most = parameters.refuse_file_over_percent
            codes = ", ".join(f"{n:,} {code}" for code, n in context.findings.codes.most_common())
            explanation = f"{rejected:,} of {received:,} reads fail, which is over {most}%: {codes}"
            raise RefusedError([Rejection(Code.TOO_MANY_REJECTIONS, explanation)])
        totals = {
            "FILE_REFERENCE": str(context.name),
            "READS_RECEIVED": received,
            "READS_ACCEPTED": received - rejected,
            "READS_REJECTED": rejected,
        }
        context.response.add("GW1", totals)


def is_over_threshold(parameters: Parameters, *, received: int, rejected: int) -> bool:
    """Whether so many of a file's reads fail that it is refused whole."""
    return (
        received >= parameters.refuse_file_from_reads
        and rejected * 100 > parameters.refuse_file_over_percent * received
    )

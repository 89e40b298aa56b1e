"""RGMA meter work: a JOB or a UPD in, a JRS or a UPR out, with an outcome for each transaction."""

from collections.abc import Sequence
from contextlib import closing

from gateway.flatfile import Encoder
from gateway.processor.context import Context, Tally
from gateway.processor.flows.meter_transactions import Transaction, validate_transactions
from gateway.processor.flows.rgma_records import meter_work
from gateway.processor.refusals import rejrs


def process(context: Context) -> Tally:
    """Applies each transaction, and answers it with a TROUT."""
    response, accepted = context.response, 0
    response.add("RESPN", context.header.values)
    with closing(validate_transactions(context, meter_work)) as batches:
        for batch in batches:
            response.add_encoded(_answers(response.encoder, batch))
            response.transactions += len(batch)
            accepted += sum(each.is_accepted for each in batch)
    return Tally(accepted, response.transactions - accepted)


def _answers(encoder: Encoder, batch: Sequence[Transaction]) -> list[str]:
    """Each transaction's TROUT, followed by a REJRS for each reason to reject it."""
    records = [each.record for each in batch]
    outcomes: dict[str, Sequence[object]] = {
        "OUTCOME": ["ACCPT" if each.is_accepted else "REJCT" for each in batch],
        "METER_POINT_REFERENCE": [each.mprn for each in batch],
        # The answer must name these even when they are what is at fault.
        "TRANSACTION_REFERENCE": [r["TRANSACTION_REFERENCE"] or f"LINE {r.line}" for r in records],
        "TRANSACTION_TYPE": [r["TRANSACTION_TYPE"] or "NONE" for r in records],
    }
    lines = []
    for each, outcome in zip(batch, encoder.lines("TROUT", outcomes), strict=True):
        lines.append(outcome)
        for fault in each.faults:
            lines.append(rejrs(encoder, fault.code, fault.describe(), fault.record))
        if rejection := each.verdict.rejection:
            lines.append(rejrs(encoder, rejection.code, rejection.explanation))
    return lines

"""`interruptions`: each day, or part of one, for which a point was nominated for interruption."""

from gateway.loaders import dated, fields
from gateway.loaders.loading import Loading
from gateway.models.charges import ChargingTerms, Interruption
from gateway.models.clock import as_date
from gateway.store.dated import rows_of
from gateway.tabular import dates
from gateway.tabular.columns import Column, Shape, optional
from gateway.tabular.values import Text, flag, one_of

SHAPE = Shape(
    (
        Column("mprn", fields.mprn),
        Column("date", dates.day, daily=True),
        Column("reason", one_of("constraint", "test", "emergency", "commercial")),
        optional("failed", flag, 0),
        optional("tranche_kwh", fields.kwh, 0),
        optional("nominated_kwh", fields.kwh, 0),
        optional("all_nominated_kwh", fields.kwh, 0),
        optional("substitution", Text(40), ""),
        optional("failed_kwh", fields.kwh, 0),
    )
)


def load(loading: Loading) -> None:
    """Stores the interruptions. Each point must be interruptible on its day."""
    rows = dated.read(loading, SHAPE, Interruption)
    held = rows_of(loading.connection, ChargingTerms)
    for row in rows:
        own = [terms for terms in held if terms.mprn == row.mprn and terms.day <= row.day]
        if not (own and own[-1].interruptible):
            cause = f"is not interruptible on {as_date(row.day)}: load its charging-terms first"
            loading.problems.add(row.line, "mprn", row.mprn, cause)
        elif row.nominated_kwh > row.all_nominated_kwh or (
            row.all_nominated_kwh and not row.tranche_kwh
        ):
            cause = "is a share of tranche_kwh, and cannot be above all_nominated_kwh"
            loading.problems.add(row.line, "nominated_kwh", row.nominated_kwh, cause)
    dated.merge(loading, rows)

"""`charging-terms`: the points whose charges are not the standard ones."""

from gateway.gas_charges.rules.pricing import ineligible
from gateway.loaders import dated, fields, spans
from gateway.loaders.loading import Loading
from gateway.models.charges import ChargingTerms
from gateway.rules.history.limits import MOST_AQ, MOST_SOQ
from gateway.tabular import dates
from gateway.tabular.columns import Column, Shape, optional
from gateway.tabular.values import Number, flag, one_of

# The fields of an Arrangement.
ARRANGEMENT = (
    optional("interruptible", flag, 0),
    optional("firm_allowance_kwh", Number(0, MOST_SOQ, unit="kWh"), 0),
    optional("optional_km", Number(0, 1000, 3, "km"), 0),
    optional("connected_points", Number(0, 10**7), 0),
    optional("completed_aq", Number(0, MOST_AQ, unit="kWh"), 0),
    optional("completed_soq", Number(0, MOST_SOQ, unit="kWh"), 0),
    optional("shared", one_of("agent", "transporter"), ""),
    optional("telemetered", flag, 0),
)
SHAPE = Shape((Column("mprn", fields.mprn), Column("start_date", dates.day), *ARRANGEMENT))


def load(loading: Loading) -> None:
    """Stores the arrangements. A point that is not eligible for its arrangement is a problem."""
    rows = dated.read(loading, SHAPE, ChargingTerms)
    points = spans.known_points(loading, [(row.line, "mprn", row.mprn) for row in rows]).points
    parameters = loading.rule_context().parameters
    for row in rows:
        if row.mprn not in points:
            continue
        terms = points[row.mprn].terms_on(row.day)
        fault = ineligible(row.arrangement, terms.aq, parameters)
        if (row.interruptible or row.shared) and terms.supply_class > 2:
            fault = fault or "only a Class 1 or 2 point can be interruptible or shared"
        if row.connected_points and not row.completed_soq:
            fault = fault or "a connected system needs its completed_soq"
        if fault:
            loading.problems.add(row.line, "mprn", row.mprn, fault)
    dated.merge(loading, rows)

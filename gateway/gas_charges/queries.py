"""Gathers what pricing needs from the store."""

from itertools import groupby

from sqlalchemy import Connection

from gateway.gas_charges.rules.charge_periods import Pricer
from gateway.gas_charges.rules.tariffs import Tariffs
from gateway.models.charges import ChargingTerms, ExitZone, GasRate
from gateway.rules.context import RuleContext
from gateway.store.dated import rows_of


def open_pricer(connection: Connection, rule_context: RuleContext) -> Pricer:
    """A pricer with the stored rates, exit zones and charging terms."""
    terms = groupby(rows_of(connection, ChargingTerms), lambda row: row.mprn)
    return Pricer(
        tariffs=Tariffs(rows_of(connection, GasRate), rows_of(connection, ExitZone)),
        categories=rule_context.demand.categories,
        parameters=rule_context.parameters,
        arrangements={mprn: list(own) for mprn, own in terms},
    )

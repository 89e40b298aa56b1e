"""Gathers what pricing needs from the store."""

from itertools import groupby

from sqlalchemy import Connection

from gateway.models.charges import ChargingTerms, ExitZone, GasRate
from gateway.rules.charges.spells import Pricer
from gateway.rules.charges.tariffs import Tariffs
from gateway.rules.rulebook import Rulebook
from gateway.store.dated import rows_of


def open_pricer(connection: Connection, book: Rulebook) -> Pricer:
    terms = groupby(rows_of(connection, ChargingTerms), lambda row: row.mprn)
    return Pricer(
        Tariffs(rows_of(connection, GasRate), rows_of(connection, ExitZone)),
        book.demand.categories,
        book.parameters,
        {mprn: list(own) for mprn, own in terms},
    )

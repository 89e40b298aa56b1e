"""Gathers what the rules need from the settings and the store."""

from functools import partial

from sqlalchemy import Connection

from gateway.config.settings import Settings
from gateway.models.clock import Day, as_date
from gateway.models.reference import DemandFactor, LoadFactor, Weather, WinterBands
from gateway.rules.context import RuleContext
from gateway.rules.demand.categories import Categories
from gateway.rules.demand.profiles import METHODS, Demand
from gateway.rules.metering.energy import CalorificValues
from gateway.rules.reads.tolerances import Tolerances
from gateway.store import reference
from gateway.store.dated import rows_of


def open_rule_context(
    connection: Connection, settings: Settings, today: Day, file_id: int, gas_day: Day | None = None
) -> RuleContext:
    """The rules in force today. An LDZ's calorific values are read when first needed."""

    def values_of(ldz: str) -> dict[Day, int]:
        return reference.cv_by_day(connection, ldz)

    parameters = settings.parameters_on(as_date(today))
    return RuleContext(
        today=today,
        gas_day=gas_day or today,
        network_of=settings.network_of,
        parameters=parameters,
        tolerances=Tolerances(settings.rule_sets[parameters.rule_set]),
        cv=CalorificValues(values_of, parameters.default_cv),
        demand=Demand(
            METHODS[parameters.demand_method],
            Categories(
                parameters.aq_bands,
                partial(rows_of, connection, LoadFactor),
                partial(rows_of, connection, WinterBands),
            ),
            partial(rows_of, connection, DemandFactor),
            lambda ldz: rows_of(connection, Weather, [ldz]),
        ),
        longest_gap=max(
            parameters.monthly_gap_days,
            parameters.larger_annual_gap_days,
            parameters.smaller_annual_gap_days,
        ),
        file_id=file_id,
    )

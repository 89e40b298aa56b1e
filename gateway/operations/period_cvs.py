"""The calorific value behind each period's energy, and how far it rests on the default."""

from collections.abc import Collection, Sequence
from copy import copy
from decimal import Decimal

from typing_extensions import TypedDict

from gateway.models.clock import Day
from gateway.models.register import Read, SupplyPoint
from gateway.models.units import CV_PLACES, divide, unscaled
from gateway.rules.metering.energy import CalorificValues
from gateway.rules.metering.periods import measure


class PeriodCv(TypedDict):
    """All are None for a read that closes no period."""

    cv: Decimal | None  # the mean in MJ/m³; also None if it does not give the energy that is held
    cv_days: int | None
    default_cv_days: int | None


def period_cvs(point: SupplyPoint, cv: CalorificValues, loaded: Collection[Day]) -> list[PeriodCv]:
    """One for each of the point's reads. `loaded` has the days on which its LDZ has a value."""
    # A read does not store its CV, and `default_cv` may have changed since it was measured.
    remeasured = copy(point)
    if point.reads:
        measure(remeasured, point.reads[0].day, cv)

    def of_read(read: Read, again: Read) -> PeriodCv:
        if read.since is None or read.energy is None:
            return PeriodCv(cv=None, cv_days=None, default_cv_days=None)
        days = len(read.cv_days)
        mean = divide(cv.total(point.site.ldz, read.day - days, read.day), days)
        return PeriodCv(
            cv=unscaled(mean, CV_PLACES) if again.energy == read.energy else None,
            cv_days=days,
            default_cv_days=sum(day not in loaded for day in read.cv_days),
        )

    return list(map(of_read, point.reads, remeasured.reads))


def cv_warnings(periods: Sequence[PeriodCv], ldz: str, default: Decimal) -> list[str]:
    """Sentences on energy that rests on the default CV, or on a CV that is no longer in force."""
    warnings = []
    measured = [period for period in periods if period["cv_days"]]
    if defaulted := sum(1 for period in measured if period["default_cv_days"]):
        warnings.append(
            f"Energy rests on the default CV of {default} MJ/m³ in {defaulted:,} of "
            f"{len(measured):,} periods, as LDZ {ldz} has no calorific value for some or all of "
            "their days. `gateway load calorific-values` works the energy out again."
        )
    if outdated := sum(1 for period in measured if period["cv"] is None):
        warnings.append(
            f"No CV is shown for {outdated:,} of {len(measured):,} periods, as the values now in "
            "force do not give the energy that is held. `default_cv` may have changed, or the "
            "energy may be the centre's own figure."
        )
    return warnings

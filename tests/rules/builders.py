"""Supply points, reads and rule contexts in memory, with figures that can be checked by eye.

One unit on the meter is 1 kWh: 0.1 m³ × 36 MJ/m³ ÷ 3.6. The AQ is 100 kWh a day, so in Class 4 the
inner tolerance is 20 to 300 units a day, and the outer is 700. Dates are given in ISO form.
"""

from datetime import date
from decimal import Decimal
from functools import cache
from pathlib import Path

from gateway.config.parameters import Parameters
from gateway.config.rule_sets import load_rule_set
from gateway.models.clock import EARLIEST, FOREVER
from gateway.models.reads import Submission
from gateway.models.register import Device, Read, Registration, Site, SupplyPoint, Transfer
from gateway.models.verdicts import RejectedError
from gateway.rules.context import RuleContext
from gateway.rules.demand.categories import Categories
from gateway.rules.demand.profiles import METHODS, Demand
from gateway.rules.metering.energy import CalorificValues
from gateway.rules.metering.periods import measure
from gateway.rules.reads.tolerances import Tolerances
from gateway.rules.reads.validation import validate_read

MPRN = 3938424403
SERIAL = "G4A001"
ACCEPTED = "accepted"
ORIGIN = {"file_id": 1, "line": 1}
_FREQUENCIES = {1: "daily", 2: "daily", 3: "monthly", 4: "annual"}


def day(text):
    return date.fromisoformat(text).toordinal()


@cache
def tolerances(rule_set="nexus-2015"):
    # This folder has no rule sets of its own, so the shipped ones are used.
    return Tolerances(load_rule_set(rule_set, Path(__file__).parent))


def context(
    today="2026-02-01", *, gas_day=None, validates=True, factors=(), longest_gap=25, **parameters
):
    parameters = Parameters(**parameters)
    return RuleContext(
        today=day(today),
        gas_day=day(gas_day or today),
        parameters=parameters,
        tolerances=tolerances(parameters.rule_set),
        cv=CalorificValues(lambda ldz: {}, Decimal(36)),
        demand=Demand(
            METHODS["nexus"], Categories(parameters.aq_bands), lambda _: factors, lambda _: ()
        ),
        longest_gap=longest_gap,
        network_of=lambda network: "SGN",
        file_id=2,
        validates=validates,
    )


def terms(start="2020-01-01", *, supply_class=4, **fields):
    """A registration. `point` ends it where the next one starts."""
    return Registration(
        mprn=MPRN,
        start=day(start),
        until=FOREVER,
        shipper="ABC",
        supplier="SUP",
        supply_class=supply_class,
        read_frequency=_FREQUENCIES[supply_class],
        dmsp="DMS" if supply_class == 1 else None,
        aq=36_500,
        soq=300,
        euc=None,
        category="NDMA",
        confirmation=None,
        confirmed_from=day(start),
        **ORIGIN,
    )._replace(**fields)


def device(installed="2020-01-01", *, removed=None, **fields):
    return Device(
        mprn=MPRN,
        number=1,
        installed=day(installed),
        removed=day(removed) if removed else FOREVER,
        serial=SERIAL,
        dials=5,
        units="metric",
        multiplication_factor=100,
        conversion_factor=1_000_000,
        manufacturer=None,
        model=None,
        asset_manager=None,
        asset_provider=None,
        **ORIGIN,
    )._replace(**fields)


def held(on, reading, **fields):
    """A read that is on the register."""
    return Read(
        mprn=MPRN,
        day=day(on),
        position=0,
        meter=1,
        reading=reading,
        round_the_clock=0,
        type="actual",
        role="cyclic",
        source="M",
        overridden=0,
        received=day(on),
        **ORIGIN,
    )._replace(**fields)


def estimated(on, reading, **fields):
    """The gateway's own estimate."""
    return held(on, reading, type="estimate", role="estimate", source=None)._replace(**fields)


def transfer(on, *, read_on=None):
    read_day = day(read_on) if read_on else None
    return Transfer(mprn=MPRN, day=day(on), notified=1, read_day=read_day, **ORIGIN)


FIRST_READ = held("2026-01-01", 1000, role="loaded", source=None)


def point(*registrations, reads=(FIRST_READ,), meters=None, mprn=MPRN, exit_zone=None, **histories):
    """A supply point whose periods are measured. Without registrations it is ABC's, in Class 4."""
    registrations = registrations or (terms(),)
    ends = [*(row.start for row in registrations[1:]), FOREVER]
    site = Site(
        mprn=mprn,
        ldz="SC",
        network="SGN",
        exit_zone=exit_zone,
        derived_reads=0,
        igt=None,
        domestic=None,
        prepayment=None,
        **ORIGIN,
    )
    built = SupplyPoint(
        site=site,
        registrations=tuple(
            row._replace(until=end) for row, end in zip(registrations, ends, strict=True)
        ),
        meters=tuple(meters or [device()]),
        reads=tuple(reads),
        **{name: tuple(rows) for name, rows in {"converters": (), **histories}.items()},
    )
    measure(built, EARLIEST, context().cv)
    return built


def sent(on, reading, **fields):
    """A read as a partner sends it. A number is padded to the meter's five dials."""
    return Submission(
        mprn=MPRN,
        day=day(on),
        line=2,
        source="M",
        reason="N",
        serial=SERIAL,
        reading=reading if isinstance(reading, str) else f"{reading:05}",
        round_the_clock=None,
    )._replace(**fields)


def rejection(rule, *args, **options):
    """Why a rule rejects its arguments, or None."""
    try:
        rule(*args, **options)
    except RejectedError as error:
        return error.rejection
    return None


def verdict(supply_point, read, *, sender="ABC", file_type="UMR", **when):
    """The rejection code, or ACCEPTED. It also requires that a rejection changes nothing."""
    before = _histories(supply_point)
    why = rejection(validate_read, supply_point, read, sender, file_type, context(**when))
    if why is None:
        return ACCEPTED
    assert _histories(supply_point) == before
    return why.code


def _histories(supply_point):
    return [getattr(supply_point, name) for name in SupplyPoint.__slots__]

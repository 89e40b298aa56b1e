"""The largest values that the register takes, so that every outbound field can hold them."""

from gateway.codes import Code
from gateway.models.register import SupplyPoint
from gateway.models.units import Factor, as_factor
from gateway.models.verdicts import RejectedError

# Each is above the whole country's demand.
MOST_AQ = 10**12 - 1
MOST_SOQ = 10**10 - 1
# For one shipper, LDZ and gas day, in kWh: all that it nominates, and a figure of a GNM or GAL.
MOST_NOMINATED = MOST_SOQ
MOST_SHARE = 10**12 - 1
MOST_FACTOR = Factor(10**8 - 1)  # an invoice line has a digit fewer than meter work has


def check_values_fit(before: SupplyPoint, after: SupplyPoint) -> None:
    """Raises RejectedError for a new value that is too large. One already held may stay."""
    held_devices = *before.meters, *before.converters
    for device in (*after.meters, *after.converters):
        if device.multiplication_factor > MOST_FACTOR and device not in held_devices:
            factor, most_factor = as_factor(device.multiplication_factor), as_factor(MOST_FACTOR)
            raise RejectedError(
                Code.VALUE_TOO_LARGE, f"a factor of {factor:,} is above the most, {most_factor:,}"
            )
    if before.registrations is after.registrations:
        return
    for name, most in (("aq", MOST_AQ), ("soq", MOST_SOQ)):
        held, given = ({getattr(t, name) or 0 for t in p.registrations} for p in (before, after))
        if (value := max(given - held, default=0)) > most:
            raise RejectedError(
                Code.VALUE_TOO_LARGE, f"an {name.upper()} of {value:,} is above the most, {most:,}"
            )

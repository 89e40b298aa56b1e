"""Parsers of the industry's data items, which several kinds of file share."""

from decimal import Decimal

from gateway.loaders.notation import Notation
from gateway.loaders.values import Number, code, one_of
from gateway.models.units import CONVERSION_PLACES, CV_PLACES, FACTOR_PLACES, RATIO_PLACES
from gateway.rules.demand.categories import Euc

MOST_DIALS = 12

mprn = Number(1, 10**10 - 1, unit="(an MPRN has at most 10 digits)")
ldz = code("[A-Z][A-Z0-9]{1,3}", "an LDZ's code, such as SC")
short_code = code("[A-Z0-9]{3}", "a short code of three letters or digits")
dials = Number(1, MOST_DIALS)
reading = Number(0, 10**MOST_DIALS - 1)
cv = Number(5, 60, CV_PLACES, "MJ/m³")
exit_zone = code("[A-Z]{2,3}[0-9]{0,2}", "an exit zone, such as SC1")
kwh = Number(0, 10**13 - 1, unit="kWh")
units = one_of("metric", "imperial")
multiplication_factor = Number(Decimal("0.001"), Decimal("99999.999"), FACTOR_PLACES)
conversion_factor = Number(Decimal("0.000001"), Decimal("999.999999"), CONVERSION_PLACES)


def ratio(least: int | Decimal, most: int) -> Number:
    return Number(least, most, RATIO_PLACES, rounded=True)


def euc(text: str, notation: Notation) -> str:
    if found := Euc.parse(text):
        return str(found)
    raise ValueError("must be an end user category, such as SC:E2501BND")


def full_euc(text: str, notation: Notation) -> Euc:
    if (found := Euc.parse(text)) and found.ldz:
        return found
    raise ValueError("must be an LDZ and an end user category, such as SC:E2501BND")


def profile(text: str, notation: Notation) -> str:
    found = full_euc(text, notation)
    return f"{found.ldz}:{found.category}"

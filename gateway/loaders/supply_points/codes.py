"""Warnings about the partners and LDZs that a batch of supply points names."""

from collections.abc import Callable

from gateway.loaders import ldzs
from gateway.loaders.loading import Loading
from gateway.loaders.tallies import Tally

CODED_COLUMNS = "shipper", "dmsp", "ldz"


def warn_of_codes(loading: Loading, tally_of: Callable[[str], list[Tally]]) -> None:
    """`tally_of` counts the batch's valid rows by one of CODED_COLUMNS."""
    _warn_of_unknown_partners(loading, "shipper", tally_of("shipper"))
    _warn_of_unknown_partners(loading, "dmsp", tally_of("dmsp"))
    named = tally_of("ldz")
    ldzs.warn_of_unknown_codes(loading, named)
    ldzs.warn_of_no_calorific_values(loading, named)


def _warn_of_unknown_partners(loading: Loading, role: str, named: list[Tally]) -> None:
    settings = loading.settings
    partners = settings.partners_in_role(role)
    expected = "a partner with that role"
    if settings.is_shipper:
        if role != "shipper":
            return  # a DM service provider deals with the centre
        partners, expected = [settings.gateway.short_code], "the gateway's own short_code"
    for partner in named:
        if partner.code not in partners:
            subject = f"{role} {partner.code} is not {expected} in gateway.toml"
            loading.warnings.count(subject, partner.first_line, rows=partner.rows)

"""Limits on which held reads a read file may replace."""

from collections.abc import Iterable

from gateway.codes import Code
from gateway.config.parameters import Parameters
from gateway.models.clock import as_date
from gateway.models.register import Read, Registration
from gateway.models.verdicts import RejectedError

_METER_WORK_ROLES = ("installation", "removal", "visit")


def came_by_rgma(read: Read) -> bool:
    """Whether a read came with meter work.

    A replacement from a read file keeps the role, but has a source, which meter work never gives.
    """
    return read.role in _METER_WORK_ROLES and read.source is None


def check_replaceable(held: Read, parameters: Parameters) -> None:
    """Raises RejectedError if a read file may not replace this read."""
    when, line = as_date(held.day), parameters.line_in_the_sand
    if line and when < line:
        raise RejectedError(
            Code.BEFORE_LINE_IN_THE_SAND,
            f"the read of {when} is before the Line in the Sand, {line}",
        )
    if not parameters.replace_rgma_reads and came_by_rgma(held):
        raise RejectedError(
            Code.READ_CAME_BY_RGMA,
            f"the {held.role} read of {held.reading} on {when} came with meter work",
        )


def check_not_final(held: Read, terms: Registration) -> None:
    """Raises RejectedError for an actual Class 1 or 2 read, which nothing replaces."""
    if held.type == "actual" and terms.supply_class < 3:
        raise RejectedError(
            Code.DAILY_READ_IS_FINAL,
            f"the actual read of {held.reading} on {as_date(held.day)} is a Class "
            f"{terms.supply_class} read, which only a consumption adjustment can correct",
        )


def check_not_adjusted(closing: Iterable[Read | None]) -> None:
    """An adjustment's volume is tied to its reads, so it must go before its periods can change."""
    for read in closing:
        if read and read.adjusted is not None:
            raise RejectedError(
                Code.PERIOD_IS_ADJUSTED,
                f"a consumption adjustment covers the period to {as_date(read.day)}",
            )

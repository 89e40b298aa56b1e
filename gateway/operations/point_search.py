"""Finds a supply point from what an operator has to hand: an MPRN, or a serial number."""

from datetime import date
from itertools import islice
from typing import NamedTuple, TypedDict

from gateway.errors import GatewayError
from gateway.home import Home
from gateway.models.clock import FOREVER, as_date
from gateway.models.mprns import typed_mprn
from gateway.rules import identity
from gateway.store.register import mprns_in
from gateway.store.serials import devices_with_serial

MOST_MATCHES = 100  # a stand-in such as UNKNOWN can be the serial of thousands of meters


class MatchedDevice(TypedDict):
    """A meter or converter whose serial matches."""

    mprn: int
    device: str
    serial: str
    installed: date
    removed: date | None


class Search(NamedTuple):
    """What a search found. `matches` is empty if it was for an MPRN on the register."""

    mprn: int | None  # None if the serial is at several points
    matches: list[MatchedDevice]
    has_more: bool = False


def find_point(home: Home, text: str, *, serial_only: bool = False) -> Search:
    """Takes the text for an MPRN if the register has it, and otherwise for a serial.

    Raises GatewayError if it is neither.
    """
    mprn = None if serial_only else typed_mprn(text)
    with home.database.reading() as connection:
        if mprn is not None and mprns_in(connection, (mprn, mprn)):
            return Search(mprn=mprn, matches=[])
        found = list(islice(devices_with_serial(connection, text), MOST_MATCHES + 1))
    if not found and mprn is not None:
        raise GatewayError(f"{identity.unknown_point(mprn)}. Nor is it a meter's serial")
    if not found:
        raise GatewayError(f"no meter or converter on the register has the serial {text!r}")
    matches = [
        MatchedDevice(
            mprn=match.mprn,
            device=match.device,
            serial=match.serial,
            installed=as_date(match.installed),
            removed=None if match.removed == FOREVER else as_date(match.removed),
        )
        for match in found[:MOST_MATCHES]
    ]
    is_one_point = len({match.mprn for match in found}) == 1
    return Search(
        mprn=found[0].mprn if is_one_point else None,
        matches=matches,
        has_more=len(found) > MOST_MATCHES,
    )

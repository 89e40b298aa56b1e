"""The exit zone of a postcode, by the transporters' table of whole and partial postcodes."""

import re
from collections import defaultdict
from collections.abc import Iterable

from gateway.errors import GatewayError
from gateway.models.charges import PostcodeZone

_OUTCODE = "[A-Z]{1,2}[0-9][A-Z0-9]?"
_WHOLE = re.compile(rf"({_OUTCODE})([0-9][A-Z]{{2}})")
_PARTIAL = re.compile(rf"{_OUTCODE}( [0-9][A-Z]?)?")


class NoExitZoneError(GatewayError):
    """A postcode does not settle an exit zone. `cause` says why, without naming the postcode."""

    def __init__(self, postcode: str, cause: str, zones: str = "") -> None:
        super().__init__(f"postcode {postcode[:20]!r} {cause}{zones}")
        self.cause = cause


def postcode_key(text: str) -> str | None:
    """A whole postcode or its start, in capitals with one space. None if the text is neither.

    Only a whole postcode may lack its space: B31 is an outcode, and never sector 1 of B3.
    """
    words = text.upper().split()
    if whole := _WHOLE.fullmatch("".join(words)):
        return " ".join(whole.groups())
    return key if _PARTIAL.fullmatch(key := " ".join(words)) else None


def _starts(key: str) -> list[str]:
    """The key and each shorter one that covers it, longest first, down to its outcode."""
    outcode, _, inward = key.partition(" ")
    return [f"{outcode} {inward[:length]}".strip() for length in range(len(inward), -1, -1)]


class Postcodes:
    """The loaded table, in which a longer entry is an exception to a shorter one."""

    def __init__(self, rows: Iterable[PostcodeZone]) -> None:
        self._zones = {row.postcode: row.zone for row in rows}
        self._zones_within: dict[str, set[str]] = defaultdict(set)
        for postcode, zone in self._zones.items():
            for start in _starts(postcode):
                self._zones_within[start].add(zone)

    def zone_of(self, postcode: str) -> str:
        """The one zone that the postcode can be in. Raises NoExitZoneError if there is not one."""
        key = postcode_key(postcode)
        if key is None:
            raise NoExitZoneError(postcode, "is not like KY8 3AB, or its start, such as KY8")
        if not self._zones:
            advice = "run `gateway load gas-tariffs` on the charge calculator"
            raise NoExitZoneError(postcode, f"cannot be looked up, as none are loaded: {advice}")
        covering = [self._zones[start] for start in _starts(key) if start in self._zones]
        zones = sorted({*covering[:1], *self._zones_within.get(key, ())})
        if not (zones and all(zones)):
            raise NoExitZoneError(postcode, "has no zone in the calculator: give the exit zone")
        if len(zones) > 1:
            cause = "spans several exit zones: give the whole postcode, or the exit zone"
            raise NoExitZoneError(postcode, cause, f" ({' or '.join(zones)})")
        return zones[0]

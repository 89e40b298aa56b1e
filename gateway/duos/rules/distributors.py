"""Which distributor an MPAN belongs to, and which one publishes a schedule."""

import re
from functools import cache

# Each distributor id, with the words by which its schedules have named it.
_NAMES = {
    10: "eastern power|epn",
    11: "east midlands|emeb",
    12: "london power|lpn",
    13: "manweb|spm",
    14: "west midlands|mide",
    15: r"northern powergrid\W+north ?east",
    16: "electricity north ?west|enwl?",
    17: "scottish hydro|shepd",
    18: "sp distribution|scottish ?power distribution|spd",
    19: "south ?eastern power|spn",
    20: "southern electric|sepd",
    21: "south wales|swae",
    22: "south ?west|sweb",
    23: r"northern powergrid\W+yorkshire",
    24: "independent power networks?|ipnl",
    25: "espe?",
    26: "last ?mile|energetics",
    27: "electricity network company|e?tcl|enc|gtc",
    29: "harlaxton",
    30: "peel|leep",
    31: "uk power distribution|ukpd",
    32: "energy assets",
    33: "eclipse",
    34: "murphy|mua",
    35: "fulcrum",
    36: "vattenfall",
    37: "optimal",
    38: "indigo",
}
_PUBLISHER = re.compile(
    "|".join(rf"\b(?P<id{number}>{words})\b" for number, words in _NAMES.items())
)
_GROUP = re.compile(
    r"(?:(?<![A-Z])GSP[\W_]*(?:GROUP[\W_]*)?|(?<![A-Z0-9])_)([A-HJ-NP])(?![A-Z0-9])", re.IGNORECASE
)


def distributor_of_mpan(mpan: int) -> int:
    """The distributor id, which is an MPAN core's first two digits."""
    return mpan // 10**11


@cache
def distributor_of_publisher(publisher: str) -> int | None:
    """The id of the first distributor named, as an embedded network may go on to name its host."""
    found = _PUBLISHER.search(" ".join(publisher.lower().replace("_", " ").split()))
    return int(found.lastgroup.removeprefix("id")) if found and found.lastgroup else None


def gsp_group(text: str) -> str | None:
    """The GSP group that a title or a name gives, as `_A`."""
    found = _GROUP.search(text)
    return f"_{found[1].upper()}" if found else None


def mismatch(mpan: int, publisher: str) -> str | None:
    """A warning, if the schedule is known to be another distributor's than the MPAN's."""
    own, theirs = distributor_of_mpan(mpan), distributor_of_publisher(publisher)
    if theirs in (own, None):
        return None
    return (
        f"MPAN {mpan} belongs to distributor {own}, but was billed from the schedule of "
        f"{publisher}, which is distributor {theirs}"
    )

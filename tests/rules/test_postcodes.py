import pytest

from gateway.models.charges import PostcodeZone
from gateway.rules.postcodes import NoExitZoneError, Postcodes

ZONES = {"B3": "WM2", "B31": "WM2", "B31 3": "WM1", "B31 3A": "WM3", "B31 3AB": "WM2", "G1": ""}
POSTCODES = Postcodes(
    PostcodeZone(postcode=postcode, day=0, zone=zone, file_id=1, line=1)
    for postcode, zone in ZONES.items()
)


@pytest.mark.parametrize(
    ("postcode", "zone"),
    [
        ("b3", "WM2"),
        ("B31AA", "WM2"),
        ("B31 2", "WM2"),
        ("B31 3ZZ", "WM1"),
        ("b313aa", "WM3"),
        (" B31  3AB ", "WM2"),
    ],
)
def test_the_longest_entry_gives_the_zone(postcode, zone):
    assert POSTCODES.zone_of(postcode) == zone


@pytest.mark.parametrize(
    ("postcode", "cause"),
    [
        ("B31", "spans several exit zones.*WM1 or WM2 or WM3"),
        ("B31 3A", "spans several exit zones"),
        ("B32 1AA", "has no zone"),
        ("G1 1AA", "has no zone"),
        ("Birmingham", "is not like"),
    ],
)
def test_a_zone_is_never_guessed(postcode, cause):
    with pytest.raises(NoExitZoneError, match=cause):
        POSTCODES.zone_of(postcode)

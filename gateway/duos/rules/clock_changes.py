"""What a series' half hours on the day of a clock change show, and where each of them belongs.

The clocks go forward at 01:00 and back at 02:00, so the lost or repeated times are 01:00 and 01:30.
"""

from collections import Counter
from dataclasses import dataclass
from enum import Enum, auto

from gateway.models.clock import Day
from gateway.models.duos import slots_of

# Half hours after midnight, as a clock shows them.
_BEFORE, _CHANGED, _AFTER = 1, (2, 3), 4
LAST_TIME = 5  # later times tell nothing
FIRST_PERIOD = 45  # counted from 0; nor do earlier periods


class Sign(Enum):
    CLOCK = auto()  # an hour is lost or repeated
    NO_CHANGE = auto()  # the day has 48 half hours, like any other


@dataclass(frozen=True, kw_only=True)
class ChangeDay:
    """One series' times to LAST_TIME, or its periods from FIRST_PERIOD, in the file's order."""

    day: Day
    numbered: bool  # they are periods
    ends: bool  # the file gave ends, from which half an hour has been taken
    numbers: list[int]
    values: list[int]

    @property
    def is_short(self) -> bool:
        return len(slots_of(self.day)) < 48


def sign(day: ChangeDay) -> Sign | None:
    """Whether the series follows the clocks, if it shows. Zeros may be padding."""
    counts = Counter(day.numbers)
    used = {number for number, value in zip(day.numbers, day.values, strict=True) if value}
    if day.numbered:
        last = 45 if day.is_short else 49
        if day.is_short and used >= {46, 47}:
            return Sign.NO_CHANGE
        if last in used and max(used) == last:
            return Sign.CLOCK
        return Sign.NO_CHANGE if not day.is_short and max(counts) == 47 else None
    if not (counts[0] == counts[_AFTER] == 1):
        return None
    if day.is_short:
        if used >= {_BEFORE, *_CHANGED}:
            return Sign.NO_CHANGE
        return Sign.CLOCK if _AFTER in used and _CHANGED[0] not in used else None
    if counts[_CHANGED[0]] == 2:
        return Sign.CLOCK
    return Sign.NO_CHANGE if all(counts[number] == 1 for number in _CHANGED) else None


def places(day: ChangeDay) -> list[int | None]:
    """Each clock time's half hour in the day, from 0. None if it is lost, or cannot be told."""
    return _on_a_short_day(day) if day.is_short else _on_a_long_day(day)


def _on_a_short_day(day: ChangeDay) -> list[int | None]:
    place = {0: 0, _BEFORE: 1, _AFTER: 2, LAST_TIME: 3}
    values = dict(zip(day.numbers, day.values, strict=True))
    # The half hour before the change ends at 01:00 GMT, which may be written as 02:00.
    written_late = _BEFORE not in values or (values.get(_CHANGED[1]) and not values[_BEFORE])
    if day.ends and written_late:
        place[_CHANGED[1]] = place.pop(_BEFORE)
    return [place.get(number) for number in day.numbers]


def _on_a_long_day(day: ChangeDay) -> list[int | None]:
    counts, seen = Counter(day.numbers), Counter[int]()
    # With ends, the change itself is 02:00 BST or 01:00 GMT. The second repeats 01:00, not 02:00.
    repeated = (_BEFORE, _CHANGED[0]) if day.ends and counts[_BEFORE] == 2 else _CHANGED
    unrepeated = [number for number in day.numbers if counts[number] == 1]
    step = -1 if unrepeated and unrepeated[0] > unrepeated[-1] else 1  # a file may run backwards
    found: list[int | None] = []
    for number in day.numbers[::step]:
        if number in repeated:
            found.append(number + 2 * seen[number] if counts[number] == 2 else None)
            seen[number] += 1
        else:
            found.append(number + 2 * (number > repeated[1]))
    return found[::step]

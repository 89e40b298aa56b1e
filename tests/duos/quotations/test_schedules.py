"""Reading a distributor's schedule of charges."""

import pytest

from tests.support import electricity as e
from tests.support.duos_quotations import billed, quantities
from tests.support.electricity import as_table, schedule

ONE = "2026-06-01"


def changed(sheet, old, new):
    return {
        sheet: [
            [c.replace(old, new) if isinstance(c, str) else c for c in row]
            for row in e.sheets()[sheet]
        ]
    }


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ({"Annex 1": []}, "it lacks Annex 1"),
        (changed("Annex 1", "Effective from", "For"), "it lacks its title"),
        (changed("Annex 1", "Reactive power", "Other"), "lacks a heading that starts 'reactive'"),
        (
            changed("Annex 1", "Red Time Band", "Peak"),
            "lacks the times under the heading 'Red Time Band'",
        ),
        (
            changed("Annex 1", "11:00 - 14:00", "11:00 - 15:00"),
            "14:00 is in both the red and the amber",
        ),
        (changed("Annex 1", "11:00 - 14:00", "11:00 - 13:00"), "no band covers 13:00 on a Mon"),
        (changed("Annex 1", "11:00 - 14:00", "11am - 2pm"), "cannot be read"),
        (changed("Annex 1", "Including Bank", "Excluding Bank"), "cannot be read"),
        (
            changed("Annex 2", "16:00 - 19:00", ""),
            "'Super Red Time Band', which Wind Hill import needs",
        ),
    ],
)
def test_a_schedule_that_cannot_be_read_says_why(home, sheets, message):
    assert message in billed(
        home,
        as_table(ONE),
        ONE,
        ONE,
        "--llfc",
        1,
        "--schedule",
        schedule(home, changed=sheets),
        status=1,
    )


def test_time_bands_may_have_a_row_for_each_band(home):
    title, *_, headings, domestic = e.sheets()["Annex 1"][:9]
    turned = [
        ["", "Weekdays", "Weekends"],
        ["Red Time Band", "1600-1900"],
        ["Green Time Band", "1900-1600", "0000-2400"],
    ]
    book = schedule(home, changed={"Annex 1": [title, *turned, headings, domestic]})
    found = billed(home, as_table(ONE), ONE, ONE, "--llfc", 1, "--schedule", book)
    assert quantities(found) == {"Fixed": 1, "Red units": 6, "Green units": 42}

from decimal import Decimal

import pytest

from tests.support.files import MPRN, calorific_values, name, point, table, u01, umr
from tests.support.home import Home

HEADINGS = "Applicable At,Applicable For,Data Item,Value,Generated Time,Quality Indicator\n"


def published(value: object, generated: str, item: str = "Calorific Value, LDZ(SC)") -> str:
    return f'11/01/2026 11:00:00,10/01/2026,"{item}",{value},{generated},\n'


def load(home: Home, text: str) -> dict[str, object]:
    return home.json("load", "calorific-values", home.write("cv.csv", text))


def cv_of_the_tenth(home: Home) -> Decimal:
    """Read back from the energy: 360 m³ over 30 days, of which 29 take 39.5."""
    return round(home.reads(MPRN)[1][3] / 100 * 30 - 29 * Decimal("39.5"), 2)


@pytest.fixture(autouse=True)
def one_period(home: Home) -> None:
    home.load("supply-points", table(point(conversion_factor=1)))
    home.send(name("UMR"), umr(u01("2026-01-31", "01360")))


def test_late_values_recalculate_energy(home: Home) -> None:
    result = load(home, calorific_values("2026-01-02", "2026-01-31", 40))
    assert (result["added"], result["periods_recalculated"]) == (30, 1)
    assert home.reads(MPRN)[1][3] == 4000


def test_values_outside_the_period_move_nothing(home: Home) -> None:
    text = "date,ldz,cv\n2026-01-01,SC,41\n2026-02-01,SC,41\n2026-01-10,NW,41\n"
    assert load(home, text)["periods_recalculated"] == 0
    assert home.reads(MPRN)[1][3] == 3950


def test_the_latest_generated_value_wins(home: Home) -> None:
    rows = published(41, "02/02/2026 09:00:00"), published(38, "12/01/2026 09:00:00")
    result = load(home, HEADINGS + "".join(rows) + published("n/a", "", "Demand Actual, LDZ(SC)"))
    assert (result["added"], result["skipped"]) == (1, 2)
    assert cv_of_the_tenth(home) == 41
    assert load(home, HEADINGS + published(37, "20/01/2026 09:00:00"))["skipped"] == 1
    assert cv_of_the_tenth(home) == 41
    assert load(home, HEADINGS + published(42, "02/02/2026 09:00:01"))["changed"] == 1
    assert cv_of_the_tenth(home) == 42


def test_a_republished_value_keeps_its_later_time(home: Home) -> None:
    for value, day in ((41, 12), (41, 20), (38, 15)):
        load(home, HEADINGS + published(value, f"{day}/01/2026 09:00"))
    assert cv_of_the_tenth(home) == 41


def test_a_plain_file_replaces_what_is_held(home: Home) -> None:
    load(home, HEADINGS + published(41, "12/01/2026 09:00:00"))
    assert load(home, "date,ldz,cv\n2026-01-10,SC,38.25\n")["changed"] == 1
    assert cv_of_the_tenth(home) == Decimal("38.25")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "date,ldz,cv\n2026-01-10,SC,40\n2026-01-10,SC,41\n",
            "row 3, column cv, value '41.0': row 2 gives 40.0",
        ),
        (
            "date,ldz,cv\n2026-01-10,SC,40\n2026-01-11,SC,395\n",
            "row 3, column cv, value '395': must be from 5 to 60",
        ),
        (HEADINGS + published(40, "12/01/2026", "*Calorific Value, LDZ(SC)"), "other text around"),
        ("date,ldz,cv\n2026-01-10,SC,4.99\n", "must be from 5 to 60"),
        ("date,ldz,cv\n2026-01-10,SC,39,5\n", "more cells than there are headings"),
        (
            HEADINGS + published(40, "12/01/2026 09:00") + published(41, "12/01/2026 09:00"),
            "at the same time",
        ),
        (
            HEADINGS + published(40, "12/01/2026 09:00", "Demand Actual, LDZ(SC)"),
            "no row's Data Item",
        ),
    ],
)
def test_a_bad_file_loads_nothing(home: Home, text: str, message: str) -> None:
    assert message in home.load("calorific-values", text, status=1).err
    assert home.reads(MPRN)[1][3] == 3950

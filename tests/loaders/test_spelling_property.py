"""One portfolio, however it is written, loads the same or is refused with its cause."""

import csv
import io
from datetime import date

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from gateway.config.parameters import Parameters
from gateway.loaders.aliases import aliases_of
from gateway.loaders.supply_points.rows import shape
from tests.support.home import make_home
from tests.support.sheets import zip_of

ALIASES = aliases_of(shape(Parameters()))
COLUMNS = {
    "mprn": (3938424403, 61000001),
    "shipper": ("ABC", "ABC"),
    "class": (4, 4),
    "aq": (12000, 1234567),
    "ldz": ("SC", "NE"),
    "meter_serial": ("G4A001", "00123"),
    "dials": (5, 6),
    "units": ("metric", "imperial"),
    "read_date": (date(2026, 1, 2), date(2025, 11, 30)),
    "reading": (1180, 123456),
    "model": ("Métrix; U6", 'R5, "big"'),
    "multiplication_factor": ("0.29", "1.125"),
    "conversion_factor": ("1.02264", "1.036"),
}
UNITS = {"metric": ["M", "m3", "m³", "SCMH", "Metric"], "imperial": ["I", "ft3", "SCFH", "imp"]}
DATES = ["%Y-%m-%d", "%d/%m/%Y", "%Y%m%d", "%d-%b-%y", "%d %B %Y", "%d.%m.%Y 00:00"]
STYLES = [str, str.upper, str.title, lambda h: h.replace("_", " "), lambda h: f" {h} "]
# A typist's slip in a heading must never let a default stand in.
SLIPS = [lambda h: h[:-1], lambda h: h[:3] + h[4:], lambda h: h + " (new)", lambda h: h + "2"]
CAUSES = "looks like", "required columns are missing"


def spellings(column, value, mark):
    if column == "mprn":
        return [str(value), f"{value}{mark}0", f"{value // 10**4} {value % 10**4:04}"]
    if column == "class":
        return [str(value), f"Class {value}"]
    if column in ("aq", "reading"):
        grouped = f"{value:,}".replace(",", "." if mark == "," else ",")
        return [str(value), f"{value:07}", f"{value}{mark}00", grouped]
    if column.endswith("factor"):
        return [value.replace(".", mark), value.replace(".", mark) + "0"]
    if column == "read_date":
        return [value.strftime(form) for form in DATES]
    return UNITS[value] if column == "units" else [str(value), f" {value} "]


@st.composite
def portfolios(draw):
    """The file's bytes, and whether anything in it may be refused."""

    def one_of(choices):
        return draw(st.sampled_from(choices))

    mark, delimiter = one_of(".,"), one_of(",;\t|")
    slipped = one_of([None] * 12 + ["mprn", "multiplication_factor", "conversion_factor"])
    across = []
    for column in draw(st.permutations(list(COLUMNS))):
        heading = one_of(STYLES)(one_of([column, *ALIASES[column].headings]))
        cells = [one_of(spellings(column, value, mark)) for value in COLUMNS[column]]
        across.append([one_of(SLIPS)(heading) if column == slipped else heading, *cells])
    text = io.StringIO()
    quoting = one_of([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    writer = csv.writer(
        text, delimiter=delimiter, quoting=quoting, lineterminator=one_of(["\n", "\r\n"])
    )
    writer.writerows(one_of([[], [["Portfolio, by MPRN"], []]]))
    writer.writerows(zip(*across, strict=True))
    writer.writerows(one_of([[], [[], ["Total", "2"]]]))
    content = text.getvalue().encode(one_of(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    return one_of([content, zip_of({"points.csv": content})]), slipped is not None


@pytest.mark.parametrize("examples", [15, pytest.param(600, marks=pytest.mark.slow)])
def test_a_portfolio_never_loads_differently(tmp_path, examples):
    home = make_home(tmp_path / "home")
    clean = io.StringIO()
    csv.writer(clean).writerows([COLUMNS, *zip(*COLUMNS.values(), strict=True)])
    assert (
        home.json("load", "supply-points", home.write("clean.csv", clean.getvalue()))["added"] == 2
    )

    @settings(
        max_examples=examples,
        derandomize=True,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )
    @given(portfolios())
    def check(portfolio):
        # A held point's row is unchanged only if every column agrees with the register.
        content, may_be_refused = portfolio
        result = home.cli("load", "supply-points", home.write("given", content), status=None)
        if "error:" in result.err:
            assert may_be_refused, result.err
            assert any(cause in result.err for cause in CAUSES), result.err
        else:
            assert "0 rows added, 0 changed, 2 unchanged" in result.out

    check()

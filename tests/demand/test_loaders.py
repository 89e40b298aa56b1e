import pytest

from tests.support.calculator import BANDS, FACTORS, NUMBERS, as_csv, as_workbook
from tests.support.files import MPRN, point, table

EXPORT = """\
ApplicableAt,ApplicableFor,Value,GeneratedTimeStamp,QualityIndicator,Substituted,CreatedDate,LDZ
2026-01-02 11:00:00+00:00,2026-01-01 00:00:00+00:00,5.5,2026-01-03 11:00:00+00:00, ,N,,SC
2026-01-02 11:00:00+00:00,2026-01-01 00:00:00+00:00,9.9,2026-01-02 11:00:00+00:00, ,N,,SC
"""


def test_a_cwv_export_needs_the_seasonal_normal_first(home):
    assert "for SC on 2026-01-01, but no sncwv" in home.load("weather", EXPORT, status=1).err
    home.load("weather", "date,ldz,sncwv\n2026-01-01,SC,4\n")
    home.load("weather", EXPORT)
    assert home.query("SELECT wcf, cwv, sncwv FROM weather") == [
        (1_500_000_000, 5_500_000_000, 4_000_000_000)
    ]


@pytest.mark.parametrize(
    ("kind", "text", "said"),
    [
        ("weather", "date,ldz\n2026-01-01,SC\n", "needs the column wcf, or cwv with sncwv"),
        ("weather", "date,ldz,wcf\n2026-01-01,SC,\n", "row 2: it has no weather"),
        ("weather", "date,ldz,wcf,cwv,sncwv\n2026-01-01,SC,1,3,4\n", "cwv − sncwv is -1.0"),
        (
            "demand-factors",
            "date,euc,alp,daf\n2026-01-01,E2501B,1,0\n",
            "must be an LDZ and an end user",
        ),
        ("demand-factors", "date,euc,alp,daf\n2026-01-01,SC:E2501B,1,\n", "column daf: is blank"),
        (
            "ldz-demand",
            "date,ldz,demand_kwh,shrinkage_kwh\n2026-01-01,SC,,1\n",
            "and so is forecast_kwh",
        ),
        ("load-factors", "a,b\n1,2\n", "neither the sheet 'EUC Numbers'"),
        (
            "load-factors",
            "euc,load_factor\nSC:E2501B,31.8\n",
            "row 2, load factor, value '31.8': must be",
        ),
        ("load-factors", as_csv(BANDS).replace("293000", "300000"), "band 2 ends at 300,000"),
    ],
)
def test_a_bad_file_names_its_fault(home, kind, text, said):
    assert said in home.load(kind, text, status=1).err


def test_the_other_methods_factors_give_a_warning(home):
    assert (
        "do not look like"
        in home.load("demand-factors", "date,euc,alp,daf\n2026-01-01,SC:E2501B,1,1.1\n").out
    )


@pytest.mark.parametrize("form", ["sheets", "reversed", "workbook"])
def test_load_factors_come_from_the_calculator_in_any_form(home, form):
    if form == "workbook":
        home.cli("load", "load-factors", home.write("calculator.xlsm", as_workbook()))
    for sheet in {"sheets": (NUMBERS, BANDS), "reversed": (BANDS, NUMBERS)}.get(form, ()):
        home.load("load-factors", as_csv(sheet))

    def found(*options):
        return tuple(home.json("demand", "category", "--ldz", "SC", *options).values())

    assert found("--aq", 12_000) == ("SC:E2501BND", "0.318", 103)
    assert found("--aq", 12_000, "--prepayment", "--date", "2027-01-01")[:2] == (
        "SC:E2501BPD",
        "0.333",
    )
    assert found("--aq", 73_201)[0] == "SC:E2502BNI"
    assert found("--aq", 500_000, "--winter-kwh", 222_000)[0] == "SC:E2503W01"
    assert found("--aq", 500_000, "--winter-kwh", 222_001)[0] == "SC:E2503W02"
    home.load("supply-points", table(point(aq=12_000, **{"class": 3})))
    assert home.query(f"SELECT soq FROM registrations WHERE mprn = {MPRN}") == [(103,)]


def test_a_gap_in_the_calculators_table_does_not_end_it(home):
    rows = [*BANDS[:10], ["", "", ""], ["  "], *BANDS[10:]]
    home.load("load-factors", as_csv(rows))
    assert home.query("select count(*) from load_factors") == [(2 * len(FACTORS),)]

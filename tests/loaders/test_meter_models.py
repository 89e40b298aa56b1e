from tests.support.files import point, table
from tests.support.home import Home

HEADINGS = "manufacturer,model,dials,units,multiplication_factor,hydrogen\n"


def counts(home: Home, text: str, *options: str) -> tuple[int, int, int]:
    result = home.json("load", "meter-models", home.write("models.csv", text), *options)
    return result["added"], result["changed"], result["unchanged"]


def test_rows_are_added_changed_or_unchanged(home: Home) -> None:
    assert counts(home, HEADINGS + "Acme,H6,5,metric,0.29,N\nAcme,H6,4,imperial,1,\n") == (2, 0, 0)
    assert counts(home, HEADINGS + "ACME,h6,5,Metric,0.290,Y\nAcme,H6,4,imperial,1,N\n") == (
        0,
        1,
        1,
    )


def test_a_file_without_the_hydrogen_column_leaves_it(home: Home) -> None:
    counts(home, HEADINGS + "Acme,H6,5,metric,0.29,Y\n")
    assert counts(home, HEADINGS.replace(",hydrogen", "") + "Acme,H6,5,metric,0.29\n") == (0, 0, 1)


def test_a_model_cannot_be_both_hydrogen_and_not(home: Home) -> None:
    text = HEADINGS + "Acme,H6,5,metric,0.29,Y\nAcme,H6,5,metric,0.29,N\n"
    assert (
        "row 3, column hydrogen, value 'N': row 2" in home.load("meter-models", text, status=1).err
    )


def test_a_correction_withdraws_the_models_other_rows(home: Home) -> None:
    counts(home, HEADINGS + "Acme,H6,5,metric,1,Y\nAcme,U6,5,metric,1,N\n")
    assert counts(home, HEADINGS + "Acme,H6,5,metric,0.29,Y\n", "--correct") == (1, 1, 0)
    loaded = home.load("supply-points", table(point(manufacturer="Acme", model="H6")))
    assert "meters differ from model ACME H6" in loaded.out


def test_a_name_that_no_job_could_carry_is_warned_of(home: Home) -> None:
    rows = "ACM,H123456789,5,metric,1,N\nAcme,H6,5,metric,1,N\nACM,H1234567890,5,metric,1,N\n"
    out = home.load("meter-models", HEADINGS + rows).out
    assert "3 rows added" in out
    maker, model = (line for line in out.splitlines() if line.startswith("Warning"))
    assert "manufacturer is longer than the 3 " in maker
    assert maker.endswith("(row 3: ACME)")
    assert "model is longer than the 10 " in model
    assert model.endswith("(row 4: H1234567890)")

"""The shapes in which distributors publish their schedules, and the choice among schedules."""

from datetime import date
from decimal import Decimal
from zipfile import ZipFile

import pytest

from gateway.duos.loaders.schedule import read_schedules
from gateway.duos.rules.distributors import distributor_of_publisher
from gateway.duos.rules.schedules import NoTariffError, Schedules
from gateway.duos.rules.time_bands import TimeBands
from gateway.models.clock import as_day
from gateway.tabular.problems import BadFileError, Warnings
from tests.support.calculator import as_workbook
from tests.support.duos_quotations import billed
from tests.support.electricity import as_table, mpan, schedule, sheets

ONE = "2026-06-01"
DECEMBER = as_day(date(2026, 12, 1))
IPNL = "Independent Power Networks Limited"


@pytest.fixture
def read(tmp_path):
    def schedules_and_warnings(book, name="book.xlsx"):
        path, warnings = tmp_path / name, Warnings()
        path.write_bytes(as_workbook(book, hidden=False))
        return read_schedules(path, name, warnings), warnings.lines()

    return schedules_and_warnings


def with_rows(sheet, *rows):
    book = sheets()
    book[sheet] += rows
    return book


def with_cell(sheet, row, column, value, **how):
    book = sheets(**how)
    book[sheet][row - 1][ord(column) - ord("A")] = value
    return book


@pytest.mark.parametrize(
    ("title", "publisher", "end"),
    [
        ("Net _A - Effective between 01/04/2026 and 31/03/2027 - Final", "Net _A", "2027-03-31"),
        ("Net – EFFECTIVE FROM: 1st of April 2026 to 30 Sep 2026", "Net", "2026-09-30"),
        ("Net Effective 01-Apr-26 - Final charges (GSP_B)", "Net, GSP group _B", "2027-03-31"),
        ("Net - Effective from 46113 - Final", "Net", "2027-03-31"),
        ("Net - Effective from April 2026", "Net", "2027-03-31"),
    ],
)
def test_a_title_gives_the_publisher_and_dates(read, title, publisher, end):
    [found], warnings = read(with_cell("Annex 1", 1, "A", title))
    assert (found.publisher, str(found.start), str(found.end)) == (publisher, "2026-04-01", end)
    assert warnings == []


def test_a_file_name_gives_the_gsp_group_that_a_title_lacks(read):
    [found], _ = read(sheets(), "GSP C charges.xlsx")
    assert found.publisher == "North Power, GSP group _C"


def test_each_gsp_groups_annex_1_is_a_schedule(read):
    found, _ = read({f"Annex 1_{g}": sheets(red=red)["Annex 1"] for g, red in (("A", 7), ("B", 9))})
    assert [(s.publisher[-2:], s.tariffs[2].rates["red"]) for s in found] == [("_A", 7), ("_B", 9)]


@pytest.mark.parametrize(
    ("sheet", "rows"),
    [
        ("Annex 6", [[], [855, 855, mpan(5), 655, 655, mpan(4), "Hill", 1, "-", 2282, 1, 1]]),
        ("Annex 2", [[""] * 8 + [1200, 2, 4]]),
        ("Annex 2", [[""] * 6 + ["Total", "", 1200, 2, 4]]),
        ("Annex 1", [["", "", "", 43, 8, 2]]),
        ("Annex 1", [[], ["Remark", "", "", "Rates exclude VAT"]]),
    ],
)
def test_a_row_that_is_no_tariff_only_warns(read, sheet, rows):
    book = with_rows(sheet, *rows)
    [found], [warning] = read(book)
    assert found.tariffs == read(sheets())[0][0].tariffs
    assert warning == f"sheet '{sheet}': what is not a tariff was left out (row {len(book[sheet])})"


@pytest.mark.parametrize(
    ("sheet", "row", "column", "typo"),
    [
        ("Annex 1", 11, "E", "2..1"),
        ("Annex 1", 11, "A", ""),
        ("Annex 1", 3, "B", "16:00 - 19:0"),
        ("Annex 1", 6, "A", "Saturday and Snuday"),
        ("Annex 2", 6, "I", "9O0"),
        ("Annex 6", 2, "A", "31/11/2026"),
    ],
)
def test_a_typo_that_a_tariff_needs_is_refused_with_its_cell(read, sheet, row, column, typo):
    with pytest.raises(BadFileError, match=f"sheet '{sheet}', row {row}, cell {column}{row}"):
        read(with_cell(sheet, row, column, typo))


def test_time_bands_that_no_tariff_needs_only_warn(read):
    book = with_cell("Annex 2", 2, "C", "16:00 - 1")
    del book["Annex 2"][4:], book["Annex 6"]
    _, [warning] = read(book)
    assert "no tariff needs were left out: sheet 'Annex 2', row 2, cell C2" in warning


def test_a_rate_still_to_come_stops_only_its_own_bill(read):
    found, [warning] = read(with_cell("Annex 2", 6, "I", "TBC"))
    assert "cell I6 is 'TBC'" in warning
    assert Schedules(found).find(DECEMBER, "800", mpans=[mpan(8)]).tariff.rates["fixed"] == 400
    with pytest.raises(NoTariffError, match=r"Mill import .* cannot be billed.*cell I6"):
        Schedules(found).find(DECEMBER, "800", mpans=[mpan(9)])


def test_a_bill_says_that_it_lacks_a_loss_factor(home):
    book = schedule(home, changed=with_cell("Annex 5", 5, "C", "NA"))
    found = billed(home, as_table(ONE), ONE, ONE, "--llfc", 1, "--schedule", book)
    assert found["loss_adjusted_import_kwh"] is None
    assert "no loss-adjusted volume: sheet 'Annex 5', row 5, cell C5" in found["warnings"][-1]


def test_side_tables_may_be_in_other_words(read):
    limits = "0 to 80", "80 to 150", "151 - 1,231 kVA", "over 1,231"
    headings = sheets()["Annex 2"][3]
    [found], warnings = read(
        sheets()
        | {
            "Residual": [
                ["Voltage", "Units", "Charging band", "Threshold"],
                *(["LV with MIC", "kVA", f"Band {n}", text] for n, text in enumerate(limits, 1)),
            ],
            "Import only": [headings[:3] + headings[6:11], [1, 800, mpan(9), "Mill", 0, 900, 1, 2]],
            "Estimate": [["", "Red unit charge", "Amber unit charge"], ["Yours", 1, 2]],
        }
    )
    assert (found.residual_limits, warnings) == ({"lv": [80, 150, 1231]}, [])
    assert found.tariffs == read(sheets())[0][0].tariffs


@pytest.mark.parametrize(
    "days",
    [
        "Saturday and Sunday All Year and Monday to Friday Mar to Oct",
        "March to October weekdays; all year on weekends",
    ],
)
def test_a_cell_may_have_several_ranges_of_days(days):
    bands = TimeBands([(days, "amber", "00:00 - 24:00")])
    monday_in_june, saturday_in_december = as_day(date(2026, 6, 1)), DECEMBER + 4
    found = [bands.on(day)[0] for day in (monday_in_june, saturday_in_december, DECEMBER)]
    assert found == ["amber", "amber", None]


def test_an_amendment_is_for_its_own_site(read):
    schedules = Schedules(read(sheets())[0])
    found = [schedules.find(DECEMBER, "800", mpans=[mpan(n)]).tariff for n in (8, 9)]
    assert [tariff.rates["fixed"] for tariff in found] == [400, 900]
    with pytest.raises(NoTariffError, match=r"may be Mill import .* Wind Hill import"):
        schedules.find(DECEMBER, "800", mpans=[mpan(7)])


def test_a_placeholder_is_no_llfc(read):
    site = [*["New Import 1"] * 3, "", "", "", "Solar", 0, 50, 1, 1]
    schedules = Schedules(read(with_rows("Annex 2", site))[0])
    assert schedules.find(DECEMBER, "1").tariff.name == "Domestic Aggregated with Residual"
    assert schedules.find(DECEMBER, "", "Solar").tariff.rates["fixed"] == 50


def zipped(home, **books):
    path = home.path / "books.zip"
    with ZipFile(path, "w") as archive:
        archive.writestr("statement.pdf", "%PDF")
        for name, book in books.items():
            archive.writestr(f"{name}.xlsx", as_workbook(book, hidden=False))
    return path


def group_book(group, llfc):
    return with_cell("Annex 1", 9, "B", llfc, publisher=f"{IPNL} _{group}")


def test_a_zip_loads_whole_and_the_llfc_chooses_the_gsp_group(home):
    home.cli("init")
    books = {"a": group_book("A", 500), "b": group_book("B", 510)}
    data = as_table(ONE, of=mpan(1, 24))
    typo = with_cell("Annex 1", 11, "E", "x")
    refusal = home.cli("load", "duos-tariffs", zipped(home, **books, c=typo), status=1).err
    assert "'c.xlsx': sheet 'Annex 1', row 11, cell E11" in refusal
    assert "is not in the schedule" in billed(home, data, ONE, ONE, "--llfc", 510, status=1)

    loaded = home.json("load", "duos-tariffs", zipped(home, **books))
    assert (loaded["added"], len(loaded["warnings"])) == (24, 1)
    assert billed(home, data, ONE, ONE, "--llfc", 510)["lines"][0]["schedule"] == f"{IPNL} _B"
    in_both = "--llfc", "A01"
    assert "--schedule" in billed(home, data, ONE, ONE, *in_both, status=1)
    found = billed(home, data, ONE, ONE, *in_both, "--distributor", "_A")
    assert found["lines"][0]["schedule"] == f"{IPNL} _A"


def test_a_zip_cannot_hold_two_versions_of_a_schedule(home):
    path = zipped(home, old=sheets(), new=sheets(red=11))
    with pytest.raises(BadFileError, match=r"'old.xlsx' and 'new.xlsx' differ"):
        read_schedules(path, "books.zip", Warnings())


def test_the_mpans_distributor_chooses_among_schedules(read):
    books = (sheets(publisher="SP Distribution"), group_book("A", 500), sheets(publisher="ESP"))
    schedules = Schedules(read(book)[0][0] for book in books)
    found = [schedules.find(DECEMBER, "L01", mpans=[mpan(1, n)]) for n in (18, 24, 25)]
    assert [own.schedule.publisher for own in found] == ["SP Distribution", f"{IPNL} _A", "ESP"]
    with pytest.raises(NoTariffError, match="LLFC 500 is not in the schedule of SP Distribution"):
        schedules.find(DECEMBER, "500", mpans=[mpan(1, 18)])


@pytest.mark.parametrize(("distributor", "warnings"), [(18, 0), (22, 1)])
def test_another_distributors_schedule_bills_with_a_warning(home, distributor, warnings):
    of, book = mpan(1, distributor), schedule(home, publisher="SP Distribution")
    found = billed(home, as_table(ONE, of=of), ONE, ONE, "--llfc", 1, "--schedule", book)
    # 10p fixed, and 12 red half hours at 5p, 12 amber at 1p and 24 green at 0.1p.
    assert Decimal(found["total_gbp"]) == Decimal("0.84")
    assert sum(f"MPAN {of} belongs to distributor" in w for w in found["warnings"]) == warnings


@pytest.mark.parametrize(
    ("publisher", "distributor"),
    [
        ("Eastern Power Networks", 10),
        ("South Eastern Power Networks", 19),
        ("Western Power Distribution (South West) plc", 22),
        ("National Grid Electricity Distribution (West Midlands) plc", 14),
        ("Northern Powergrid (Northeast) plc", 15),
        ("ESP Electricity Limited - GSP_L South West", 25),
        ("North Power", None),
    ],
)
def test_a_publishers_name_gives_its_distributor(publisher, distributor):
    assert distributor_of_publisher(publisher) == distributor

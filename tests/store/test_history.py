from tests.support.files import meter, point, table, transaction, u01
from tests.support.sending import send_reads, send_work


def superseded(home, history, column):
    return home.query(
        f"SELECT old.{column}, came.name, old.line, went.name FROM superseded_{history} old "
        "JOIN files came ON came.id = old.file_id JOIN files went ON went.id = old.superseded_by",
    )


def test_a_read_replaced_in_its_own_file_is_still_kept(home):
    home.load("supply-points", table(point()))
    sent = u01("2026-01-31", "01250"), u01("2026-01-31", "01260", reason="R")
    assert send_reads(home, *sent) == ["accepted", "accepted"]
    name = "ABC01.PN000001.UMR"
    assert superseded(home, "reads", "reading") == [(1250, name, 2, name)]
    assert home.query("SELECT reading, line FROM reads ORDER BY day") == [(1000, 2), (1260, 3)]


def test_a_corrected_meter_keeps_its_earlier_details(home):
    home.load("supply-points", table(point()))
    assert send_work(home, "UPD", transaction("UPDTE", meter("UPDTE", factor="0.290"))) == [
        "accepted"
    ]
    assert superseded(home, "meters", "multiplication_factor") == [
        (1000, "supply-points.csv", 2, "ABC01.PN000001.UPD")
    ]

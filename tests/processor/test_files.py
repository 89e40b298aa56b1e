"""What becomes of a file as a whole: its order, its answer's envelope and its original bytes."""

from decimal import Decimal

from tests.support.files import MPRN, name, nth_mprn, point, table, u01, umr
from tests.support.home import Home
from tests.support.responses import ACCEPTED, rows, totals, verdicts
from tests.support.sending import send_reads

READ = u01("2026-01-31", "01300")


def test_a_response_in_full(home: Home) -> None:
    home.load("supply-points", table(point()))
    answer = home.send(name("UMR", 7), umr(u01("2026-01-31", "01900"), READ, generation=7))
    lines = answer.split("\n")
    assert lines[:2] == ['"A00",1,"URS",20260201,120000,1', '"GW1","ABC01.PN000007.UMR",2,1,1']
    # 900 m³ is 10098.570 kWh, and a field of whole kWh truncates.
    assert lines[2].startswith(f'"U02",{MPRN},20260131,"M","N","G4A001","01900",,,,,,,,,')
    assert lines[2].endswith(",10098")
    assert len(rows(answer)[2]) == 21
    assert lines[3:] == [
        '"S72","MRE01029"',
        f'"U10",{MPRN},20260131,"M","N","G4A001","01300","E",,',
        '"Z99",4',
        "",
    ]


def test_a_field_fault_names_its_line_field_and_value(home: Home) -> None:
    answer = home.send(name("UMR"), umr(READ, READ.replace("20260131", "20260230")))
    ((_, code, reference, description),) = (row for row in rows(answer) if row[0] == "E01")
    assert (code, reference) == ("CSV00021", name("UMR"))
    for part in ("line 3", "actual_read_date", "20260230"):
        assert part in description.lower()
    assert totals(answer) == (2, 0, 2)


def test_an_empty_field_too_many_is_a_fault(home: Home) -> None:
    home.load("supply-points", table(point()))
    assert send_reads(home, READ + ",") == ["CSV00019"]


def test_a_file_with_no_reads_is_answered(home: Home) -> None:
    assert totals(home.send(name("UMR"), umr())) == (0, 0, 0)


def test_the_bytes_in_and_out_are_archived(home: Home) -> None:
    home.load("supply-points", table(point()))
    sent = umr(READ).replace("\n", "\r\n").encode()
    answer = home.send(name("UMR"), sent)
    assert verdicts(answer) == [ACCEPTED]
    archive = home.path / "spool/archive/2026/02/01/ABC"
    assert (archive / name("UMR")).read_bytes() == sent
    assert (archive / "CDS01.PN000001.URS").read_bytes() == answer.encode()
    assert not any((home.path / "spool/partners/ABC/inbox").iterdir())


def test_a_refused_file_is_kept_beside_its_reason(home: Home) -> None:
    sent = b"\x00\xff\xfe not a flat file"
    assert verdicts(home.send(name("UMR"), sent)) == ["FIL00011"]
    rejected = home.path / "spool/rejected/ABC"
    assert (rejected / name("UMR")).read_bytes() == sent
    assert "FIL00011" in (rejected / f"{name('UMR')}.reason.txt").read_text()


def test_waiting_files_go_by_creation_date_and_then_generation(home: Home) -> None:
    for generation, created in [(1, "2026-02-01"), (2, "2026-01-31"), (3, "2026-01-31")]:
        home.drop("ABC", name("UMR", generation), umr(READ, generation=generation, created=created))
    home.run()
    answered = [rows(answer)[1][1] for answer in home.outbox().values()]
    assert answered == [name("UMR", 2), name("UMR", 3), name("UMR", 1)]


def test_a_gap_in_generations_is_accepted_and_can_be_filled(home: Home) -> None:
    home.load("supply-points", table(*(point(nth_mprn(n)) for n in (1, 2, 3))))
    for generation in (1, 3, 2):
        read = u01("2026-01-31", "01300", mprn=nth_mprn(generation))
        assert send_reads(home, read, generation=generation) == [ACCEPTED]


def test_each_node_has_its_own_generations(home: Home) -> None:
    home.load("supply-points", table(point()))
    assert verdicts(home.send("ABC01.PN000001.UMR", umr(READ))) == [ACCEPTED]
    assert verdicts(home.send("ABC02.PN000001.UMR", umr(READ))) == ["MRE00436"]


def test_reads_are_judged_in_date_order_and_answered_in_file_order(home: Home) -> None:
    home.load("supply-points", table(point(read_frequency="monthly")))
    # Taken as they come, the first would be accepted and the last would be the negative one.
    reads = u01("2026-01-31", "01150"), u01("2026-01-21", "00900"), u01("2026-01-11", "01200")
    assert send_reads(home, *reads) == ["MRE00457", "MRE00457", ACCEPTED]
    assert [read[:3] for read in home.reads(MPRN)[1:]] == [("2026-01-11", "01200", Decimal(200))]

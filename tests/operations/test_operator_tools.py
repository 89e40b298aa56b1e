import os

from tests.support.files import MPRN, name, nth_mprn, point, table, u01, umr
from tests.support.responses import verdicts

GOOD = umr(u01("2026-01-31", "01250"))
URS = "CDS01.PN000001.URS"


def attention(home, **options):
    return home.json("status", status=None, **options)["attention"]


def set_limit(home, line):
    config = home.path / "gateway.toml"
    config.write_text(config.read_text().split("[limits]")[0] + f"[limits]\n{line}\n")


def rejected(home):
    return sorted(path.name for path in (home.path / "spool/rejected/ABC").iterdir())


def test_resend_delivers_the_same_bytes(home):
    answer = home.send(name("UMR"), GOOD)
    (home.path / "spool/partners/ABC/outbox" / URS).unlink()
    home.cli("resend", URS, now="2026-03-01")
    assert home.outbox() == {URS: answer}


def test_resend_asks_whose_file_is_meant_and_refuses_a_changed_archive(home):
    home.send(name("UMR"), GOOD)
    home.send(name("UMR", sender="DEF"), umr(sender="DEF"))
    assert "--partner" in home.cli("resend", URS, status=2).err
    home.write(f"spool/archive/2026/02/01/DEF/{URS}", "edited")
    assert "has changed" in home.cli("resend", URS, "--partner", "DEF", status=1).err
    assert "no such file" in home.cli("resend", "CDS01.PN000009.URS", status=1).err


def test_reprocess_judges_as_of_the_day_of_arrival(home):
    points = [nth_mprn(n) for n in range(100)]
    text = umr(*(u01("2026-01-31", "01250", mprn=mprn) for mprn in points))
    assert verdicts(home.send(name("UMR"), text)) == ["GWY00100"]
    assert "was refused: GWY00100" in attention(home)[0]
    home.load("supply-points", table(*map(point, points)))

    (file,) = home.json("reprocess", name("UMR"), now="2026-06-01")["files"]

    assert (file["state"], file["accepted"], file["responses"]) == ("accepted", 100, [URS])
    assert (attention(home), rejected(home)) == ([], [])
    assert "was accepted" in home.cli("reprocess", name("UMR"), status=1).err


def test_a_file_that_is_refused_again_is_kept_once(home):
    home.send(name("UMR"), "rubbish")
    assert home.json("reprocess", name("UMR"))["files"][0]["state"] == "refused"
    assert rejected(home) == [name("UMR"), name("UMR") + ".reason.txt"]
    assert len(attention(home)) == 1


def test_status_exits_1_until_a_refusal_and_a_gap_are_dismissed(home):
    home.cli("status")
    home.send(name("UMR", 1), umr(generation=1))
    home.send(name("UMR", 4), umr(generation=4))
    home.send(name("UMR", 5), "rubbish")
    shown = home.cli("status", status=1).out
    assert "ABC01.PN000002.UMR is missing, with the 1 after it" in shown
    assert "ABC01.PN000005.UMR was refused: FIL00011" in shown
    home.cli("dismiss", name("UMR", 5))
    home.cli("dismiss", name("UMR", 3))
    assert "Nothing needs attention" in home.cli("status").out
    home.cli("dismiss", name("UMR", 1), status=1)


def test_status_shows_what_is_stuck(home):
    home.drop("ABC", name("UMR"), GOOD)
    assert attention(home) == []
    config = home.path / "gateway.toml"
    config.write_text(config.read_text().replace("[gateway]", "[gateway]\nstuck_seconds = 1e-6"))
    os.mkfifo(home.path / "spool/partners/DEF/inbox/pipe")
    assert [line.split(": ")[0] for line in attention(home)] == [
        "ABC ABC01.PN000001.UMR is stuck",
        "DEF pipe is stuck",
    ]


def test_a_different_file_in_the_outbox_is_not_overwritten(home):
    squatter = home.write(f"spool/partners/ABC/outbox/{URS}", "not ours")
    home.drop("ABC", name("UMR"), GOOD)
    home.cli("run", "--once", status=1)
    assert home.outbox() == {URS: "not ours"}
    assert "it was not overwritten" in attention(home)[0]
    squatter.unlink()
    home.run()
    assert verdicts(home.outbox()[URS]) == ["GWY00001"]


def test_a_file_past_the_size_limit_is_refused_unread_and_can_be_reprocessed(home):
    home.load("supply-points", table(point()))
    set_limit(home, "file_bytes = 50")
    assert verdicts(home.send(name("UMR"), GOOD)) == ["GWY00102"]
    assert "limits.file_bytes is 50" in attention(home)[0]
    set_limit(home, f"file_bytes = {len(GOOD)}")
    home.cli("reprocess", name("UMR"))
    assert len(home.reads(MPRN)) == 2


def test_a_sparse_terabyte_is_refused_without_being_read(home):
    os.truncate(home.drop("ABC", name("UMR"), GOOD), 2**40)
    assert home.json("run", "--once")["files"][0]["code"] == "GWY00102"
    (home.path / "spool/rejected/ABC" / name("UMR")).unlink()


def test_an_endless_line_is_refused(home):
    assert verdicts(home.send(name("UMR"), umr("x" * 3_000_000))) == ["GWY00103"]
    assert "limits.line_characters is 10,000" in attention(home)[0]


def test_files_past_the_waiting_limit_are_refused_and_the_first_are_served(home):
    set_limit(home, "waiting_files = 2")
    for generation in (1, 2, 3):
        home.drop("ABC", name("UMR", generation), umr(generation=generation))
    assert [file["code"] for file in home.json("run", "--once")["files"]] == [
        None,
        None,
        "GWY00104",
    ]
    assert "limits.waiting_files is 2" in attention(home)[0]


def test_status_calls_a_file_refused_and_keeps_its_json_key(home):
    home.send(name("UMR"), "rubbish")
    shown = home.cli("status", status=1).out
    assert "Refused or failed" in shown
    assert "rejected" not in shown.lower()
    assert home.json("status", status=1)["partners"]["ABC"]["rejected"] == [name("UMR")]

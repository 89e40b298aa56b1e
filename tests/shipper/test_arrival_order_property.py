"""Any order of arrival of the centre's files ends in the same mirror."""

import shutil
from random import Random

import pytest

from gateway.models.register import HISTORIES
from tests.support.files import day, nth_mprn, point, s42, table, u01, u12, uklink, umr
from tests.support.home import Home, make_home
from tests.support.market import SAME_PROFILE, Market, make_shipper, take_outbox
from tests.support.traffic import FILE_TYPES, START, Traffic, portfolio

GAINED, LOST, DISPUTED, RATCHETED = map(nth_mprn, (21, 22, 23, 24))
TRANSFER_DAY = day(START, 9)
END = "2026-04-10T12:00:00"


def play_history(market, seed, rounds):
    """Returns the centre's files in the order of their making. The shipper has taken none."""
    centre, made = market.centre, {}
    ratcheted = point(RATCHETED, **{"class": 2}, aq=365000, soq=1500, read_date=day(START, -2))
    ours = [*portfolio(), point(LOST), ratcheted]
    gained = point(GAINED, shipper="DEF", multiplication_factor="0.294")
    centre.load("supply-points", table(*ours, gained, point(DISPUTED)))
    market.shipper.load(
        "supply-points", table(*ours, point(DISPUTED, multiplication_factor="0.294"))
    )

    def at_centre(now, *commands):
        for command in commands:
            centre.cli(*command.split(), now=now)
            made.update(take_outbox(centre, "ABC"))

    now = f"{START}T09:00:00"
    market.send("CNF", uklink("CNF", s42(GAINED, TRANSFER_DAY)), now=now)
    above_soq = u12(day(START, -1), "01200", mprn=RATCHETED, flag=True)
    market.send("UDR", uklink("UDR", above_soq), now=now)
    centre.drop("DEF", "DEF01.PN000001.CNF", uklink("CNF", s42(LOST, TRANSFER_DAY), sender="DEF"))
    class_1_read = u12(day(START, -1), "01090", mprn=nth_mprn(2))
    centre.drop("DMS", "DMS01.PN000001.DLC", uklink("DLC", class_1_read, sender="DMS"))
    market.up(now)

    traffic = Traffic(market, portfolio(), seed)
    for _ in range(rounds):
        # Three minutes for ten files, so that many answers are made in the same second.
        file_types = traffic.chance.sample(FILE_TYPES, len(FILE_TYPES))
        for number, file_type in enumerate(file_types):
            now = f"{traffic.today}T10:{number // 4:02}:00"
            traffic.send(file_type, now)
            made.update(take_outbox(centre, "ABC"))
        extract = traffic.chance.choice(["EDL", "PAC"])
        at_centre(now, "job estimate-reads", f"extract {extract} --partner ABC")
        traffic.today = day(traffic.today, traffic.chance.choice([1, 2]))
    at_centre(f"{day(TRANSFER_DAY, -2)}T12:00:00", "job transfers")
    at_centre("2026-02-20T12:00:00", "job aq")
    at_centre("2026-03-10T12:00:00", "job transfers", "extract EDL --partner ABC")
    return made


def outcome(shipper):
    """The register, differences and submissions, with each file by name and not by arrival."""
    names = dict(shipper.query("select id, name from files"))
    found = {}
    for name in ("sites", *HISTORIES, "centre_records"):
        columns = [c for (c,) in shipper.query(f"select name from pragma_table_info('{name}')")]
        rows = [dict(zip(columns, r, strict=True)) for r in shipper.query(f"select * from {name}")]
        found[name] = [row | {"file_id": names[row["file_id"]]} for row in rows]
    return found | shipper.json("differences", now=END) | shipper.json("submissions", now=END)


def delivered(shipper, path, groups):
    home = Home(shutil.copytree(shipper.path, path))
    for group in groups:
        for name, content in group:
            home.drop("CDS", name, content)
        home.run(now=END)
    return outcome(home)


def check_orders(folder, *, seed, rounds, shuffles, group_size):
    # Always on SQLite, where a home can be copied.
    market = Market(centre=make_home(folder / "centre"), shipper=make_shipper(folder / "shipper"))
    market.shipper.configure(SAME_PROFILE)
    made = list(play_history(market, seed, rounds).items())
    answers = {"URS", "DLR", "JRS", "UPR", "SCR", "CFR", "CAR", "DMR"}
    notices = {"MBR", "URN", "NRL", "TRF", "MRI", "RAT", "EDL"}
    assert {name[-3:] for name, _ in made} >= answers | notices

    def in_groups(files):
        return [files[at : at + group_size] for at in range(0, len(files), group_size)]

    expected = delivered(market.shipper, folder / "in-order", in_groups(made))
    assert {row["state"] for row in expected["submissions"]} == {"accepted", "rejected"}
    assert DISPUTED in {row["mprn"] for row in expected["differences"]}
    for number in range(shuffles):
        shuffled = Random(f"{seed} {number}").sample(made, len(made))
        found = delivered(market.shipper, folder / f"shuffle-{number}", in_groups(shuffled))
        for name, rows in expected.items():
            assert found[name] == rows, f"{name}, after {[name for name, _ in shuffled]}"


@pytest.mark.slow
def test_a_shuffled_arrival_gives_the_same_mirror(tmp_path):
    check_orders(tmp_path, seed=0, rounds=1, shuffles=1, group_size=3)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(1, 5))
def test_a_longer_history_in_any_order(tmp_path, seed):
    check_orders(tmp_path, seed=seed, rounds=3, shuffles=2, group_size=1)


def test_a_read_that_was_sent_twice_gets_each_answer_in_its_place(market):
    market.load(point())
    for generation, now in enumerate(["2026-02-01T12:00:00", "2026-02-03T12:00:00"], 1):
        too_high = umr(u01("2026-02-02", "02000"), generation=generation)
        market.send("UMR", too_high, "--all", now=now, status=None)
        market.up(now)
    for name, content in reversed(take_outbox(market.centre, "ABC").items()):
        market.shipper.drop("CDS", name, content)
        market.shipper.run(now=now)
    assert market.states() == [("rejected", "GWY00004"), ("rejected", "MRE01029")]

"""SIGKILL at each moment of a shipper's sending, relaying and receiving."""

import pytest

from benchmarks.outcome import collect, facts, leftovers
from tests.resilience.cases import copy
from tests.resilience.kills import assert_every_kill_recovers, killed_homes
from tests.support.files import MPRN, name, nth_mprn, point, table, u01, umr
from tests.support.market import SAME_PROFILE, Market, make_shipper, take_outbox

pytestmark = pytest.mark.slow

DAILY = nth_mprn(1)


@pytest.fixture
def market(home, tmp_path):
    """Both hold this folder's one point, and a Class 2 point that is due an estimate."""
    daily = point(DAILY, **{"class": 2}, soq=500, read_date="2026-01-29", supplier="SUP")
    home.load("supply-points", table(daily))
    shipper = make_shipper(tmp_path / "shipper")
    shipper.configure(SAME_PROFILE)
    shipper.load("supply-points", table(point(supplier="SUP"), daily))
    return Market(centre=home, shipper=shipper)


def supplier_sends_reads(market):
    reads = umr(u01("2026-01-31", "01250"), u01("2026-01-30", "09240"), sender="SUP")
    market.shipper.drop("SUP", name("UMR", sender="SUP"), reads)


def centre_sends(market):
    ((file_name, content),) = take_outbox(market.centre, "ABC").items()
    market.shipper.drop("CDS", file_name, content)


def centre_answers(market):
    supplier_sends_reads(market)
    market.shipper.run()
    market.up()
    centre_sends(market)


def centre_estimates(market):
    market.centre.cli("job", "estimate-reads")
    centre_sends(market)


@pytest.mark.parametrize(
    ("prepare", "partner", "published"),
    [
        (supplier_sends_reads, "CDS", "ABC01.PN000001.UMR"),
        (centre_answers, "SUP", "ABC01.PN000001.URS"),
        (centre_estimates, "SUP", "ABC01.PN000001.MBR"),
    ],
)
def test_a_killed_run_loses_and_repeats_nothing(
    launcher, market, tmp_path, prepare, partner, published
):
    prepare(market)
    undisturbed = copy(market.shipper, tmp_path / "undisturbed")
    undisturbed.run()
    assert list(undisturbed.outbox(partner)) == [published]
    assert leftovers(undisturbed.path) == []
    assert_every_kill_recovers(launcher, market.shipper, facts(undisturbed.path), tmp_path)


def test_a_killed_send_can_be_repeated_and_sends_each_read_once(launcher, market, tmp_path):
    sheet = tmp_path / "reads.csv"
    sheet.write_text(table({"mprn": MPRN, "date": "2026-01-31", "reading": 1250}))
    command = "send", "UMR", str(sheet)
    undisturbed = copy(market.shipper, tmp_path / "undisturbed")
    undisturbed.cli(*command)
    submissions, published = undisturbed.json("submissions"), collect(undisturbed.path)
    assert [row["state"] for row in submissions["submissions"]] == ["pending"]
    assert published.total() == 1

    for moment, killed, collected in killed_homes(launcher, market.shipper, tmp_path, *command):
        killed.cli(*command)
        killed.run()
        assert collect(killed.path) + collected == published, f"killed {moment}"
        assert killed.json("submissions") == submissions, f"killed {moment}"
        assert leftovers(killed.path) == [], f"killed {moment}"

"""A partner with a `form` gets every flat file in it, with the values that it would have had."""

import shlex
import shutil
import tomllib
from pathlib import Path

import pytest

from gateway.flatfile import Form
from tests.golden.test_golden import CASES, Case
from tests.support import files as f
from tests.support.forms import flat_files, outboxes, set_form
from tests.support.home import make_home
from tests.support.market import SAME_PROFILE, Market, make_shipper

OTHER = f.nth_mprn(2)
QUICK = ("uklink-envelope", "rgma-envelope", "transfer-class-4", "rolling-aq")


@pytest.mark.parametrize(
    "folder",
    [pytest.param(c, id=c.name, marks=() if c.name in QUICK else pytest.mark.slow) for c in CASES],
)
def test_a_golden_case_at_fixed_width(folder: Path, home, tmp_path):
    case = Case.model_validate(tomllib.loads((folder / "steps.toml").read_text("utf-8")))
    home.configure(case.config)
    if (folder / "home").is_dir():
        shutil.copytree(folder / "home", home.path, dirs_exist_ok=True)
    set_form(home, "fixed")
    inputs = folder / "input"
    for step in case.step:
        for name in step.drop:
            partner, *_, file_name = name.split("/")
            home.drop(partner, file_name, (inputs / name).read_bytes())
        words = (inputs / w if (inputs / w).is_file() else w for w in shlex.split(step.command))
        home.cli(*words, now=step.now.isoformat(), status=step.status)
    for partner in (folder / "expected").glob("*"):
        shutil.copytree(partner, tmp_path / "expected" / partner.name / "outbox")
    forms, records = outboxes(home)
    assert records == flat_files(home, tmp_path / "expected")[1]
    assert forms <= {Form.FIXED}


def play_market(path, form):
    """A supplier's read is relayed and answered; a point is gained, and its notices forwarded."""
    market = Market(make_home(path / "centre"), make_shipper(path / "shipper"))
    market.shipper.configure(SAME_PROFILE)
    for home in (market.centre, market.shipper):
        set_form(home, form)
    market.load(f.point(supplier="SUP"), f.point(OTHER, shipper="DEF"))
    read = f.umr(f.u01("2026-01-31", "01250"), sender="SUP")
    market.shipper.drop("SUP", f.name("UMR", sender="SUP"), read)
    market.shipper.run()
    market.send("CNF", f.uklink("CNF", f.s42(OTHER, "2026-02-10")))
    market.centre.send(
        "DEF01.PN000001.CNF", f.uklink("CNF", f.s42(f.MPRN, "2026-02-10"), sender="DEF")
    )
    seen = [outboxes(market.shipper)]
    market.exchange()
    assert market.states() == [("accepted", None)] * 2
    for now in ("2026-02-08T12:00:00", "2026-03-10T12:00:00"):
        market.centre.cli("job", "transfers", now=now)
        seen.append(outboxes(market.centre))
        market.down(now)
    assert sorted(name[-3:] for name in market.shipper.outbox("SUP")) == ["MRI", "URN", "URS"]
    market.centre.cli("extract", "EQL", "--partner", "ABC", now=now)
    return [*seen, outboxes(market.shipper), outboxes(market.centre)]


@pytest.mark.slow
def test_a_centre_and_a_shipper_at_fixed_width(tmp_path):
    delimited, fixed = (play_market(tmp_path / form, form) for form in Form)
    assert [records for _, records in fixed] == [records for _, records in delimited]
    assert [forms for forms, _ in fixed] == [{Form.FIXED}] * len(fixed)
    assert [forms for forms, _ in delimited] == [{Form.DELIMITED}] * len(fixed)

from datetime import date

import pytest

from gateway.config.market_profiles import shipped_profiles
from gateway.config.parameters import Parameters
from gateway.config.settings import load_settings
from gateway.errors import UsageError

DAY = date(2026, 1, 1)
SHIPPER = 'role = "shipper"\n'


def settings(folder, toml=""):
    gateway = '[gateway]\nshort_code = "ABC"\norganisation_id = 1\n'
    (folder / "gateway.toml").write_text(gateway + toml)
    return load_settings(folder)


def centre(code, number):
    return f'[partners.{code}]\nrole = "central"\norganisation_id = {number}\n'


def test_the_centres_profile_is_the_parameters_defaults(tmp_path):
    assert settings(tmp_path).parameters_on(DAY) == Parameters()


def test_a_shipper_defaults_to_todays_market_with_no_line_in_the_sand(tmp_path):
    found = settings(tmp_path, SHIPPER).parameters_on(DAY)
    assert (found.profile, found.rule_set) == ("market-2024", "validation-2020")
    assert found.line_in_the_sand is None


def test_the_profiles_set_the_same_keys():
    assert len({frozenset(profile.parameters) for profile in shipped_profiles().values()}) == 1


def test_a_key_overrides_the_profile_before_and_after_it_changes(tmp_path):
    loaded = settings(
        tmp_path,
        "[parameters]\nratchet_soq_cap_multiple = 3\n"
        '[[parameters.changes]]\nfrom = 2026-02-01\nprofile = "market-2024"\n'
        '[[parameters.changes]]\nfrom = 2026-03-01\nprofile = "nexus-2015"\n',
    )
    found = [loaded.parameters_on(date(2026, month, 1)) for month in (1, 2, 3)]
    assert [(p.rule_set, p.replace_rgma_reads, p.ratchet_soq_cap_multiple) for p in found] == [
        ("nexus-2015", True, 3),
        ("validation-2020", False, 3),
        ("nexus-2015", True, 3),
    ]


@pytest.mark.parametrize(
    ("toml", "message"),
    [
        ('[parameters]\nprofile = "market"', "choose from market-2024, nexus-2015"),
        ("[parameters]\nprofile = [2024]", "there is no profile"),
        ("[parameters]\nline_in_the_sand = 0", "line_in_the_sand: must be a date"),
        (centre("CDS", 2), 'needs .gateway. role = "shipper"'),
        (SHIPPER + centre("CDS", 2) + centre("XOS", 3), "not CDS and XOS"),
    ],
)
def test_a_wrong_setting_is_named(tmp_path, toml, message):
    with pytest.raises(UsageError, match=message):
        settings(tmp_path, toml)

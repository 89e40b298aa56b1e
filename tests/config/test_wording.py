import pytest

CASES = {
    '[partners.abcd]\nrole = "shipper"\norganisation_id = 7': "must be three capital letters",
    '[partners.XYZ]\nrole = "baker"': "partners.XYZ.role: must be '",
    '[limits]\nfile_bytes = "big"': "limits.file_bytes: must be a whole number",
    "[limits]\nfile_bytes = -1": "limits.file_bytes: must be ",
    "[console]\nusername = fred": "column 12: the value is missing, or is text without quotes",
    '[console]\npassword_file = "C:\\secrets"': "use 'single quotes'",
    "[gateway]": "this table is given twice",
}


@pytest.mark.parametrize("toml", CASES)
def test_a_fault_in_the_settings_is_told_in_plain_words(home, toml):
    home.configure(toml)
    assert CASES[toml] in home.cli("status", status=2).err

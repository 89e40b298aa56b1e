import typer

from gateway.cli.common import JsonOption, open_home, print_json, print_table, say

_LISTS = ("waiting", "rejected", "undelivered")


def status(context: typer.Context, as_json: JsonOption = False) -> None:
    """Show waiting, rejected and undelivered files by partner, and gaps in generations."""
    from gateway.service import status as use_case

    found = use_case.status(open_home(context))
    if as_json:
        print_json(found)
        return
    partners = found["partners"]
    print_table(
        ["Partner", ">Accepted", ">Waiting", ">Rejected", ">Undelivered"],
        ([code, p["accepted"], *(len(p[key]) for key in _LISTS)] for code, p in partners.items()),
    )
    for code, partner in partners.items():
        for key in _LISTS:
            for name in partner[key]:
                say(f"{code} {key}: {name}")
    for gap in found["generation_gaps"]:
        say("{partner} gap: {file_type} {environment} generations {first} to {last}".format(**gap))

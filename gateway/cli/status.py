import typer

from gateway.cli.common import JsonOption, open_home, print_json, print_table, say

_LISTS = ("waiting", "rejected", "undelivered")
_NAMES_SHOWN = 20


def status(context: typer.Context, as_json: JsonOption = False) -> None:
    """Show what is waiting, stuck or missing. Exits 1 when something needs attention."""
    from gateway.service import status as use_case

    found = use_case.status(open_home(context))
    if as_json:
        print_json(found)
    else:
        partners = found["partners"].items()
        print_table(
            ["Partner", ">Accepted", ">Waiting", ">Rejected", ">Undelivered"],
            ([code, p["accepted"], *(len(p[key]) for key in _LISTS)] for code, p in partners),
        )
        for code, partner in partners:
            for key in ("waiting", "undelivered"):
                if names := partner[key]:
                    more = " and more" if len(names) > _NAMES_SHOWN else ""
                    say(f"{code} {key}: {', '.join(names[:_NAMES_SHOWN])}{more}")
        if found["jobs"]:
            say()
            keys = ("name", "date", "state", "summary")
            print_table(
                ["Job", "As of", "State", ""], ([j[k] for k in keys] for j in found["jobs"])
            )
        say(
            "\nNeeds attention:" if found["attention"] else "\nNothing needs attention.",
            style="bold",
        )
        for line in found["attention"]:
            say(f"  {line}")
    raise typer.Exit(1 if found["attention"] else 0)

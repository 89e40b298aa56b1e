from collections import defaultdict
from typing import Any

import typer

from gateway.cli.common import JsonOption, open_home, print_facts, print_json, print_table, say
from gateway.models.files import FileName

_LISTS = ("waiting", "rejected", "undelivered")
_NAMES_SHOWN = 20
_MISSING_DAYS = {
    "days_without_cv": "Days with no calorific value",
    "unallocated_days": "Unallocated days",
}


def status(context: typer.Context, as_json: JsonOption = False) -> None:
    """Show what is waiting, stuck or missing.

    Exits 1 when something needs attention.
    """
    from gateway.service.health import status as use_case

    found = use_case.status(open_home(context))
    if as_json:
        print_json(found)
    else:
        partners = found["partners"].items()
        print_table(
            ["Partner", ">Accepted", ">Waiting", ">Refused or failed", ">Undelivered"],
            ([code, p["accepted"], *(len(p[key]) for key in _LISTS)] for code, p in partners),
        )
        for code, partner in partners:
            for key in ("waiting", "undelivered"):
                if names := partner[key]:
                    more = " and more" if len(names) > _NAMES_SHOWN else ""
                    say(f"{code} {key}: {', '.join(names[:_NAMES_SHOWN])}{more}")
        _print_service(found)
        if "shipper" in found:
            _print_shipper(found["shipper"])
        if found["jobs"]:
            say()
            keys = ("name", "date", "state", "summary")
            print_table(
                ["Job", "As of", "State", ""], ([j[k] for k in keys] for j in found["jobs"])
            )
        for job in found["unfinished_jobs"]:
            if job["running"]:
                done = f"{job['ranges_done']:,} of {job['ranges']:,} ranges done"
                say(f"\n{job['name']} as of {job['date']} is running: {done}")
        say(
            "\nNeeds attention:" if found["attention"] else "\nNothing needs attention.",
            style="bold",
        )
        for line in found["attention"]:
            say(f"  {line}")
    raise typer.Exit(1 if found["attention"] else 0)


def _print_service(found: dict[str, Any]) -> None:
    if fixed := found["clock_fixed_at"]:
        say(f"\nThis is a practice home: its clock stands at {fixed:%Y-%m-%d %H:%M}.")
    service = found["service"]
    say(f"\nThe service {service['summary']}.")
    if len(service["workers"]) > 1:
        print_table(
            ["Worker", ">Process", "State", "Last seen"],
            (
                [w["name"], str(w["pid"]), w["state"], f"{w['last_seen']:%Y-%m-%d %H:%M}"]
                for w in service["workers"]
            ),
        )
    if found["overdue_jobs"]:
        say(f"Overdue jobs: {', '.join(job['name'] for job in found['overdue_jobs'])}")
    for key, label in _MISSING_DAYS.items():
        if found[key]:
            counts = (f"{each['ldz']} {each['days']}" for each in found[key])
            say(f"{label}: {', '.join(counts)}")
    for each in found["energy_on_default_cv"]:
        say(
            "Energy that rests on the default CV in {ldz}: {energy_kwh:,} kWh, between {first} "
            "and {last}. Load calorific-values to recalculate it.".format(**each)
        )


def _print_shipper(figures: dict[str, Any]) -> None:
    due = ", ".join(f"{kind.replace('_', ' ')}s {n:,}" for kind, n in figures["due"].items() if n)
    say()
    print_facts(
        [
            ("Awaiting a response", f"{figures['pending']:,}"),
            ("Work list", "{held:,} held, {rejected:,} rejected".format(**figures)),
            ("Differences", f"{figures['differences']:,}"),
            ("Records that wait", f"{figures['waiting_records']:,}"),
            ("Falling due", due or "nothing"),
            ("Kept, not applied", _latest_of_each_type(figures["kept_files"]) or None),
        ]
    )


def _latest_of_each_type(newest_first: list[dict[str, Any]]) -> str:
    """Allocations come daily, and would bury a file of a type that nobody expected."""
    names = defaultdict(list)
    for file in newest_first:
        name = FileName.parse(file["name"])
        names[name.file_type if name else file["name"]].append(file["name"])
    return ", ".join(
        f"{latest} and earlier ones" if earlier else latest for latest, *earlier in names.values()
    )

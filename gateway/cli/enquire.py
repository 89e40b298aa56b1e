from typing import Annotated, Any

import typer

from gateway.cli.common import JsonOption, open_home, print_facts, print_json, print_table, say


def enquire(
    context: typer.Context,
    mprn: Annotated[int, typer.Argument(min=0, max=9_999_999_999, metavar="MPRN")],
    daily: Annotated[bool, typer.Option("--daily", help="Show each gas day's energy.")] = False,
    as_json: JsonOption = False,
) -> None:
    """Show one supply point: its shipper, its meter, and its reads with their energy."""
    from gateway.service import enquiry

    point = enquiry.enquire(open_home(context), mprn, daily=daily)
    (print_json if as_json else print_point)(point)


def print_point(point: dict[str, Any]) -> None:
    meter, project = point["meter"], point["project"] or {}
    print_facts(
        [
            ("MPRN", point["mprn"]),
            ("Shipper", point["shipper"]),
            ("Supplier", point["supplier"]),
            ("Class", f"{point['class']}, read {point['read_frequency']}, {point['category']}"),
            ("LDZ", point["ldz"]),
            ("AQ", f"{point['aq']:,} kWh"),
            ("SOQ", point["soq"] and f"{point['soq']:,} kWh"),
            ("EUC", point["euc"]),
            ("Formula Year AQ", f"{point['formula_year']['aq']:,} kWh"),
            ("Meter", _describe(meter) if meter else "none fitted"),
            ("Units", meter and meter["multiplication_factor"]),
            ("Converter", point["converter"] and _describe(point["converter"])),
            *(
                (f"Project {key}", project.get(key))
                for key in ("name", "indicator", "start", "end")
            ),
            *(
                (
                    "Prime, sub",
                    "{prime}, {sub}, from {start}".format(**s)
                    + (f" to {s['end']}" if s["end"] else ""),
                )
                for s in point["sub_meters"]
            ),
        ]
    )
    if len(point["registrations"]) > 1:
        say()
        keys = "start", "end", "shipper", "supplier", "class", "read_frequency", "aq", "soq"
        print_table(
            ["From", "To", "Shipper", "Supplier", "Class", "Read", ">AQ", ">SOQ"],
            ([terms[key] for key in keys] for terms in point["registrations"]),
        )
    say()
    print_reads(point)
    if "days" in point:
        say()
        print_table(
            ["Gas day", ">kWh", ""],
            (
                [d["date"], f"{d['energy_kwh']:,}", "apportioned" * d["apportioned"]]
                for d in point["days"]
            ),
        )


def print_reads(point: dict[str, Any]) -> None:
    figures = {key: name for key, name in _FIGURES.items() if key in point["reads"][0]}
    print_table(
        ["Date", "Meter", ">Reading", "Type", "Role", *figures.values()],
        (
            [
                *(read[key] for key in ("date", "serial", "reading", "type")),
                read["role"] + ", adjusted" * read["adjusted"],
                *("" if read[key] is None else f"{read[key]:,.3f}" for key in figures),
            ]
            for read in point["reads"]
        ),
    )


_FIGURES = {"volume_m3": ">m³", "energy_kwh": ">kWh", "netted_energy_kwh": ">Net of subs"}


def _describe(device: dict[str, Any]) -> str:
    model = " ".join(filter(None, (device["manufacturer"], device["model"])))
    parts = (device["serial"], model, f"{device['dials']} dials", device["units"])
    return f"{', '.join(filter(None, parts))}, since {device['installed']}"

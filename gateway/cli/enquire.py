from typing import Annotated, Any

import typer

from gateway.cli.common import JsonOption, open_home, print_facts, print_json, print_table, say


def enquire(
    context: typer.Context,
    mprn: Annotated[int, typer.Argument(min=0, max=9_999_999_999, metavar="MPRN")],
    as_json: JsonOption = False,
) -> None:
    """Show one supply point: its shipper, its meter, and its reads with their energy."""
    from gateway.service import enquiry

    point = enquiry.enquire(open_home(context), mprn)
    (print_json if as_json else print_point)(point)


def print_point(point: dict[str, Any]) -> None:
    meter = point["meter"]
    print_facts(
        [
            ("MPRN", point["mprn"]),
            ("Shipper", point["shipper"]),
            ("Supplier", point["supplier"]),
            ("Class", f"{point['class']}, read {point['read_frequency']}"),
            ("LDZ", point["ldz"]),
            ("AQ", f"{point['aq']:,} kWh"),
            ("SOQ", point["soq"] and f"{point['soq']:,} kWh"),
            ("Meter", _describe(meter) if meter else "none fitted"),
            ("Units", meter and meter["multiplication_factor"]),
            ("Converter", point["converter"] and _describe(point["converter"])),
        ]
    )
    say()
    print_reads(point)


def print_reads(point: dict[str, Any]) -> None:
    print_table(
        ["Date", "Meter", ">Reading", "Type", "Role", ">m³", ">kWh"],
        (
            [
                *(read[key] for key in ("date", "serial", "reading", "type", "role")),
                *("" if read[key] is None else f"{read[key]:,.3f}" for key in _FIGURES),
            ]
            for read in point["reads"]
        ),
    )


_FIGURES = ("volume_m3", "energy_kwh")


def _describe(device: dict[str, Any]) -> str:
    model = " ".join(filter(None, (device["manufacturer"], device["model"])))
    parts = (device["serial"], model, f"{device['dials']} dials", device["units"])
    return f"{', '.join(filter(None, parts))}, since {device['installed']}"

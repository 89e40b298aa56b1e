from typing import Annotated, Any

import typer

from gateway.cli.common import (
    JsonOption,
    open_home,
    print_facts,
    print_json,
    print_rows,
    print_table,
    say,
    say_warnings,
)

_MATCH_COLUMNS = {
    "mprn": "MPRN",
    "device": "Device",
    "serial": "Serial",
    "installed": "Installed",
    "removed": "Removed",
}
_MOST_REJECTIONS_PRINTED = 10


def enquire(
    context: typer.Context,
    words: Annotated[
        list[str],
        typer.Argument(
            metavar="MPRN|SERIAL",
            help="A meter point reference number (MPRN), or the serial number of a present or "
            "past meter or converter. It may have spaces.",
        ),
    ],
    daily: Annotated[
        bool, typer.Option("--daily", help="Also show each gas day's energy.")
    ] = False,
    serial: Annotated[
        bool,
        typer.Option("--serial", help="Take it as a serial number, even if it is also an MPRN."),
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Show one supply point: its shipper, meter, reads, energy and rejections.

    Examples:
      gateway enquire 7300000101
      gateway enquire H6C001 --daily
    """
    from gateway.operations import enquiry
    from gateway.operations.point_search import find_point

    home = open_home(context)
    search = find_point(home, " ".join(words), serial_only=serial)
    point = {} if search.mprn is None else enquiry.enquire(home, search.mprn, daily=daily)
    if as_json:
        matches = {"matches": search.matches, "more_matches": search.has_more}
        print_json(point | matches if search.matches else point)
        return
    if search.matches:
        say("Found by serial:" if point else "Several points have that serial. Enquire by MPRN.")
        print_rows(_MATCH_COLUMNS, search.matches)
        say(f"These are only the first {len(search.matches)}." if search.has_more else "")
    if point:
        print_point(point)


def print_point(point: dict[str, Any]) -> None:
    """Prints the result of an enquiry as text."""
    meter, project = point["meter"], point["project"] or {}
    print_facts(
        [
            ("MPRN", point["mprn"]),
            (
                "Shipper",
                point["shipper"] or ("none" if point["status"] == "withdrawn" else "another"),
            ),
            ("Supplier", point["supplier"]),
            ("Status", point["status"]),
            ("Confirmed from", point["confirmation_date"]),
            ("Confirmation", point["confirmation_reference"]),
            ("Isolated on", point["isolated_on"]),
            ("Withdrawn from", point["withdrawn_from"]),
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
    if len(point["registrations"]) > 1 or not point["shipper"]:
        say()
        keys = "start", "end", "shipper", "supplier", "class", "read_frequency", "aq", "soq"
        print_table(
            ["From", "To", "Shipper", "Supplier", "Class", "Read", ">AQ", ">SOQ"],
            ([terms[key] for key in keys] for terms in point["registrations"]),
        )
    say()
    print_reads(point, with_cv=True)
    say_warnings(point["warnings"])
    _print_rejections(point)
    if point["check_reads"]:
        say()
        print_table(
            ["Check read", ">Reading", "Against the read of", ">Drift"],
            (list(check.values()) for check in point["check_reads"]),
        )
    for note in point.get("notes", ()):
        say("{file}, line {line}, {state}: {text}".format(**note))
    for correction in point.get("corrections", ()):
        line = "Correction {id}, {made_at:%Y-%m-%d %H:%M}, by {operator}: {change}. Why: {reason}"
        say(line.format(**correction))
    if "days" in point:
        say()
        print_table(
            ["Gas day", ">kWh", ""],
            (
                [d["date"], f"{d['energy_kwh']:,}", "apportioned" * d["apportioned"]]
                for d in point["days"]
            ),
        )


def _print_rejections(point: dict[str, Any]) -> None:
    latest, count = point["rejections"][:_MOST_REJECTIONS_PRINTED], point["rejection_count"]
    if not latest:
        return
    say()
    say(
        "Rejections:"
        if count == len(latest)
        else f"The latest {len(latest)} of {count:,} rejections:"
    )
    for rejection in latest:
        read = f", read of {rejection['read_date']}" if rejection["read_date"] else ""
        say("{date}  {file}, line {line}".format(**rejection) + read)
        adds_nothing = str(rejection["explanation"]).lower() == str(rejection["meaning"]).lower()
        shape = "  {code} {meaning}" if adds_nothing else "  {code} {meaning}: {explanation}"
        say(shape.format(**rejection))


def print_reads(point: dict[str, Any], *, with_cv: bool = False) -> None:
    """Prints the table of an enquiry's reads."""
    if not point["reads"]:
        say("No read is stored.")
        return
    figures = {key: name for key, name in _FIGURES.items() if key in point["reads"][0]}
    print_table(
        [
            "Date",
            "Meter",
            ">Reading",
            "Type",
            "Role",
            *figures.values(),
            *[">CV", ">Days on default CV"] * with_cv,
        ],
        (
            [
                *(read[key] for key in ("date", "serial", "reading", "type")),
                read["role"] + ", adjusted" * read["adjusted"],
                *("" if read[key] is None else f"{read[key]:,.3f}" for key in figures),
                *(_cv_cells(read) if with_cv else ()),
            ]
            for read in point["reads"]
        ),
    )


def _cv_cells(read: dict[str, Any]) -> tuple[str, str]:
    return (
        "" if read["cv"] is None else f"{read['cv']:.4f}",
        "{default_cv_days:,} of {cv_days:,}".format(**read) if read["cv_days"] else "",
    )


_FIGURES = {"volume_m3": ">m³", "energy_kwh": ">kWh", "netted_energy_kwh": ">Net of subs"}


def _describe(device: dict[str, Any]) -> str:
    model = " ".join(filter(None, (device["manufacturer"], device["model"])))
    parts = (device["serial"], model, f"{device['dials']} dials", device["units"])
    return f"{', '.join(filter(None, parts))}, since {device['installed']}"

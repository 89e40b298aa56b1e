"""Half-hourly files and a small schedule of charges, built without the gateway's own code."""

from datetime import UTC, datetime, time, timedelta
from zoneinfo import ZoneInfo

from tests.support.calculator import as_workbook
from tests.support.files import day, table

UK = ZoneInfo("Europe/London")
SUPPLIERS = "".join(
    f'[partners.{code}]\nrole = "supplier"\norganisation_id = {number}\n'
    for code, number in (("SUP", 401), ("TWO", 402))
)


def mpan(n, distributor=17):
    stem = f"{distributor}{n:010}"
    weights = 3, 5, 7, 13, 17, 19, 23, 29, 31, 37, 41, 43
    return int(stem + str(sum(int(d) * w for d, w in zip(stem, weights, strict=True)) % 11 % 10))


MPAN = mpan(1)


def starts(first, last=None, zone=UK):
    """Each half hour of some days in a zone, in UK time."""
    now, end = (
        datetime.combine(d, time(), zone).astimezone(UTC)
        for d in (day(first), day(last or first, 1))
    )
    return [
        (now + timedelta(minutes=30 * n)).astimezone(UK)
        for n in range((end - now) // timedelta(minutes=30))
    ]


def as_table(first, last=None, *, of=MPAN, **columns):
    """A column is a value, or a function of the time. It imports 1 kWh unless it is told."""
    columns = {"import_kwh": 1} | columns
    rows = (
        {"mpan": of, "start": t.isoformat()}
        | {k: v(t) if callable(v) else v for k, v in columns.items()}
        for t in starts(first, last)
    )
    return table(*rows)


def group(
    first, last=None, value=1, *, kind="D0036", of=MPAN, quantity="AI", flag="A", period="66L"
):
    """One MPAN's records. A period of 27B leads with its number."""
    point, date, period = ("101", "102", "103") if kind == "D0036" else ("25B", "26B", period)
    lines = [f"{point}|{of}|{quantity}|SUPP|"]
    for n in range((day(last or first) - day(first)).days + 1):
        lines.append(f"{date}|{day(first, n):%Y%m%d}|")
        for number, t in enumerate(starts(day(first, n), zone=UK if kind == "D0036" else UTC), 1):
            lead = f"{number}|" * (period == "27B")
            lines.append(f"{period}|{lead}{flag}|{value(t) if callable(value) else value}|")
    return lines


def flow(*groups, kind="D0036", made="20260701090000", usage="OPER", header=None):
    """With a header of its own, it has the envelope that counts itself."""
    lines = [line for own in groups for line in own]
    if header:
        lines = [header, *(line[:-1] for line in lines), f"ZPT|{len(lines) + 2}|12345"]
    else:
        opening = f"ZHV|F1|{kind}001|C|DCOL|R|HYDE|{made}||||{usage}|"
        lines = [opening, *lines, f"ZPT|F1|{len(lines)}||{len(groups)}|{made}|"]
    return "\n".join(lines) + "\n"


_RATES = [
    "Red/black unit charge\np/kWh",
    "Amber/yellow unit charge",
    "Green unit charge",
    "Fixed charge",
]
_RATES += ["Capacity charge", "Exceeded capacity charge", "Reactive power charge"]
_EHV = [
    "Import\nUnique Identifier",
    "LLFC",
    "Import MPANs/MSIDs",
    "Export Unique Identifier",
    "LLFC",
    "Export MPANs/MSIDs",
    "Name",
]
_EHV += [
    f"{way}\n{part} charge"
    for way in ("Import", "Export")
    for part in ("Super Red unit", "fixed", "capacity", "exceeded capacity")
]
WEEK = "Monday to Friday\n(Including Bank Holidays)"
_BREAK = "22nd Dec to 4th Jan inclusive"


def sheets(year=2026, publisher="North Power", red=10):
    """A row for each colour, two red windows, and a winter with a break in it."""
    return {
        "Annex 1": [
            [f"{publisher} - Effective from 1st April {year} - Final LV and HV charges"],
            [
                "Time periods",
                "Red Time Band",
                "Amber Time Band",
                "Green Time Band",
                "",
                "",
                "Black Time Band",
                "Yellow Time Band",
                "Green Time Band",
            ],
            [
                f"{WEEK} All Year",
                "11:00 - 14:00\n16.00 - 19.00",
                "",
                "",
                "",
                f"{WEEK} Nov to Feb (excluding {_BREAK})",
                "17:00 to 19:00",
                "07:30 to 17:00",
                "19:00 to 07:30",
            ],
            [
                WEEK,
                "",
                "07:00 to 11:00, 14:00 to 16:00",
                "",
                "",
                f"{WEEK} Mar to Oct Inclusive (plus {_BREAK})",
                "",
                "07:30 to 19:00",
                "19:00 to 07:30",
            ],
            ["", "", "", "00:00 - 07:00\n18:50 - 24:00", "", "Weekends", "", "", "All day"],
            ["Saturday and Sunday", "", "", "00.00 - 00.00"],
            ["Notes", "All the above times are in UK Clock time"],
            ["Tariff name", "Open LLFCs", "PCs", *_RATES, "Closed LLFCs"],
            ["Domestic Aggregated with Residual", 1, "0, 1 or 2", 5, 1, 0.1, 10],
            [
                "Non-Domestic Aggregated Band 1",
                "A01 - A03",
                "3 to 8",
                6,
                2,
                0.2,
                20,
                0,
                0,
                0,
                100101,
            ],
            ["LV Site Specific Band 1", "L01, 58", 0, red, 2, 0.5, 100, 3, 6, 0.4],
            ["Unmetered Supplies", "900-902", "0, 1 or 8", 30, 3, 1],
            ["LV Generation Site Specific", "G1", 0, -8, -1, -0.1, 0, "", "", 0.2],
        ],
        "Annex 2": [
            ["Time periods", "", "Super Red Time Band"],
            [f"{WEEK} November to February (excluding {_BREAK})", "", "16:00 - 19:00"],
            ["Notes"],
            _EHV,
            [
                800,
                800,
                mpan(8),
                600,
                600,
                mpan(6),
                "Wind Hill",
                1.5,
                300,
                1,
                2,
                -2,
                700,
                0.05,
                0.05,
            ],
            [801, 800, mpan(9), "", "", "", "Mill", "-", 900, 1, 2],
        ],
        "Annex 3": [
            ["", "Closed LLFC", "PCs", *_RATES[:4]],
            ["Off Peak", 130, 2, 4, 0.5, 0.05],
            ["Notes:", "None"],
        ],
        "Annex 4": [
            ["Tariff name", "Unique billing identifier", "PCs", *_RATES],
            ["LDNO HV: Domestic Aggregated or CT with Residual", "", "", 2, 0.4, 0.04, 4],
            ["LDNO LV: LV Site Specific Band 1", "L01", "", 6, 1.2, 0.3, 60, 2, 4, 0.2],
        ],
        "Annex 5": [
            ["Time periods", "Period 1", "Period 2"],
            ["Monday to Sunday", "23:30 – 07:30", "All other times"],
            ["Notes"],
            ["Metered voltage", "Period 1", "Period 2", "Associated LLFC"],
            ["Low-voltage network", 1.05, 1.1, "L01, 1"],
        ],
        "Annex 6": [
            ["Effective from date", *_EHV],
            [f"16/11/{year}", "", 800, mpan(8), "", "", "", "Wind Hill", 1.5, 400, 1, 2],
            ["", "EDCM import 2"],
            [2] * 16,
        ],
        "Residual": [
            ["Voltage of Connection", "Band", "Units", "Lower Threshold*", "Upper Threshold*"],
            ["Designated Properties connected at HV", 1, "kVA", 0, 400],
            *(["", band, "kVA", "", top] for band, top in ((2, 1000), (3, 1800), (4, "∞"))),
        ],
    }


def schedule(home, name="schedule.xlsx", changed=None, **how):
    return home.write(name, as_workbook(sheets(**how) | (changed or {}), hidden=False))

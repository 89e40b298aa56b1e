"""Partners' files as plain strings, built without the gateway's own encoder.

Dates are given in ISO form, or as dates.
"""

from collections.abc import Mapping
from datetime import date, timedelta

Date = date | str

ORGANISATIONS = {
    "ABC": 101,
    "DEF": 102,
    "GHI": 103,
    "DMS": 201,
    "SGN": 301,
    "CDS": 1,
    "SUP": 401,
    "SUQ": 402,
    "MAM": 501,
}
MPRN = 3938424403
SERIAL = "G4A001"
CREATED = "2026-02-01"


def day(when: Date, plus: int = 0) -> date:
    return date.fromisoformat(str(when)) + timedelta(days=plus)


def _d(when: Date) -> str:
    return f"{day(when):%Y%m%d}"


def _t(*texts: str) -> str:
    return ",".join(f'"{text}"' if text else "" for text in texts)


def _text(lines: list[str]) -> str:
    return "".join(f"{line}\n" for line in lines)


def nth_mprn(n: int) -> int:
    """An MPRN that starts 1000 and holds n, with its check digits."""
    stem = 10_000_000 + n
    weighted = sum(int(digit) * (8 - place) for place, digit in enumerate(str(stem)))
    return stem * 100 + weighted % 11


def name(file_type: str, generation: int = 1, sender: str = "ABC", usage: str = "PN") -> str:
    return f"{sender}01.{usage}{generation:06}.{file_type}"


# Reference files


def point(mprn: int = MPRN, **columns: object) -> dict[str, object]:
    """A Class 4 supply point, read at 01000 on 1 January 2026, whose AQ is 100 kWh a day."""
    return {
        "mprn": mprn,
        "shipper": "ABC",
        "class": 4,
        "aq": 36500,
        "ldz": "SC",
        "meter_serial": SERIAL,
        "dials": 5,
        "units": "metric",
        "read_date": "2026-01-01",
        "reading": "01000",
        **columns,
    }


def table(*rows: Mapping[str, object]) -> str:
    """CSV with every column that any row has."""
    columns = list(dict.fromkeys(column for row in rows for column in row))
    body = [",".join(str(row.get(column, "")) for column in columns) for row in rows]
    return _text([",".join(columns), *body])


def calorific_values(first: Date, last: Date, cv: object, ldz: str = "SC") -> str:
    days = (day(last) - day(first)).days + 1
    return table(*({"date": day(first, n), "ldz": ldz, "cv": cv} for n in range(days)))


# UK Link


def u01(
    when: Date,
    reading: str,
    *,
    mprn: int = MPRN,
    serial: str = SERIAL,
    source: str = "M",
    reason: str = "N",
    clock: int | str = "",
    flag: bool = False,
    converter: str = "",
    uncorrected: str = "",
    corrected: str = "",
    converter_clock: int | str = "",
    usable: str = "",
) -> str:
    """One read. `clock` is the round-the-clock count and `flag` the override flag."""
    meter = _t(source, reason, serial, reading, str(clock), "Y" if flag else "")
    corrector = _t(converter, uncorrected, corrected, str(converter_clock), usable, "")
    return f'"U01",{mprn},{_d(when)},{meter},{corrector}'


def u12(when: Date, reading: str, **items) -> str:
    """A Class 1 or 2 read."""
    return u01(when, reading, **items).replace("U01", "U12", 1)


def batch(*reads: str) -> list[str]:
    """One meter's U01 reads as a UBR has them."""
    cells = [read.split(",") for read in reads]
    return [
        ",".join(['"U13"', *(cells[0][at] for at in (1, 5, 9))]),
        *(",".join(['"U14"', *c[2:5], *c[6:9], *c[10:]]) for c in cells),
    ]


def record(kind: str, *fields: object) -> str:
    """Text is quoted, and numbers and dates are bare."""
    cells = (
        _t(f) if isinstance(f, str) else _d(f) if isinstance(f, date) else str(f) for f in fields
    )
    return ",".join([_t(kind), *cells])


def s42(
    mprn: int, when: Date, of: int = 4, frequency: str = "ANNUAL", supplier="SUP", soq="", dmsp=""
) -> str:
    return record("S42", mprn, "", day(when), of, frequency, supplier, soq, dmsp)


def uklink(
    file_type: str, *records: str, generation: int = 1, sender: str = "ABC", created: Date = CREATED
) -> str:
    """Records inside a correct header and trailer."""
    header = f'"A00",{ORGANISATIONS[sender]},"{file_type}",{_d(created)},090000,{generation}'
    return _text([header, *records, f'"Z99",{len(records)}'])


def umr(*records: str, generation: int = 1, sender: str = "ABC", created: Date = CREATED) -> str:
    return uklink("UMR", *records, generation=generation, sender=sender, created=created)


# RGMA


def readg(when: Date, index: str, clock: int | str = "") -> str:
    return f'"READG",{_d(when)},{clock},"{index}"'


def meter(
    action: str,
    serial: str = SERIAL,
    *reading: str,
    dials: int = 5,
    units: str = "SCMH",
    factor: str = "1.000",
    manufacturer: str = "",
    model: str = "",
) -> list[str]:
    """A meter's ASSET and its children. The action is INSTL, REMVE, UPDTE or REPRT."""
    return [
        f'"ASSET",,"{action}","METER",,,{_t(model, manufacturer)},,"{serial}",,,',
        '"METER",,,,,,,,,,',
        f'"REGST",,"METER",{dials},"{units}",{factor}',
        *reading,
    ]


def converter(
    action: str,
    serial: str,
    *reading: str,
    dials: int = 6,
    factor: str = "1.000",
    conversion_factor: str = "1.000000",
) -> list[str]:
    """A converter's ASSET and its children."""
    return [
        f'"ASSET",,"{action}","CONVR",,,,,,"{serial}",,,',
        f'"CONVE",,,{conversion_factor}',
        f'"REGST",,"CORR",{dials},"SCMH",{factor}',
        *reading,
    ]


def transaction(
    kind: str,
    *assets: list[str],
    mprn: int = MPRN,
    reference: str = "T1",
    status: str = "COMLT",
    conversion_factor: str = "",
    when: Date | None = None,
) -> list[str]:
    """A TRANS of kind INSTL, REMVE, EXCHG or UPDTE. With `when`, an APPNT gives the work date."""
    return [
        f'"TRANS","{reference}",,,"{kind}",,,,{_t(status)},,,,,,,',
        f'"MTPNT",,{mprn},,,,,,{conversion_factor},,',
        *(line for asset in assets for line in asset),
        *([f'"APPNT",,{_d(when)},,,'] if when else []),
    ]


def rgma(
    file_type: str,
    *transactions: list[str],
    generation: int = 1,
    sender: str = "ABC",
    created: Date = CREATED,
) -> str:
    """A JOB or UPD file: transactions inside a correct header and trailer."""
    lines = [line for lines in transactions for line in lines]
    long_type = "CDJOB" if file_type == "CDJ" else f"ON{file_type}"
    header = (
        f'"HEADR","{long_type}","{sender}","SHIP","CDS","GT",{_d(created)},"090000",'
        f'"PN{generation:06}","PRDCT",{len(lines)},{len(transactions)}'
    )
    return _text([header, *lines, '"TRAIL"'])


# Projects

HYDROGEN_METER = {"manufacturer": "HYD", "model": "H6", "multiplication_factor": "0.29"}
METER_MODELS = table(
    {**HYDROGEN_METER, "dials": 5, "units": "metric", "hydrogen": "Y"},
    {
        **HYDROGEN_METER,
        "model": "TENTH",
        "multiplication_factor": "0.1",
        "dials": 5,
        "units": "metric",
    },
)


def members(*mprns: int, project="H100FIFSGN", start: Date = "2026-01-05", end: Date = "") -> str:
    return table(
        *({"project": project, "mprn": m, "start_date": start, "end_date": end} for m in mprns)
    )


# Demand


def each_day(first: Date, last: Date, **columns: object) -> list[dict[str, object]]:
    return [{"date": day(first, n), **columns} for n in range((day(last) - day(first)).days + 1)]

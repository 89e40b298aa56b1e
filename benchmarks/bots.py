"""The bots EDI translator, parsing the same UMR in an environment of its own."""

import sys
from pathlib import Path

from benchmarks.measure import BenchmarkError, Result, csv_seconds, measure
from gateway.flatfile import load_catalogue

_FORMATS = {"text": "AN", "number": "R", "date": "D", "time": "T"}
# bots imports a `usersys` that is beside its script in place of its own.
_PACKAGES = ("usersys", "usersys/charsets", "usersys/grammars", "usersys/grammars/csv")
_GRAMMAR = """\
from bots.botsconfig import ID, LEVEL, MAX, MIN

syntax = {{"field_sep": ",", "quote_char": '"', "charset": "utf-8"}}
structure = [{{ID: "A00", MIN: 1, MAX: 1, LEVEL: [
    {{ID: "U01", MIN: 1, MAX: 10**9}}, {{ID: "Z99", MIN: 1, MAX: 1}},
]}}]
recorddefs = {records!r}
"""
_SCRIPT = """\
import logging, sys
from bots import botsglobal, botsinit, inmessage

botsinit.generalinit("config")
botsglobal.logger = logging.getLogger("bots")
parsed = inmessage.parse_edi_file(editype="csv", messagetype="umr", filename=sys.argv[1])
parsed.checkforerrorlist()
print("reads", sum(node.record["BOTSID"] == "U01" for node in parsed.root.children[0].children))
"""


def run(folder: Path, python: Path, umr: Path, reads: int) -> list[Result]:
    """Times bots, which checks fields' types and lengths, and stores and answers nothing."""
    for package in _PACKAGES:
        (folder / package).mkdir(parents=True, exist_ok=True)
        (folder / package / "__init__.py").touch()
    (folder / _PACKAGES[-1] / "umr.py").write_text(_GRAMMAR.format(records=_records()))
    script, log = folder / "parse.py", folder / "parse.log"
    script.write_text(_SCRIPT)
    print("bots", umr, file=sys.stderr)
    baseline = csv_seconds(umr)
    try:
        usage = measure([str(python), str(script), str(umr)], log)
    except OSError as error:
        raise BenchmarkError(f"cannot run {python}: {error.strerror}") from error
    if f"reads {reads}" not in log.read_text().splitlines():
        raise BenchmarkError(f"bots did not find {reads} reads:\n{log.read_text()[-2000:]}")
    return [usage.result("bots, parsing a UMR", reads, baseline)]


def _records() -> dict[str, list[list[int | str]]]:
    specs = load_catalogue().records
    return {
        name: [
            ["BOTSID", "M", 3, "AN"],
            *(
                [field.name, "C" if field.optional else "M", field.length, _FORMATS[field.type]]
                for field in specs[name].fields
            ),
        ]
        for name in ("A00", "U01", "Z99")
    }

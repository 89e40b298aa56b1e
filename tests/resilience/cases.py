"""Homes with a file waiting, for each way that a file can go."""

import shutil
from pathlib import Path

from tests.support.files import meter, name, readg, rgma, transaction, u01, umr
from tests.support.home import Home

READS = umr(u01("2026-01-31", "01250"), u01("2026-01-30", "09240"))
EXCHANGE = transaction(
    "EXCHG",
    meter("REMVE", "G4A001", readg("2026-01-20", "01170")),
    meter("INSTL", "G4A002", readg("2026-01-20", "00000")),
)

# The file's name and text, and the state in which it ends.
CASES = {
    "reads": (name("UMR"), READS, "accepted"),
    "job": (name("JOB"), rgma("JOB", EXCHANGE), "accepted"),
    "refused": (name("UMR", 2), READS, "refused"),
    "duplicate": (name("UMR"), READS, "duplicate"),
}


def prepare(home: Home, case: str) -> None:
    file_name, text, _ = CASES[case]
    if case == "duplicate":
        home.send(file_name, text)
    home.drop("ABC", file_name, text)


def copy(home: Home, path: Path) -> Home:
    shutil.rmtree(path, ignore_errors=True)
    return Home(shutil.copytree(home.path, path))


def arrivals(home: Home) -> list[tuple[str, str]]:
    """The name and state of each file received, in order."""
    return home.query("SELECT name, state FROM files WHERE direction = 'in' ORDER BY id")

"""Sending a few reads or transactions, and getting their verdicts."""

from tests.support.files import name, rgma, umr
from tests.support.home import NOW, Home
from tests.support.responses import verdicts


def send_reads(home: Home, *records: str, generation: int = 1, now: str = NOW) -> list[str]:
    text = umr(*records, generation=generation, created=now[:10])
    return verdicts(home.send(name("UMR", generation), text, now=now))


def send_work(
    home: Home, file_type: str, *transactions: list[str], generation: int = 1, now: str = NOW
) -> list[str]:
    text = rgma(file_type, *transactions, generation=generation, created=now[:10])
    return verdicts(home.send(name(file_type, generation), text, now=now))

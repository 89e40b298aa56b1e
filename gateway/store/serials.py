"""Finds meters and converters by serial number."""

from collections.abc import Iterator
from typing import NamedTuple

from sqlalchemy import Connection, func, select

from gateway.models.clock import Day
from gateway.rules.identity import serial_essence
from gateway.store.engine import bulk
from gateway.store.tables import converters, meters


class SerialMatch(NamedTuple):
    """A device that is, or was, fitted at a supply point."""

    mprn: int
    device: str  # "meter" or "converter"
    serial: str
    installed: Day
    removed: Day


def devices_with_serial(connection: Connection, serial: str) -> Iterator[SerialMatch]:
    """Each device whose serial matches fuzzily, as a read's must.

    This scans the tables: an index would slow every load for the sake of a rare question. Two
    LIKE tests pass only serials with the right characters in the right order, and the rule itself
    then decides. The first test is the cheaper, as it lets anything stand for a 0 or a 1.
    """
    if not any(map(str.isalnum, serial)):
        return
    essence = serial_essence(serial)
    characters = [c for c in essence if c.isascii()]  # databases differ on the case of others
    strict = f"%{'%'.join(characters)}%"
    loose = strict.replace("0", "_").replace("1", "_")
    # A serial as long as the essence has no punctuation, so a far quicker pattern serves.
    unpunctuated = "".join(c if c.isascii() and c not in "01" else "_" for c in essence)
    for device, table in (("meter", meters), ("converter", converters)):
        folded = func.replace(func.replace(func.upper(table.c.serial), "O", "0"), "I", "1")
        is_sqlite = not bulk.is_postgres(connection)  # whose LIKE ignores case already
        like = table.c.serial.like if is_sqlite else table.c.serial.ilike
        likely = like(unpunctuated) | ((func.length(table.c.serial) > len(essence)) & like(loose))
        query = select(*table.c["mprn", "serial", "installed", "removed"])
        query = query.where(likely, folded.like(strict)).order_by(table.c.mprn, table.c.number)
        for row in connection.execute(query).mappings():
            if serial_essence(row["serial"]) == essence:
                yield SerialMatch(device=device, **row)

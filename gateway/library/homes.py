"""A home's `check` and `enquire`, through the use cases that the commands call."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any

import structlog

from gateway.errors import UsageError
from gateway.home import Home
from gateway.home.logs import configure_logs
from gateway.library.sources import Source, StrPath, name_of, on_disk
from gateway.models.clock import Clock
from gateway.models.mprns import typed_mprn
from gateway.operations.enquiry import enquire
from gateway.sender.check import check, explained
from gateway.sender.check_sheet import check_sheet, is_sheet


class OpenHome:
    """What `open_home` gives. It may be passed wherever a `home` is taken."""

    def __init__(self, home: Home) -> None:
        self._home = home

    def __fspath__(self) -> str:
        return str(self._home.root)

    def check(
        self, source: Source, *, name: str | None = None, partner: str | None = None
    ) -> dict[str, Any]:
        """What would be rejected in a file or a sheet, with the keys of `check --json`.

        It changes nothing. `name` is what the file would be sent as: by default, its own name.
        """
        home, name = self._home, name or Path(name_of(source) or "").name
        if not name:
            raise UsageError("a file's name is checked too: give `name`, like ABC01.PN000001.UMR")
        with on_disk(source) as path:
            if not is_sheet(home, path, name, partner):
                return explained(home, check(home, path, name, partner))
            with check_sheet(home, path, name, partner) as checked:
                return {"rows": list(checked.rows), **checked.summary()}

    def enquire(self, mprn: int | str, *, daily: bool = False) -> dict[str, Any]:
        """A supply point, with the keys of `enquire --json`. An unknown one raises GatewayError."""
        number = typed_mprn(str(mprn))
        if number is None:
            raise UsageError(f"{mprn!r} is not an MPRN, which is up to ten digits")
        return enquire(self._home, number, daily=daily)


@contextmanager
def open_home(path: StrPath, *, now: datetime | str | None = None) -> Iterator[OpenHome]:
    """Opens a home for a `with` block. `now` fixes the business clock, in UK time."""
    try:
        clock = Clock(datetime.fromisoformat(now) if isinstance(now, str) else now)
    except ValueError:
        raise UsageError(f"now {now!r} is not a time like 2026-03-01T09:00") from None
    if not structlog.is_configured():  # or a dry run's events would go to standard output
        configure_logs(level="error")
    with Home.open(Path(path).absolute(), clock) as home:
        yield OpenHome(home)

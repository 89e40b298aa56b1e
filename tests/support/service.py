"""`gateway run` as a process of its own, on a test's home."""

import re
import sys
from contextlib import AbstractContextManager
from pathlib import Path
from uuid import uuid4

from benchmarks.service import Service, started
from tests.support.home import NOW, Home

NEVER = 3600  # seconds that no test lasts


def arguments(home: Home, *args: str, now: str = NOW) -> list[str]:
    return ["--home", str(home.path), "--now", now, *args]


def serving(home: Home, **environment: str) -> AbstractContextManager[Service]:
    """Starts the service, and does not wait for it. Its log is beside the home."""
    command = [sys.executable, "-m", "gateway", *arguments(home, "run")]
    return started(command, new_log(home.path.parent), environment)


def new_log(folder: Path) -> Path:
    path = folder / f"{uuid4().hex}.log"
    path.touch()
    return path


def set_timers(home: Home, **seconds: float) -> None:
    """Sets keys of [gateway]: `rescan=1` is `rescan_seconds = 1`."""
    path = home.path / "gateway.toml"
    text = path.read_text()
    for timer, value in seconds.items():
        text = re.sub(rf"(?m)^{timer}_seconds = .*\n", "", text)
        text = text.replace("[gateway]\n", f"[gateway]\n{timer}_seconds = {value}\n")
    path.write_text(text)


def upload(home: Home, partner: str, name: str, content: str | bytes) -> Path:
    """Drops a file that a running service cannot see half written."""
    part = home.drop(partner, f"{name}.part", content)
    return part.rename(part.with_name(name))

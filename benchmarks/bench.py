"""The folder in which scenarios work. What they prepare there is made once, and shared."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from benchmarks.home import Home, write_lines
from benchmarks.measure import Result, medians
from gateway.store.database import REVISION


@dataclass(frozen=True)
class Bench:
    root: Path
    runs: int = 1

    def file(self, name: str, lines: Iterable[str]) -> Path:
        """A generated file. The lines are taken only if no earlier run has left it whole."""
        path = self.root / name
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            write_lines(path.with_name(f"{path.name}.part"), lines).rename(path)
        return path

    def home(self, name: str, make: Callable[[Path], object]) -> Home:
        """A home that `make` builds at the path given, unless an earlier run has left it whole."""
        home = Home(self.root / name)
        made = home.path.with_name(f"{home.path.name}.revision")
        if not (made.exists() and home.path.exists()):
            made.unlink(missing_ok=True)
            make(home.path)
        elif made.read_text() != str(REVISION):
            home.gateway("init")  # migrates the store, which must not be timed
        made.write_text(str(REVISION))
        return home

    def timed(self, prepared: Home, run: Callable[[Home], list[Result]]) -> list[Result]:
        """The medians of each step, over runs that each have a fresh copy of the home.

        The last run's copy is left beside the prepared home, as `run`.
        """
        runs = [run(prepared.copy(prepared.path.with_name("run"))) for _ in range(self.runs)]
        return [medians(step) for step in zip(*runs, strict=True)]

"""Counts the tries at a claimed file on disk, where the count outlives a process that it kills."""

import os
import time
from dataclasses import dataclass
from pathlib import Path

FEW_TRIES = 3
_FIRST_PAUSE_SECONDS = 10
_LONGEST_PAUSE_SECONDS = 3600


@dataclass(frozen=True)
class Tries:
    """The tries that have begun at one file. Each is a byte of `path`, so no kill can tear one."""

    path: Path

    @property
    def count(self) -> int:
        try:
            return self.path.stat().st_size
        except FileNotFoundError:
            return 0

    @property
    def are_many(self) -> bool:
        """Whether the file is to go behind other partners' files, and show in `status`."""
        return self.count >= FEW_TRIES

    @property
    def is_pausing(self) -> bool:
        """Whether the service is to leave the file for now. Each further try doubles the pause."""
        try:
            status = self.path.stat()
        except FileNotFoundError:
            return False
        pause: int = _FIRST_PAUSE_SECONDS << max(0, status.st_size - FEW_TRIES)
        waited = time.time() - status.st_mtime
        return status.st_size >= FEW_TRIES and waited < min(pause, _LONGEST_PAUSE_SECONDS)

    def add(self) -> None:
        """Counts a try. It is not synced, since a power cut is no fault of the file."""
        self.path.parent.mkdir(exist_ok=True)
        with self.path.open("ab") as tally:
            tally.write(b".")

    def take_back(self) -> None:
        """Uncounts the last try, which ended through no fault of the file."""
        if self.count > 1:
            os.truncate(self.path, self.count - 1)
        else:
            self.forget()

    def forget(self) -> None:
        self.path.unlink(missing_ok=True)

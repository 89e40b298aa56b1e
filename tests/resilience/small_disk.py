"""python -m tests.resilience.small_disk HOME RESULTS FREE_KIB...

Serves a copy of the home on a tmpfs, which is filled and later freed, once for each amount of
space left. Each copy ends in RESULTS, with its log. Run it in a mount namespace of its own.
"""

import os
import shutil
import subprocess
import sys
from contextlib import closing, suppress
from pathlib import Path

from benchmarks.outcome import is_drained
from tests.resilience.cases import copy
from tests.resilience.launcher import Launcher
from tests.support.home import Home

MOUNT = ["mount", "-t", "tmpfs", "-o", "size=8m,huge=never", "tmpfs"]


def fill_and_free(launcher: Launcher, home: Home, free: int, log: Path) -> None:
    inbox, filler = home.path / "spool/partners/ABC/inbox", home.path.with_name("filler")
    uploads = [path.rename(f"{path}.part") for path in sorted(inbox.iterdir())]
    with launcher.start(home) as service:
        service.until_logged("service.started")
        with suppress(OSError):
            filler.write_bytes(bytes(shutil.disk_usage(inbox).total))
        os.truncate(filler, filler.stat().st_size - free)
        for upload in uploads:
            upload.rename(upload.with_suffix(""))
        # A second stall shows that it has also tried to recover on the full disk.
        service.until(lambda: len(service.events("service.stalled")) > 1 or is_drained(home.path))
        filler.unlink()
        service.until(lambda: is_drained(home.path))
        assert service.stop() == 0
    service.log.rename(log)


def main(prepared: str, results: Path, *levels: str) -> None:
    disk = results / "disk"
    disk.mkdir()
    subprocess.run([*MOUNT, disk], check=True)
    with closing(Launcher(results)) as launcher:
        for level in levels:
            home = copy(Home(Path(prepared)), disk / "home")
            fill_and_free(launcher, home, int(level) << 10, results / f"{level}.log")
            copy(home, results / level)


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]), *sys.argv[3:])

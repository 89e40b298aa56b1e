"""A thread inside a service, which sends it SIGKILL at a random moment and first says where.

Only from inside can a kill be aimed at work that lasts milliseconds, and be known to have hit it.
"""

import os
import random
import signal
import sys
import threading
import time
import traceback
from contextlib import suppress
from pathlib import Path

from gateway.home import publishing
from gateway.service import handling, jobs
from gateway.service.delivery import pickup, push
from gateway.transport import tries
from gateway.transport.sftp import retrying_connection

ELSEWHERE = "elsewhere"
_TICK_SECONDS = 0.002
# A thread is at a kind of work when all these modules are on its stack.
_MODULES = {
    "file": {handling.__name__},
    "job": {jobs.__name__},
    "publish": {publishing.__name__},
    "pickup": {pickup.__name__},
    "delivery": {push.__name__, retrying_connection.__name__},
}
# Brief kinds of work are hit harder, so that each gets its share.
_WEIGHTS = {"file": 1, "job": 1, "publish": 2, "pickup": 2, "delivery": 2, ELSEWHERE: 0.02}
# These are also entered merely to look for work. They count only while the spool shows some.
_SIGNS = {"pickup": "staging/pickup/*/*/*", "publish": "staging/out/*"}


def arm(seed: int, home: str, permits: str) -> None:
    """A fault for the launcher. Each kill uses up a file in the folder `permits`."""
    # Otherwise a file that is hit a few times would wait for minutes between its tries.
    tries._FIRST_PAUSE_SECONDS = 0
    arguments = random.Random(seed), Path(home) / "spool", Path(permits)
    threading.Thread(target=_watch, args=arguments, daemon=True).start()


def _watch(chance: random.Random, spool: Path, permits: Path) -> None:
    sys.setswitchinterval(_TICK_SECONDS)
    # Short lives and long ones, so that kills reach the end of a piece of work on any machine.
    ticks = 10 ** chance.uniform(1, 2.3)
    while True:
        time.sleep(chance.uniform(0, 2 * _TICK_SECONDS))
        draw = chance.random() * ticks
        if draw >= max(_WEIGHTS.values()) or not (permit := next(permits.iterdir(), None)):
            continue
        idle = {kind for kind, sign in _SIGNS.items() if not any(spool.glob(sign))}
        kinds = _work_in_hand() - idle or {ELSEWHERE}
        if draw < max(_WEIGHTS[kind] for kind in kinds):
            with suppress(FileNotFoundError):  # another service took it
                permit.unlink()
                os.write(2, f"\nfault: {' '.join(sorted(kinds))}\n".encode())
                os.kill(os.getpid(), signal.SIGKILL)


def _work_in_hand() -> set[str]:
    stacks = [
        {frame.f_globals.get("__name__") for frame, _ in traceback.walk_stack(top)}
        for top in sys._current_frames().values()
    ]
    return {kind for kind, needed in _MODULES.items() if any(needed <= s for s in stacks)}

"""Chooses whose file is taken next. Partners take turns, a file each in a round."""

from collections import deque
from dataclasses import dataclass
from time import monotonic, sleep

from gateway.home import Home
from gateway.processor.envelope import ProcessingOrder
from gateway.service.scan import Ready, Scanner
from gateway.transport.spool import Claim

# Looking for new files, which a partner's leftovers can make slow, gets a fifth of the time.
_WORK_PER_SCAN = 4


@dataclass
class _Queue:
    """One partner's waiting files, in order. `is_new` if they came after the pass began."""

    files: deque[Claim | Ready]
    is_new: bool


class Turns:
    """The order of one pass, which ends when the files that waited at its start have been taken.

    A partner with nothing waiting may join in meanwhile. It cannot make the pass endless, so jobs
    get their turn too.
    """

    def __init__(self, home: Home, scanner: Scanner | None, *, is_service: bool) -> None:
        self._home, self._scanner, self._is_service = home, scanner, is_service
        self._had_turn = scanner.had_turn if scanner else set()
        self._queues: dict[str, _Queue] = {}
        self._left_out: set[str] = set()
        self._looked_again: set[str] = set()
        self._next_scan: dict[str, float] = {}
        self._scan(is_new=False)

    def next(self) -> tuple[str, Claim | Ready] | None:
        """The next partner and its file, once that file's grace is over. None ends the pass."""
        if all(queue.is_new for queue in self._queues.values()):
            self._had_turn.intersection_update(self._queues)
            return None
        waiting = self._waiting()
        able = [p for p in waiting if self._is_able(p)] or [min(waiting, key=self._grace_left)]
        if self._had_turn.issuperset(able):
            self._had_turn.clear()
        partner = min((p for p in able if p not in self._had_turn), key=self._place)
        self._had_turn.add(partner)
        sleep(self._grace_left(partner))
        file = self._queues[partner].files.popleft()
        if not self._queues[partner].files:
            del self._queues[partner]
        return partner, file

    def leave_out(self, partner: str) -> None:
        """Takes no more of a partner's files in this pass, so that none overtakes another."""
        self._left_out.add(partner)
        self._queues.pop(partner, None)

    def put_back(self, partner: str, file: Claim | Ready) -> None:
        """Returns a file to the head of its partner's queue."""
        self._queues.setdefault(partner, _Queue(deque(), is_new=False)).files.appendleft(file)

    def look_again(self, partner: str) -> None:
        """Lists a partner's files afresh, once a pass, so that a changed one keeps its place."""
        if self._scanner and partner not in self._looked_again:
            self._looked_again.add(partner)
            self._queues.pop(partner, None)
            if ready := self._scanner.ready(partner):
                self._queues[partner] = _Queue(deque(ready), is_new=False)

    def admit_new_files(self) -> None:
        """Looks again at the partners that have nothing waiting."""
        if self._scanner:
            self._scan(is_new=True)

    def _scan(self, *, is_new: bool) -> None:
        spool = self._home.spool
        claims = spool.claims()
        for partner in dict.fromkeys([*self._home.settings.partners, *(c.partner for c in claims)]):
            began = monotonic()
            if partner in self._queues or partner in self._left_out:
                continue
            if began < self._next_scan.get(partner, began):
                continue
            own = [claim for claim in claims if claim.partner == partner]
            ready = self._scanner.ready(partner) if self._scanner else []
            if self._is_service and own and spool.tries(own[0]).is_pausing:
                self.leave_out(partner)
            elif own or ready:
                self._queues[partner] = _Queue(deque([*own, *ready]), is_new=is_new)
            else:
                ended = monotonic()
                self._next_scan[partner] = ended + (ended - began) * _WORK_PER_SCAN

    def _is_able(self, partner: str) -> bool:
        # A single run waits out the grace in order, so that it can be repeated exactly.
        keeps_order = not (self._is_service or self._queues[partner].is_new)
        return keeps_order or not self._grace_left(partner)

    def _waiting(self) -> list[str]:
        """The partners with files. One whose file has had many tries comes after the others."""
        sound = [partner for partner in self._queues if not self._is_troublesome(partner)]
        if any(not self._queues[partner].is_new for partner in sound):
            return sound
        return list(self._queues)

    def _grace_left(self, partner: str) -> float:
        file = self._queues[partner].files[0]
        return file.grace_left if isinstance(file, Ready) else 0.0

    def _is_troublesome(self, partner: str) -> bool:
        file = self._queues[partner].files[0]
        return isinstance(file, Claim) and self._home.spool.tries(file).are_many

    def _place(self, partner: str) -> tuple[int, str | ProcessingOrder]:
        """Within a round: claims, oldest first; new arrivals; then the rest, by their headers."""
        queue = self._queues[partner]
        file = queue.files[0]
        if isinstance(file, Claim):
            return 3 if self._is_troublesome(partner) else 0, file.token
        return 1 if queue.is_new else 2, file.sort_key

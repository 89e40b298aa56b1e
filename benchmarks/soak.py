"""Kills a running gateway again and again while files arrive, and checks what comes of them."""

import random
import signal
import sys
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from benchmarks import outcome, register, umr
from benchmarks.home import ORGANISATIONS, Home
from benchmarks.measure import BenchmarkError
from benchmarks.service import Service

_PARTNERS = ("ABC", "DEF")
_FILES_A_LIFE = 2  # from each partner, between one start and the next
_READS = 40
_REFUSED_EVERY = 5
_EARLY_SHARE = 0.1  # of the kills, which come while the gateway starts and recovers
_PIECES = 4


@dataclass(frozen=True)
class Soak:
    seed: int
    kills: int
    kills_mid_file: int
    files: int
    files_refused: int
    responses: int
    facts_compared: int


@dataclass(frozen=True)
class _Upload:
    partner: str
    name: str
    content: bytes
    in_place: bool

    def path(self, home: Home) -> Path:
        return home.inbox_of(self.partner) / self.name

    def send(self, home: Home) -> None:
        final = self.path(home)
        path = final if self.in_place else final.with_name(f"{self.name}.part")
        size = len(self.content)
        with path.open("wb", buffering=0) as file:
            for piece in range(_PIECES):
                time.sleep(0.005)
                file.write(self.content[size * piece // _PIECES : size * (piece + 1) // _PIECES])
        if not self.in_place:
            path.rename(final)


def run(folder: Path, kills: int, seed: int) -> Soak:
    chance = random.Random(seed)
    each = kills * _FILES_A_LIFE
    home = Home.create(folder / "killed", partners=_PARTNERS, settle_seconds=600)
    register.load(home, len(_PARTNERS) * each * _READS, shippers=_PARTNERS)
    undisturbed = home.copy(folder / "undisturbed")
    uploads = [_upload(p, n, each, chance) for n in range(each) for p in _PARTNERS]

    collected, mid_file = _disturb(home, uploads, kills, chance)
    for upload in uploads:
        upload.path(undisturbed).write_bytes(upload.content)
    undisturbed.gateway("run", "--once")

    expected = outcome.facts(undisturbed.path)
    if odd := outcome.differences(outcome.facts(home.path) + collected, expected):
        shown = "\n".join(odd[:20])
        raise BenchmarkError(f"{len(odd)} differences from an undisturbed run:\n{shown}")
    responses = sum(n for (place, _), n in collected.items() if place.endswith(("URS", "FRJ")))
    if responses != len(uploads):
        raise BenchmarkError(f"{len(uploads)} files had {responses} responses")
    refused = len(list(home.path.glob("spool/rejected/*/*.UMR")))
    return Soak(seed, kills, mid_file, len(uploads), refused, responses, expected.total())


def _upload(partner: str, number: int, each: int, chance: random.Random) -> _Upload:
    first = (_PARTNERS.index(partner) * each + number) * _READS
    refused = number % _REFUSED_EVERY == 1
    lines = umr.lines(
        range(first, first + _READS),
        _READS,
        generation=number + 1,
        organisation=999 if refused else ORGANISATIONS[partner],
    )
    content = "".join(f"{line}\n" for line in lines).encode()
    return _Upload(partner, f"{partner}01.PN{number + 1:06}.UMR", content, chance.random() < 0.5)


def _disturb(
    home: Home, uploads: list[_Upload], kills: int, chance: random.Random
) -> tuple[Counter[outcome.Fact], int]:
    """Returns the responses that the partners collected, and how many kills came mid-file."""
    collected: Counter[outcome.Fact] = Counter()
    claimed: set[str] = set()
    mid_file, start_seconds = 0, 0.5
    share = len(uploads) // kills
    # A thread for each partner, whose files therefore arrive in order.
    senders = {partner: ThreadPoolExecutor(1) for partner in _PARTNERS}
    sending = []
    for life in range(kills):
        early, turn, delay = chance.random() < _EARLY_SHARE, chance.random(), chance.random()
        began = time.monotonic()
        with home.serving() as service:
            if not early:
                service.until_logged("service.started")
                start_seconds = time.monotonic() - began
            for upload in uploads[life * share : (life + 1) * share]:
                sending.append(senders[upload.partner].submit(upload.send, home))
            if early:
                time.sleep(delay * start_seconds)
            else:
                _work_until(service, claimed, turn * (len(sending) - len(claimed)), delay)
            if (status := service.stop(signal.SIGKILL)) != -signal.SIGKILL:
                raise BenchmarkError(f"the gateway exited with {status} before it was killed")
        claimed |= _claimed(service)
        mid_file += not early and outcome.is_mid_file(home.path)
        collected += outcome.collect(home.path)
        if (life + 1) % 10 == 0:
            print(f"{life + 1} kills", file=sys.stderr)
    for sent in sending:
        sent.result()
    for sender in senders.values():
        sender.shutdown()
    with home.serving() as service:
        service.until_logged("service.started")
        service.until(lambda: outcome.is_drained(home.path), every=0.05)
        if status := service.stop():
            raise BenchmarkError(f"the gateway exited with {status} on SIGTERM")
    return collected + outcome.collect(home.path), mid_file


def _work_until(service: Service, earlier: set[str], files: float, part: float) -> None:
    """Returns when that many new files are past, and about that part of the next one's way."""
    service.until(lambda: len(_claimed(service) - earlier) > files, every=0.001)
    time.sleep(part * _seconds_a_file(service))


def _seconds_a_file(service: Service) -> float:
    """How long the last file took, so that the kills spread alike on any machine."""
    began, seconds = None, 0.03
    for event in service.events():
        at = datetime.fromisoformat(event["timestamp"])
        if event["event"] == "file.claimed":
            began = at
        elif event["event"] == "file.published" and began:
            seconds = (at - began).total_seconds()
    return seconds


def _claimed(service: Service) -> set[str]:
    return {event["file"] for event in service.events("file.claimed")}

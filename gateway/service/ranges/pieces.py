"""Packs a range's findings for the store, and merges them with those of points done again."""

import zlib
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from operator import itemgetter
from typing import Any

from pydantic_core import from_json, to_json

from gateway.jobs.ranges import Findings
from gateway.store.engine.bulk import Span

NO_POINT = 0  # in place of an MPRN, for records that no later piece can replace
_MPRN = itemgetter(0)


@dataclass
class Piece:
    """What one transaction found in one range."""

    findings: Findings = field(default_factory=Findings)
    replaces: list[int] | None = field(default_factory=list)  # these points' findings, or all
    counts: Counter[str] = field(default_factory=Counter)
    problems: list[str] = field(default_factory=list)

    def packed(self) -> bytes:
        """Compressed JSON. An invoice's records shrink to about a tenth."""
        plain = {
            "records": list(self.findings.records.items()),
            "facts": self.findings.facts,
            "replaces": self.replaces,
            "counts": self.counts,
            "problems": self.problems,
        }
        return zlib.compress(to_json(plain), level=1)

    def by_range(self, spans: Sequence[Span], first_mprn: int) -> dict[Span, "Piece"]:
        """Splits a piece of scattered points. What belongs to no point goes with the first."""
        firsts = [first for first, _ in spans]
        pieces: dict[Span, Piece] = defaultdict(Piece)

        def piece_of(mprn: int) -> Piece:
            return pieces[spans[bisect_right(firsts, mprn or first_mprn) - 1]]

        for key, records in self.findings.records.items():
            for record in records:
                piece_of(_MPRN(record)).findings.records[key].append(record)
        for name, facts in self.findings.facts.items():
            for fact in facts:
                piece_of(_MPRN(fact)).findings.facts[name].append(fact)
        for mprn in self.replaces or ():
            piece = piece_of(mprn)
            piece.replaces = [*(piece.replaces or ()), mprn]
        piece_of(NO_POINT).counts, piece_of(NO_POINT).problems = self.counts, self.problems
        return pieces


def merged(packed: Iterable[bytes]) -> Piece:
    """A range's pieces, oldest first, as one."""
    whole = Piece()
    for data in packed:
        plain = from_json(zlib.decompress(data))
        if plain["replaces"] is None:
            whole = Piece()
        replaced = set(plain["replaces"] or ())
        records = {tuple(key): pairs for key, pairs in plain["records"]}
        _merge(whole.findings.records, records, replaced)
        _merge(whole.findings.facts, plain["facts"], replaced)
        whole.counts.update(plain["counts"])
        whole.problems += [each for each in plain["problems"] if each not in whole.problems]
    return whole


def _merge(held: dict[Any, list[Any]], new: dict[Any, list[Any]], replaced: set[int]) -> None:
    for key in list(held) if replaced else ():
        held[key] = [pair for pair in held[key] if _MPRN(pair) not in replaced]
        if not held[key]:
            del held[key]
    for key, pairs in new.items():
        if pairs:
            held[key] = sorted(held[key] + pairs, key=_MPRN) if key in held else pairs

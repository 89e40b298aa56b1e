"""Cuts a file into chunks of numbered, non-blank lines, in bounded memory."""

import re
from collections.abc import Generator, Iterator, Sequence
from itertools import chain, compress
from pathlib import Path
from typing import NamedTuple, TextIO

from gateway.flatfile.text import open_text

CHUNK_LINES = 20_000
MAX_LINE = 65_536
_CHUNK_CHARACTERS = 4_000_000
_BLOCK = 65_536

_DOS_END = "\x1a"
# A spreadsheet saves an empty row as its commas, sometimes with empty quotes between them.
_FILLER = ' \t,"' + _DOS_END
_BLANK_LINE = re.compile(f"\n[{_FILLER}]*+\n")


class Chunk(NamedTuple):
    """At least one line. One that is longer than MAX_LINE has been cut, to just over that."""

    numbers: Sequence[int]
    lines: list[str]
    fraction_read: float


def read_chunks(path: Path, near_line: int = 1) -> Generator[Chunk, None, None]:
    """Starts at `near_line`, or a little before it. Earlier lines are only counted."""
    size = path.stat().st_size or 1
    with open_text(path, newline=None) as stream:
        first, blocks = _skip(_blocks(stream), near_line)
        for lines, has_blanks in _gather(blocks):
            numbers: Sequence[int] = range(first, first + len(lines))
            first += len(lines)
            if has_blanks:
                filled = [line.strip(_FILLER) for line in lines]
                numbers, lines = list(compress(numbers, filled)), list(compress(lines, filled))
            if lines:
                yield Chunk(numbers, lines, min(stream.buffer.tell() / size, 1.0))


def _skip(blocks: Iterator[str], line: int) -> tuple[int, Iterator[str]]:
    """The blocks from the one that holds a line, and the number of their first line."""
    first = 1
    for block in blocks:
        following = first + block.count("\n")
        if following > line:
            return first, chain([block], blocks)
        first = following
    return first, blocks


def _gather(blocks: Iterator[str]) -> Iterator[tuple[list[str], bool]]:
    """Runs of lines, each with whether any may be blank."""
    lines: list[str] = []
    characters, has_blanks = 0, False
    for block in blocks:
        found = block.split("\n")
        found.pop()
        if len(found[0]) > MAX_LINE:  # only a block's first line can have outgrown a block
            found[0] = found[0][:MAX_LINE] + "..."
        blanks_here = not found[0].strip(_FILLER) or bool(_BLANK_LINE.search(block))
        lines += found
        characters += len(block)
        has_blanks |= blanks_here
        while len(lines) >= CHUNK_LINES or characters >= _CHUNK_CHARACTERS:
            yield lines[:CHUNK_LINES], has_blanks
            del lines[:CHUNK_LINES]
            characters, has_blanks = 0, blanks_here
    yield lines, has_blanks


def _blocks(stream: TextIO) -> Iterator[str]:
    """Pieces of text that are whole lines, each ended by LF."""
    unfinished = ""
    while text := stream.read(_BLOCK):
        # Text pasted from a web page or a document brings no-break spaces.
        whole, end, rest = text.replace("\xa0", " ").rpartition("\n")
        if end:
            yield unfinished + whole + end
            unfinished = ""
        unfinished = (unfinished + rest)[: MAX_LINE + 1]
    if unfinished:
        yield (unfinished if len(unfinished) > MAX_LINE else unfinished.rstrip(_DOS_END)) + "\n"

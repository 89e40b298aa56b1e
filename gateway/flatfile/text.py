"""Opens a file as text, whichever of the usual encodings it was saved in."""

import codecs
import io
from pathlib import Path
from typing import TextIO

_SAMPLE_BYTES = 4096
_WINDOWS_FALLBACK = "gateway.windows-1252"
# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def open_text(path: Path, newline: str | None = "") -> TextIO:
    """Reads UTF-8, UTF-16 or Windows-1252, without a byte-order mark and with line ends as found.

    With `newline` None, every line ends in LF, as for `open`.
    No bytes raise an error: those that mean nothing read as U+FFFD.
    """
    raw = path.open("rb")
    try:
        encoding = _wide_encoding(raw.read(_SAMPLE_BYTES))
        raw.seek(0)
    except OSError:
        raw.close()
        raise
    if encoding:
        return io.TextIOWrapper(raw, encoding, errors="replace", newline=newline)
    return io.TextIOWrapper(raw, "utf-8-sig", errors=_WINDOWS_FALLBACK, newline=newline)


def _wide_encoding(sample: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if sample.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of each Latin character.
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if abs(even - odd) > len(sample) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    """Deciding byte by byte spares a first pass: the only accent may be on the last line."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_WINDOWS_FALLBACK, _as_windows_1252)

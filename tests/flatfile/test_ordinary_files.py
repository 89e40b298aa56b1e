"""Files as editors, spreadsheets and other systems save them."""

import codecs
import tracemalloc

import pytest

from gateway.flatfile import Document, Form, open_text, outline, parse
from gateway.flatfile.parsing import lines
from tests.flatfile.samples import A00, JOB, U01, UMR, faults_of, read_trees, shape

SAVED = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-be": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "utf-16-le unmarked": lambda text: text.encode("utf-16-le"),
    "utf-16-be unmarked": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "windows-1252": lambda text: text.encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "blank lines": lambda text: "\n" + text.replace("\n", "\n \n"),
    "rows of commas": lambda text: text.replace("\n", "\n,,,,\n"),
    "no final newline": lambda text: text.rstrip(),
    "dos mark": lambda text: text + "\x1a",
    "dos mark on the trailer": lambda text: text.rstrip() + "\x1a",
    "spaces": lambda text: text.replace(",", " , "),
    "no-break spaces": lambda text: text.replace(",", ",\xa0"),
    "no quotes": lambda text: text.replace('"', ""),
    "padded rows": lambda text: text.replace("\n", ",,,\n"),
    "short time": lambda text: text.replace("090500", "90500"),
}


@pytest.mark.parametrize("sample", [UMR, JOB], ids=["UMR", "JOB"])
@pytest.mark.parametrize("how", SAVED)
def test_the_result_is_the_clean_files(write, catalogue, sample, how):
    text = "\n".join(sample) + "\n"
    clean = Document.open(write(text, "clean"), catalogue)
    saved = Document.open(write(SAVED[how](text), "saved"), catalogue)
    assert list(map(shape, saved.records())) == list(map(shape, clean.records()))
    assert not faults_of(saved.records())
    assert not list(saved.envelope_faults())


def test_line_numbers_survive_a_crlf_cut_in_two(write, catalogue, monkeypatch):
    monkeypatch.setattr(lines, "_BLOCK", 1)
    path = write(f"{A00}\r\n\r\n{U01}\r\n{U01}\r\n")
    assert [read.line for read in read_trees(path, catalogue.files["UMR"])] == [3, 4]


def test_a_late_accent_and_a_meaningless_byte(write):
    with open_text(write(b"a\r\n" * 50_000 + b"\xa3\x81")) as stream:
        assert stream.read().endswith("a\r\n£\ufffd")


@pytest.mark.parametrize("filler", ["x", ",", " "])
def test_an_endless_line_is_a_fault_in_bounded_memory(write, catalogue, filler):
    path = write([A00, U01 + filler * 30_000_000, U01, '"Z99",2'])
    tracemalloc.start()
    try:
        count = outline(path, catalogue).record_count
        long, sound = read_trees(path, catalogue.files["UMR"])
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert [(fault.code, fault.line) for fault in long.faults] == [("CSV00019", 2)]
    assert (count, sound.line, sound.faults) == (2, 3, [])
    assert peak < 5_000_000


def test_a_big_file_comes_in_batches(write, catalogue):
    path = write([A00, *[U01] * 45_000, '"Z99",45000'])
    sizes = [len(b.table("U01")) for b in parse(path, catalogue.files["UMR"], Form.DELIMITED)]
    assert sum(sizes) == 45_000
    assert max(sizes) <= 20_000

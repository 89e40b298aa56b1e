"""Flat files described by specs: one streaming parser and one encoder.

Layouts are TOML files in `filespecs`, which `load_catalogue` reads. This package checks a file's
format, and knows nothing about the market's rules.
"""

from gateway.flatfile.catalogue import Catalogue, load_catalogue
from gateway.flatfile.convert import convert
from gateway.flatfile.document import Document
from gateway.flatfile.encoder import EncodeError, Encoder
from gateway.flatfile.envelope import Outline, count_records, outline
from gateway.flatfile.faults import Fault
from gateway.flatfile.forms import Form
from gateway.flatfile.parsing.lenient import read_leniently
from gateway.flatfile.parsing.notes import Note
from gateway.flatfile.parsing.parser import parse
from gateway.flatfile.parsing.tree import in_batches, tree_batches, trees
from gateway.flatfile.records import Batch, Record, Table
from gateway.flatfile.specs import CodeSpec, Family, FieldSpec, FileSpec, RecordSpec, Slot
from gateway.flatfile.text import open_text

__all__ = [
    "Batch",
    "Catalogue",
    "CodeSpec",
    "Document",
    "EncodeError",
    "Encoder",
    "Family",
    "Fault",
    "FieldSpec",
    "FileSpec",
    "Form",
    "Note",
    "Outline",
    "Record",
    "RecordSpec",
    "Slot",
    "Table",
    "convert",
    "count_records",
    "in_batches",
    "load_catalogue",
    "open_text",
    "outline",
    "parse",
    "read_leniently",
    "tree_batches",
    "trees",
]

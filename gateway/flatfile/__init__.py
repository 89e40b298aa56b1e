"""Flat files described by specs: one streaming parser and one encoder. Knows nothing about gas."""

from gateway.flatfile.catalogue import Catalogue, load_catalogue
from gateway.flatfile.document import Document
from gateway.flatfile.encoder import EncodeError, Encoder
from gateway.flatfile.envelope import Outline, count_records, outline
from gateway.flatfile.faults import Fault
from gateway.flatfile.forms import Form
from gateway.flatfile.parser import parse
from gateway.flatfile.records import Batch, Record, Table
from gateway.flatfile.specs import CodeSpec, Family, FieldSpec, FileSpec, RecordSpec, Slot
from gateway.flatfile.text import open_text
from gateway.flatfile.tree import trees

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
    "Outline",
    "Record",
    "RecordSpec",
    "Slot",
    "Table",
    "count_records",
    "load_catalogue",
    "open_text",
    "outline",
    "parse",
    "trees",
]

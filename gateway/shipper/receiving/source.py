"""A file from the centre, as each of its records needs to know it."""

from dataclasses import dataclass

from gateway.flatfile import Encoder, FileSpec
from gateway.models.files import FileName


@dataclass(frozen=True, kw_only=True)
class Source:
    """What a file is, where it comes among the centre's others, and whether suppliers get it."""

    name: FileName
    spec: FileSpec
    created: str  # as `stamp` writes it
    key: str  # the `file_key` of its records' sequences
    forwarder: Encoder | None  # for its records, if they are passed on to suppliers

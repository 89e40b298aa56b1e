"""Large files as Polars frames: parsing, sorting on disk and encoding. Knows nothing about gas.

Polars takes a third of a second and 40 MiB to import, so this module does not import it. A use case
asks `is_large`, and only then imports the modules that work on frames.
"""

LARGE_FROM = 5_000  # rows; with fewer, importing Polars costs more than it saves


def is_large(rows: int) -> bool:
    """Whether this many records or supply points are worth taking a column at a time."""
    return rows >= LARGE_FROM

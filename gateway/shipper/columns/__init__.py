"""Applies the plainly simple records of a large NRL, MBR or URS a column at a time.

Each module allows only what it names, and leaves the rows that `receiving` and `mirror` would.
They take every other record, and they alone note, hold or open a difference. These modules import
Polars, so import them only once `gateway.columnar.is_large` says yes.
"""

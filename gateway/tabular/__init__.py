"""Reads and writes workbooks and CSV files as people save them. It knows nothing about gas.

`table` reads a table whose columns are declared with `columns`, and `grids` reads published
workbooks of freer layout. `frames` parses a large table with Polars. `saving` and
`workbook_writer` write.
"""

"""Loads reference data from CSV files and workbooks into the store.

A loader is a module with a function `load(loading)`, listed in `kinds`. This package has the
register's loaders, and the parts that other packages' loaders share.
"""

"""Readers of electricity's reference files and half-hourly data.

A module with `load(loading)` is one kind of `gateway load`. The others parse part of a file.
"""

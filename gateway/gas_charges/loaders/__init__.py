"""Readers of gas tariffs, charging terms and analysts' tables.

A module with `load(loading)` is one kind of `gateway load`.
"""

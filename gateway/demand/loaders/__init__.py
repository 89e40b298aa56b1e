"""Readers of weather, demand and its factors.

A module with `load(loading)` is one kind of `gateway load`.
"""

"""Builds, checks and mends a file before it is sent.

These use cases read the store and never change it.
"""

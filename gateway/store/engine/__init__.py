"""What differs between SQLite and PostgreSQL: connecting, locking and bulk rows.

It also has the worker processes that share a large transaction. No query about the gas or
electricity market belongs here.
"""

"""Builds outbound records and files.

`items` gives the register's values their data item names, and `outbound` stages and queues the
files. Delivering them belongs to `gateway.service`.
"""

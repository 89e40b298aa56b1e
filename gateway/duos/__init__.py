"""Electricity distribution use of system (DUoS) charges.

`loaders` reads schedules, sites and half-hourly data, `rules` prices them, and `queries` stores
them. The other modules take in a supplier's data, quote charges and issue invoices.
"""

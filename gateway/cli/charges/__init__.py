"""The `gateway charges` commands: their options, and how their results are printed.

The calculations are in `gateway.gas_charges` and `gateway.duos`.
"""

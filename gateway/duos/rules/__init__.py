"""Pure rules of distribution charges: tariffs, time bands and a bill's lines.

Nothing here reads a file or the store, or depends on the gas rules.
"""

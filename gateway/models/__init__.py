"""The records and values that the layers pass to each other.

A model has no input or output, and no industry rule. Most rows mirror a table in the store, field
for field. Days are in `clock`, and exact quantities in `units`.
"""

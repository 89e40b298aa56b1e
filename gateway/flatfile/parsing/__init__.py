"""Turns lines into records.

`parser` reads strictly, and reports every fault. `lenient` passes over what a layout does not know,
and notes it.
"""

"""An operator's use cases, one to a module.

Each takes a home and plain values, and returns a result for the command line or the console to
show. None prints.
"""

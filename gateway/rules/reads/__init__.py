"""Rules that validate or estimate a read.

Start with `validation`, which runs the checks in order. `fast_path` accepts the simplest reads
without loading their history, and must agree with it.
"""

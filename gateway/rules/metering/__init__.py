"""Rules of meters: energy, periods, exchanges, corrections and adjustments.

`energy` has the formula, and `periods` applies it between two reads. `meter_work` is the way in for
an RGMA transaction.
"""

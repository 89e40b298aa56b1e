"""The operator's remedies, by which the truth goes into the register whatever it holds.

Each takes a supply point with its whole history, edits a draft, and passes it through the gate
with no sender, so that only ownership and deadlines are waived. It returns notes for the operator,
or raises RejectedError and leaves the point as it was. `changes` compares before with after.
"""

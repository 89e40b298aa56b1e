"""How a supply point's history changes, whichever file, load, job or operator changes it.

A caller edits the facts on a copy of the point (`edits`), and hands the copy to `gate.admit`.
The gate checks who may make the change (`ownership`), works out again all that follows from the
facts (`derive`), and tests each period whose energy has changed (`plausibility`).
"""

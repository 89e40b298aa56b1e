"""The operator's corrections of the register: `gateway correct` and `gateway recalculate`.

`remedies` binds each rule of `rules/corrections` to the store, and `correct` runs one as an
audited transaction. `energy` and `charges` say what it changes.
"""

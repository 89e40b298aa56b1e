"""The operators' web pages, and the monitoring routes.

Each page calls one use case and shows its result. `pages` only reads, `actions` has the forms, and
`guard` decides who may use either.
"""

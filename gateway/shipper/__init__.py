"""The shipper's side: sends files to the centre, takes in its files, and mirrors the portfolio.

`sending`, `receiving` and `mirror` work inside a transaction. `send`, `submissions`, `differences`
and `falling_due` are the commands' use cases. Rules that the centre applies too belong in `rules`.
"""

"""Demand estimation, nominations, allocation and annual quantities.

`jobs` has the calendar's work, built on `rules` and `queries`, and `loaders` reads its reference
data. `enquiries`, `fit` and `sample` serve the `gateway demand` commands.
"""

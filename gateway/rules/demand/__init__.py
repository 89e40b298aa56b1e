"""Demand estimation for points that are not read daily.

`categories` gives a point's end user category and SOQ, and `profiles` its daily demand. `nexus` and
`section_h` are the two methods, each with the names in `method.Method`.
"""

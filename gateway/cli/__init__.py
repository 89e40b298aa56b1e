"""The command line: each command calls one use case and shows its result.

A command's docstring is its help. Commands import their use cases inside the function, so that
`gateway --help` starts quickly.
"""

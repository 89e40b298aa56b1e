"""The flow of meter reads, built for files of millions of records.

`flow` chooses the path. A small file is parsed by `file`, and validated whole by `batch`. A large
one goes through `large_file`, which accepts simple reads by column and gives `batch` the rest.
`results` stores and counts the outcome of either.
"""

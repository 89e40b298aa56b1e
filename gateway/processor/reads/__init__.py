"""The flow of meter reads, built for files of millions of records.

`flow` parses the reads and sorts them on disk by meter. `workers` shares them out in batches,
`batch` validates them, and `answers` puts the response back in the file's order.
"""

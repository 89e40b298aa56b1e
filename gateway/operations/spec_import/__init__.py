"""Turns a format document into specs.

`record` imports one record's layout, and `file_type` a whole file's. The other modules read the
document, check it and save the specs.
"""

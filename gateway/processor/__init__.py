"""Processes inbound gas files: records in, rules applied, response out.

`intake` takes one file through its transaction, and chooses a flow from `flows` or `reads`. The
market's rules belong in `gateway.rules`, and SQL in `gateway.store`.
"""

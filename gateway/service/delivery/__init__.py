"""Polls partners' mailboxes, and delivers files, mail and events.

The order of steps, retries and delivery records belong here; the protocols are in `transport`.
"""

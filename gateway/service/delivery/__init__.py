"""Polls partners' mailboxes, and delivers files and mail.

The order of steps, retries and delivery records belong here; the protocols are in `transport`.
"""

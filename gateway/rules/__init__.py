"""The industry's rules, as functions of a supply point, a request and a `RuleContext`.

A rule changes the point in memory, or raises `RejectedError`. It reads no file and runs no query:
the store loads the point first, and saves it afterwards.
"""

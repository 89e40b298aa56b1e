"""The calendar jobs for reads, transfers, reports and retention.

A job is a module with a function `run(job)`. `calendar` lists every job, including those of other
packages, and says when each is due.
"""

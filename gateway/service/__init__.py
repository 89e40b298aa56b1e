"""The running gateway: it scans inboxes, processes files, runs jobs and delivers the answers.

Code belongs here if it decides when work happens or joins the spool to the store. What a file means
belongs in `processor`, `shipper` or a subject's package.
"""

"""Runs the jobs that work by ranges of MPRN. `gateway.jobs.ranges` says how a job uses this.

One process leads a run: it opens it, does the changed points again, and sends the files. On
PostgreSQL, any other may help with the ranges. All progress is in the store, so when the leader
dies, whoever leads next carries on.
"""

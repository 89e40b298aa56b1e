"""Queries about the gateway's own work: files, deliveries, notices and jobs.

Queries about supply points and reference data are in the package above.
"""

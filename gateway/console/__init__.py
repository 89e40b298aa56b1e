"""The operators' web pages, and the monitoring routes.

`pages` has a module for each subject, and `guard` decides who may use them.
"""

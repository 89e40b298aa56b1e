"""What needs an operator's attention, and the alerts about it.

`status`, the console, the metrics and the alerts all take their conditions from `status.survey`.
"""

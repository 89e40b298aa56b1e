"""Electricity distribution use of system charges. Nothing here depends on the gas rules."""

"""Demand estimation: categories, the demand formula, allocation and annual quantities."""

"""Electricity's reference files and half-hourly data."""

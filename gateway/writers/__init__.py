"""Outbound files."""

"""Specs, parser and encoder for flat files. Knows nothing about gas."""

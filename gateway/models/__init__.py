"""The records and values that the layers pass."""

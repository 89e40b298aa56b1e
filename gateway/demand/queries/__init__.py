"""The SQL of the demand jobs."""

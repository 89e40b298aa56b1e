"""Use cases that join the spool, the processors and the store."""

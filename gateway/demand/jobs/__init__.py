"""The calendar jobs `nominate`, `allocate` and `aq`."""

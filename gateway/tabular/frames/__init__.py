"""A large table's batches as Polars frames. Import its modules only once a table is known large."""

"""The database: tables, migrations, and the queries that several packages share.

`database` hands out transactions, and `register` loads and saves supply points. Queries take a
connection, and leave committing to the caller. A package's own queries are in its `queries` module;
SQL goes nowhere else.
"""

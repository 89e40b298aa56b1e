"""Reference data from CSV files and workbooks."""

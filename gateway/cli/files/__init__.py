"""Commands that read, check or make a file, or describe its layout."""

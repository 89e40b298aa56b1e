"""`gateway demo`: sample data, and the code that runs it through a new home."""

"""The industry's rules as pure functions."""

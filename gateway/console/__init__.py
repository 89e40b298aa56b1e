"""The operators' web pages. Each calls one use case, and shows its result."""

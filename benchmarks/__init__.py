"""Times the gateway on generated files. docs/reference/benchmarks.md gives the method."""

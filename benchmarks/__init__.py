"""Times the gateway on generated files. docs/benchmarks.md gives the method."""

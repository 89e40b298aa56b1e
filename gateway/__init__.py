"""A flat-file gateway for Britain's gas market. The command line is the public surface."""

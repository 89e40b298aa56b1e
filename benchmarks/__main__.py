import sys

from benchmarks.cli import run

sys.exit(run(sys.argv[1:]))

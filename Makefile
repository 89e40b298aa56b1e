PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
NEED_PACKAGES := --ignore tests/system --ignore tests/browser --ignore tests/postgres
# A worker that has finished its share takes tests from the other, so that no core is left idle.
PYTEST := $(BIN)/pytest -q -n auto --dist worksteal
INSTALL := -m pip install -q --disable-pip-version-check
# Or each of pytest's workers, and each process that a test starts, would compile its modules again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-slow test-system test-browser test-postgres lint golden benchmark constraints

demo: $(VENV)/.runtime
	@$(BIN)/gateway demo

# COVERAGE=1 also reports branch coverage, and is slower.
test: $(VENV)/.dev
	$(PYTEST) --in-memory $(NEED_PACKAGES) -m "not slow" $(if $(COVERAGE),--cov)

# The longer tests, which would take `make test` past two minutes. Their files are on a real disk.
test-slow: $(VENV)/.dev
	$(PYTEST) $(NEED_PACKAGES) -m slow

# Needs root and OpenSSH's server; .ci/packages installs what it needs.
test-system: $(VENV)/.dev
	$(BIN)/pytest -q -rs tests/system

# These sweeps vary only what the rules and writers do, and would double the time on PostgreSQL.
SAME_ON_ANY_DATABASE := over_weeks or longer_history or fixed_width or schemathesis \
	or may_arrive_in_any_order or each_predicted_verdict
# Each golden case by columns is played by rows too.
PLAYED_TWICE := test_golden and test_case and not by_columns

# Needs PostgreSQL's server programs. The tests start their own, on loopback.
test-postgres: $(VENV)/.dev
	$(PYTEST) --postgres tests/postgres tests/store tests/golden tests/jobs \
		tests/console tests/processor/test_read_workers.py tests/sender/test_senders_tools.py \
		tests/events tests/shipper tests/resilience/test_soak.py tests/resilience/test_isolation.py \
		-k "not ($(SAME_ON_ANY_DATABASE)) and not ($(PLAYED_TWICE))"

# Needs Chromium. SCREENSHOTS=DIR keeps a picture of each page.
test-browser: $(VENV)/.dev
	$(BIN)/pytest -q tests/browser

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

# Rewrites the expected files. Check every changed figure against the rules before committing.
golden: $(VENV)/.dev
	UPDATE_GOLDEN=1 $(BIN)/pytest -q tests/golden tests/docs

benchmark: $(VENV)/.runtime
	$(BIN)/python -m benchmarks $(ARGS)

# Pins the newest versions that pyproject.toml allows. Run .ci/run before committing them.
constraints:
	scratch=$$(mktemp -d) && trap 'rm -rf "$$scratch"' EXIT && \
	$(PYTHON) -m venv "$$scratch" && \
	"$$scratch/bin/python" $(INSTALL) --no-compile -e '.[dev]' && \
	pins=$$("$$scratch/bin/python" -m pip freeze --exclude-editable) && \
	printf '%s\n' '# The versions that `make` installs. `make constraints` rewrites this file.' \
		"$$pins" >constraints.txt

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.runtime: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python $(INSTALL) -c constraints.txt -e .
	@touch $@

$(VENV)/.dev: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python $(INSTALL) -c constraints.txt -e '.[dev]'
	@touch $@ $(VENV)/.runtime

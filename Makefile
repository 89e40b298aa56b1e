PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
NEED_PACKAGES := --ignore tests/system --ignore tests/browser --ignore tests/postgres

.PHONY: demo test test-slow test-system test-browser test-postgres lint golden benchmark

demo: $(VENV)/.runtime
	@$(BIN)/gateway demo

# Compiled first, or with PYTHONDONTWRITEBYTECODE each subprocess would compile the package again.
test: $(VENV)/.dev
	$(BIN)/python -m compileall -q gateway
	$(BIN)/pytest -q -n auto $(NEED_PACKAGES) -m "not slow"

# The longer tests, which would take `make test` past five minutes.
test-slow: $(VENV)/.dev
	$(BIN)/pytest -q -n auto $(NEED_PACKAGES) -m slow

# Needs root and OpenSSH's server; .ci/packages installs what it needs.
test-system: $(VENV)/.dev
	$(BIN)/pytest -q -rs tests/system

# Needs PostgreSQL's server programs. The tests start their own, on loopback.
test-postgres: $(VENV)/.dev
	$(BIN)/pytest -q -n auto --postgres tests/postgres tests/store tests/golden tests/jobs \
		tests/console tests/processor/test_read_workers.py tests/service/test_senders_tools.py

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
	UPDATE_GOLDEN=1 $(BIN)/pytest -q tests/golden

benchmark: $(VENV)/.runtime
	$(BIN)/python -m benchmarks $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.runtime: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q --disable-pip-version-check -e .
	@touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q --disable-pip-version-check -e '.[dev]'
	@touch $@ $(VENV)/.runtime

PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint wheel bench screenshots

# Such as: make run ARGS="--triggers triggers.csv --port 8000"
run: .venv/.app
	$(BIN)/cpcore-dashboard $(ARGS)

test: browser
	$(BIN)/python -m pytest --numprocesses=2 --dist=worksteal $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

wheel: .venv/.dev
	$(BIN)/python -m tests.installed

bench: browser
	$(BIN)/python -m tests.benchmarks.reading_speed
	$(BIN)/python -m tests.benchmarks.page_speed $(ARGS)

screenshots: browser
	$(BIN)/python -m tests.browser.screenshots

.PHONY: browser
browser: .venv/.dev
	$(BIN)/python -m tests.browser.chromium
	$(BIN)/python -m tests.browser.axe

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(None if sys.version_info >= (3, 11) else "Python 3.11 or later is needed: make PYTHON=python3.11 ...")'
	$(PYTHON) -m venv .venv

.venv/.app: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	@touch $@

.venv/.dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[dev]'
	@touch $@ .venv/.app

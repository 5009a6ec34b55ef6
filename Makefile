PYTHON ?= python3
BIN := .venv/bin
# The processes fill the cores, so NumPy's own threads would only wait for one.
# Each server and command that a test starts would otherwise compile the project again.
unexport PYTHONDONTWRITEBYTECODE
PYTEST = OMP_NUM_THREADS=1 $(BIN)/python -m pytest --numprocesses=2 --dist=worksteal

.PHONY: run test test-slow lint wheel lowest bench bench-tiny screenshots

# Such as: make run ARGS="--triggers triggers.csv --port 8000"
run: .venv/.app
	$(BIN)/cpcore-dashboard $(ARGS)

test: browser
	$(PYTEST) -m "not slow" $(ARGS)

test-slow: browser
	$(PYTEST) -m slow $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

wheel: .venv/.dev
	$(BIN)/python -m tests.installed

lowest:
	$(PYTHON) -m venv build/lowest
	build/lowest/bin/pip install --quiet --editable '.[dev]' $$($(PYTHON) -m tests.lowest)
	$(MAKE) --old-file=.venv/.dev test BIN=build/lowest/bin

# Such as: make bench ARGS="opening --against main". ARGS=--help lists the benchmarks.
bench: browser
	$(BIN)/python -m tests.benchmarks $(ARGS)

# Runs each benchmark once at a tiny size, to check that it still works.
bench-tiny: browser
	OMP_NUM_THREADS=1 $(BIN)/python -m tests.benchmarks --tiny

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

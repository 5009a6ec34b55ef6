PYTHON ?= python3
BIN := .venv/bin
# The processes fill the cores, so NumPy's own threads would only wait for one.
PYTEST = OMP_NUM_THREADS=1 $(BIN)/python -m pytest --numprocesses=2 --dist=worksteal

.PHONY: run test test-slow lint wheel lowest bench screenshots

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

BENCHMARKS ?= engine_speed reading_speed writing_speed upload_speed release_speed page_speed opening_speed million_speed \
	classifier_speed class_speed crowd_speed neighbour_speed session_memory page_profile
bench: browser
	@for name in $(BENCHMARKS); do $(BIN)/python -m tests.benchmarks.$$name $(ARGS) || exit; done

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

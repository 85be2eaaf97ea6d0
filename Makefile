# Each target does its own set-up, in .venv, and needs only python3 and make.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
ARGS ?= baseline
LOWEST ?= $(VENV)/lowest

.PHONY: run test lint lowest bench reference pages

run: $(VENV)/installed
	$(BIN)/migabm run $(ARGS)

test: export MIGABM_CACHE ?= $(abspath $(VENV))/worlds
# The tests run in parallel, so threads in linear algebra would only compete.
test: export OPENBLAS_NUM_THREADS = 1
# Many tests start Python anew, and must not compile the package each time.
test: export PYTHONDONTWRITEBYTECODE =
test: lint
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Install the lowest version that pyproject.toml allows of each dependency, and do the main jobs with them.
lowest: export MIGABM_CACHE = $(abspath $(LOWEST))/worlds
lowest:
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python -c "import tomllib; \
		listed = tomllib.load(open('pyproject.toml', 'rb'))['project']['dependencies']; \
		print(*(each.replace('>=', '==') for each in listed), sep='\n')" > $(LOWEST)/versions.txt
	$(LOWEST)/bin/pip install --quiet --disable-pip-version-check --constraint $(LOWEST)/versions.txt .
	$(LOWEST)/bin/migabm --help > /dev/null
	$(LOWEST)/bin/migabm run $(ARGS) --out $(LOWEST)/run
	$(LOWEST)/bin/migabm explain $(LOWEST)/run MEX > /dev/null
	$(LOWEST)/bin/migabm report $(LOWEST)/run
	$(LOWEST)/bin/migabm ensemble tests/fixtures/format-1/scenario.toml --members 4 --out $(LOWEST)/ensemble

bench: $(VENV)/installed
	@$(BIN)/python -m benchmarks $(PARTS)

reference: $(VENV)/installed
	$(BIN)/python -m docs.regenerate.reference_runs

pages: $(VENV)/installed
	$(BIN)/python -m docs.regenerate.papers
	$(BIN)/python -m docs.regenerate.validation
	$(BIN)/python -m docs.regenerate.recipes
	$(BIN)/python -m docs.regenerate.figure

$(BIN)/pip:
	@$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'migabm needs Python 3.11 or later: make PYTHON=python3.11')"
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/pip
	@echo "Installing migabm in $(VENV), once ..." >&2
	@$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	@touch $@

$(VENV)/installed-dev: pyproject.toml | $(BIN)/pip
	@echo "Installing migabm and its test tools in $(VENV), once ..." >&2
	@$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[dev]"
	@touch $@ $(VENV)/installed

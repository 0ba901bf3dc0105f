PYTHON ?= python3
VENV ?= .venv
SITE ?= site
BUNDLES ?= bundles
JOBS ?= auto
BIN := $(VENV)/bin

# Work stealing keeps neighbouring tests in one process, where they share builds and kernels.
# The tests start many interpreters, so bytecode is kept whatever the environment says.
PYTEST := PYTHONDONTWRITEBYTECODE= $(BIN)/pytest -n $(JOBS) --maxprocesses 8 --dist worksteal

.PHONY: reproduce bundles test test-slow lint docs site

reproduce: $(VENV)/.base
	$(BIN)/kissing reproduce

# Writes a bundle for each of our records, and has each one prove itself.
bundles: $(VENV)/.base
	$(BIN)/kissing bundle --all --output "$(BUNDLES)"
	for script in "$(BUNDLES)"/*/check.py; do $(BIN)/python "$$script" || exit 1; done

test: $(VENV)/.dev
	$(PYTEST)

test-slow: $(VENV)/.dev
	$(PYTEST) -m slow

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Rewrites the generated tables in README.md and docs/, slow ones included.
docs: $(VENV)/.dev
	KISSING_UPDATE_DOCS=1 $(BIN)/pytest tests/catalog -k current -m ""

# Builds the manual. A broken link or reference is an error.
site: $(VENV)/.docs
	$(BIN)/mkdocs build --strict --site-dir $(SITE)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.base: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.dev: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[dev,search,cluster]"
	touch $@

$(VENV)/.docs: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[docs]"
	touch $@

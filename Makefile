PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo quick test lint bench docs editor

demo: .venv/installed
	$(BIN)/semrules demo

# The lower layers, the rulebook's own examples, and a file of tests for each main command.
QUICK := columns language/test_meaning.py language/test_fingerprints.py book data results \
	engine/test_bounds.py market/test_rulebook.py runs/test_handle.py analysis/test_compare.py \
	analysis/test_reconcile.py audit/test_explain.py audit/test_verify_differences.py \
	authoring/test_diff.py project/test_structure.py
NOT_QUICK := book/test_added_tables.py data/test_limits.py

quick: .venv/installed-dev
	$(BIN)/pytest -n auto -q $(QUICK:%=tests/%) $(NOT_QUICK:%=--ignore=tests/%)

test: .venv/installed-dev
	$(BIN)/pytest -n auto

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

bench: .venv/installed-bench
	$(BIN)/python bench/run.py $(PARTS)

docs: .venv/installed
	$(BIN)/python docs/assumptions.py > docs/assumptions.md
	$(BIN)/python docs/validated.py > schemas/validated.txt

editor:
	cd interpreter/codemirror && npm install --no-package-lock --silent && node build.mjs

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[$*]"
	touch $@ .venv/installed

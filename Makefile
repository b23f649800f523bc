PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint bench docs editor

demo: .venv/installed
	$(BIN)/semrules demo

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

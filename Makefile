PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --constraint requirements.txt

.PHONY: run test lint bench

run: .venv/app
	$(BIN)/heartreach

test: .venv/browser
	$(BIN)/python -m pytest -n 2 --dist loadfile

lint: .venv/tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/browser
	$(PIP) --editable '.[bench]'
	$(BIN)/python -m tests.benchmarks $(ONLY)

.venv/app: pyproject.toml requirements.txt
	$(PYTHON) -m venv .venv
	$(PIP) --editable .
	touch $@

.venv/tools: .venv/app
	$(PIP) --editable '.[test]'
	touch $@

.venv/browser: .venv/tools
	$(BIN)/python -m tests.browser.install
	touch $@

PYTHON ?= python3
BIN := .venv/bin

# Compiling on all cores afterwards is quicker than letting pip do it on one.
define install
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --no-compile --constraint requirements.txt --editable '$(1)'
	-$(BIN)/python -m compileall -qq -j 0 -x '/tests/' .venv/lib
endef

.PHONY: run test lint bench

run: .venv/app
	$(BIN)/heartreach

test: .venv/browser
	$(BIN)/python -m pytest -n 2 --dist loadfile --no-loadscope-reorder

lint: .venv/tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/browser
	$(call install,.[bench])
	$(BIN)/python -m tests.benchmarks $(ONLY)

.venv/app: pyproject.toml requirements.txt
	$(call install,.)
	touch $@

.venv/tools: pyproject.toml requirements.txt
	$(call install,.[test])
	touch .venv/app $@

.venv/browser: .venv/tools
	$(BIN)/python -m tests.browser.install
	touch $@

PYTHON ?= python3
BIN := .venv/bin
PYTEST := $(BIN)/python -m pytest -n 2 --dist loadfile --no-loadscope-reorder
# The last is copied on installing, where all other source is linked.
INSTALLED_FROM := pyproject.toml requirements.txt dashboard/interface/heartreach.py
# Without cached bytecode, every server that the tests start would compile its libraries anew.
unexport PYTHONDONTWRITEBYTECODE

# uv takes a fraction of pip's time, but does not read pip's settings, so pip stands by.
define install
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet uv \
	  && $(BIN)/uv pip install --quiet --python $(BIN)/python -c requirements.txt -e '$(1)' \
	  || $(BIN)/python -m pip install --quiet -c requirements.txt -e '$(1)'
endef

.PHONY: run test test-slow test-all lint bench

run: .venv/app
	$(BIN)/heartreach

test: .venv/browser
	$(PYTEST) -m 'not slow'

test-slow: .venv/browser
	$(PYTEST) -m slow

test-all: .venv/browser
	$(PYTEST)

lint: .venv/tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/browser
	$(call install,.[bench])
	$(BIN)/python -m tests.benchmarks $(ONLY)

.venv/app: $(INSTALLED_FROM)
	$(call install,.)
	touch $@

.venv/tools: $(INSTALLED_FROM)
	$(call install,.[test])
	touch .venv/app $@

.venv/browser: .venv/tools
	$(BIN)/python -m tests.tools.install_browser
	touch $@

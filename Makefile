PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

TESTING := $(VENV)/with-test,cluster,fit,gis,sbml,sensitivity,viz

.PHONY: demo test test-long lint docs bench

demo: $(VENV)/with-base
	$(BIN)/python scenarios/savanna.py

test: $(TESTING)
	$(BIN)/python -m pytest -n 2 --dist loadfile -m "not long" $(TESTS)

test-long: $(TESTING)
	$(BIN)/python -m pytest -n 2 --dist worksteal -m long $(TESTS)

lint: $(VENV)/with-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/with-docs
	$(BIN)/mkdocs build --strict
	@echo "Open build/manual/index.html"

bench: $(VENV)/with-bench
	$(BIN)/python analysis/benchmarks/speed.py

$(VENV)/with-base: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/with-%: $(VENV)/with-base
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@

PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint bench

demo: $(VENV)/with-base
	$(BIN)/python scenarios/lions_and_cheetahs.py

test: $(VENV)/with-test,cluster,gis,sensitivity,viz
	$(BIN)/python -m pytest -n 2 --dist loadfile $(TESTS)

lint: $(VENV)/with-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(VENV)/with-bench
	$(BIN)/python analysis/benchmarks/speed.py

$(VENV)/with-base: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/with-%: $(VENV)/with-base
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@

PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALLED := $(VENV)/.installed
READY := $(VENV)/.ready

.PHONY: demo test fuzz lint clean

demo: $(INSTALLED)
	$(BIN)/gbsp run pagerank kronecker:18

test: $(READY)
	$(BIN)/pytest -q -n auto --dist loadfile

fuzz: $(READY)
	GBSP_FUZZ_EXAMPLES=$(or $(GBSP_FUZZ_EXAMPLES),2000) $(BIN)/pytest -q tests/fuzz

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

clean:
	rm -rf $(VENV) build *.egg-info .mypy_cache .pytest_cache .ruff_cache .hypothesis

$(INSTALLED): pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install -q -e .
	touch $@

$(READY): $(INSTALLED)
	$(BIN)/pip install -q -e ".[test]"
	touch $@

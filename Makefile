PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALLED := $(VENV)/.installed
READY := $(VENV)/.ready

.PHONY: demo test fuzz lint clean

demo: $(INSTALLED)
	$(BIN)/gbsp run pagerank kronecker:18

# Many tests start a Python of their own, which would otherwise parse the whole package again.
test: $(READY)
	PYTHONDONTWRITEBYTECODE= $(BIN)/pytest -q -n auto --dist loadfile

fuzz: $(READY)
	PYTHONPATH=tests $(BIN)/python -m fuzz.campaign $(FUZZ)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

clean:
	rm -rf $(VENV) build *.egg-info .mypy_cache .pytest_cache .ruff_cache .hypothesis .fuzz

$(INSTALLED): pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install -q -e .
	touch $@

$(READY): $(INSTALLED)
	$(BIN)/pip install -q -e ".[test]"
	touch $@

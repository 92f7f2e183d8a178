PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
PIP := $(BIN)/pip install --quiet --constraint constraints.txt

.PHONY: demo test test-slow lint format stubs constraints clean

demo: $(VENV)/installed
	$(BIN)/railhil run service-stop

test: $(VENV)/installed-dev
	$(BIN)/pytest -m "not slow and not containers" --numprocesses 2 --dist loadfile

test-slow: $(VENV)/installed-dev
	$(BIN)/pytest -m "slow and not containers"

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/buf lint
	$(BIN)/python scripts/stubs.py --check

format: $(VENV)/installed-dev
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

stubs: $(VENV)/installed-dev
	$(BIN)/python scripts/stubs.py

# Pins whatever is installed in the environment.
constraints: $(VENV)/installed-dev
	$(BIN)/pip list --format=freeze --exclude railhil --exclude pip --exclude setuptools > constraints.txt

clean:
	rm -rf $(VENV) build dist .*_cache

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(PIP) --editable ".[all]"
	touch $@

$(VENV)/installed-dev: pyproject.toml constraints.txt | $(BIN)/pip
	$(PIP) --editable ".[dev]"
	touch $@ $(VENV)/installed

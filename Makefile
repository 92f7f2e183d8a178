PYTHON ?= python3
ENGINE ?= $(if $(shell command -v docker),docker,podman)
COMPOSE ?= $(if $(filter docker,$(ENGINE)),docker compose,podman-compose)
VENV := .venv
BIN := $(VENV)/bin
PIP := $(BIN)/pip install --quiet --constraint constraints.txt

.PHONY: demo test test-slow test-containers image up lint format stubs constraints clean

demo: $(VENV)/installed
	$(BIN)/railhil run service-stop

test: $(VENV)/installed-dev
	$(BIN)/pytest -m "not slow and not containers" --numprocesses 2 --dist loadgroup

test-slow: $(VENV)/installed-dev
	$(BIN)/pytest -m "slow and not containers" --numprocesses 2 --dist loadgroup

test-containers: $(VENV)/installed-dev
	$(BIN)/pytest -m containers

image:
	$(ENGINE) build $(BUILD_FLAGS) --file deploy/Dockerfile --tag railhil:0.1.0 .

up: image | deploy/secrets
	cd deploy && $(COMPOSE) --file compose.yaml up --detach

deploy/secrets:
	deploy/make-secrets.sh $@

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

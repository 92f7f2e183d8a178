PYTHON ?= python3
ENGINE ?= $(if $(shell command -v docker),docker,podman)
COMPOSE ?= $(if $(filter docker,$(ENGINE)),docker compose,podman-compose)
IMAGE := railhil:0.1.0
WANTS_REALTIME := $(filter-out 0 no false,$(REALTIME))
COMPOSE_FILES := --file compose.yaml $(if $(WANTS_REALTIME),--file compose.realtime.yaml)
VENV := .venv
BIN := $(VENV)/bin
PIP := $(BIN)/pip install --quiet --no-compile --constraint constraints.txt
# pip would compile on one core, the libraries' tests too, and leave out railhil's own source. Where Python may not keep
# bytecode, each process would then compile that anew. A library's file that does not compile is no fault, to pip either.
BYTECODE := $(BIN)/python -W ignore -m compileall -qq -j 0 -x '/tests/' $(VENV)/lib core twin services lab || true

.PHONY: demo test test-slow test-containers test-lower-bounds image compose-version up down lint format stubs constraints clean

demo: $(VENV)/installed
	$(BIN)/railhil run service-stop

test: $(VENV)/installed-dev
	$(BIN)/pytest -m "not slow and not containers and not lower_bounds" --numprocesses 2 --dist loadgroup

test-slow: $(VENV)/installed-dev
	$(BIN)/pytest -m "slow and not containers" --numprocesses 2 --dist loadgroup

test-containers: $(VENV)/installed-dev
	$(BIN)/pytest -m containers

test-lower-bounds: $(VENV)/installed-dev
	$(BIN)/pytest -m lower_bounds

image:
	$(ENGINE) build $(BUILD_FLAGS) --file deploy/Dockerfile --tag $(IMAGE) .

compose-version:
	@deploy/check-compose.sh $(COMPOSE)

# Left to itself, Compose keeps a container whose secrets or mounted files changed, and podman-compose one whose image did.
up: compose-version image | deploy/secrets
	$(if $(WANTS_REALTIME),@deploy/check-realtime.sh $(IMAGE) $(ENGINE))
	cd deploy && $(COMPOSE) $(COMPOSE_FILES) up --detach --force-recreate --remove-orphans
	$(if $(WANTS_REALTIME),,@echo 'The rig has normal priority. If its ticks are late, try: make up REALTIME=1')

down: compose-version
	cd deploy && $(COMPOSE) $(COMPOSE_FILES) down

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
	$(BYTECODE)
	touch $@

$(VENV)/installed-dev: pyproject.toml constraints.txt | $(BIN)/pip
	$(PIP) --editable ".[dev]"
	$(BYTECODE)
	touch $@ $(VENV)/installed

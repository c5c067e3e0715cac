PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: run check test lint bench bench-quick pictures

run: $(VENV)/.app
	$(BIN)/opsroom $(ARGS)

check: lint
	$(BIN)/pytest -q -n 2 --dist worksteal -m "not slow and not browser" $(ARGS)

test: $(VENV)/.dev
	$(BIN)/pytest -n 2 --dist worksteal $(ARGS)

lint: $(VENV)/.dev build/typing
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p opsroom

bench: $(VENV)/.dev
	$(BIN)/python -m benchmarks $(ARGS)

bench-quick: $(VENV)/.dev
	$(BIN)/python -m benchmarks --quick $(ARGS)

pictures: $(VENV)/.dev
	$(BIN)/python -m tests.pictures

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.app: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet -c constraints.txt -r requirements.txt
	touch $@

$(VENV)/.dev: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet -c constraints.txt -e '.[dev]'
	touch $@ $(VENV)/.app

# mypy cannot follow the folder mapping in pyproject.toml, so it reads the installed layout made of links.
build/typing: $(wildcard opsroom/*.py)
	rm -rf $@ && mkdir -p $@/opsroom
	ln -s $(abspath $^ opsroom/commands solver data dashboard pages) $@/opsroom/

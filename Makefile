PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed
DEV_INSTALLED := .venv/installed-dev

.PHONY: demo test soak lint bench

demo: $(INSTALLED)
	$(BIN)/rig demo

test: $(DEV_INSTALLED)
	$(BIN)/pytest -n 3 --dist loadgroup

soak: $(DEV_INSTALLED)
	$(BIN)/pytest -n 2 --dist loadgroup -m soak

bench: $(DEV_INSTALLED)
	$(BIN)/python -m tests.bench $(ONLY)

lint: $(DEV_INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(INSTALLED): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	touch $@

$(DEV_INSTALLED): $(INSTALLED)
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@

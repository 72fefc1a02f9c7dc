PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
INITDB := $(wildcard /usr/lib/postgresql/*/bin/initdb $(shell pg_config --bindir 2>/dev/null)/initdb)
WITH_POSTGRESQL := $(if $(TEST_POSTGRESQL_URL),,$(if $(INITDB),.ci/with-postgresql))

.PHONY: demo test lint bench soak image

demo: $(VENV)/run
	$(BIN)/negawatt demo
	@echo "(First run: . $(BIN)/activate)"

test: $(VENV)/dev
	$(WITH_POSTGRESQL) $(BIN)/pytest -n auto $(ARGS)

# A longer walk of the fault simulation, and more generated requests: about 25 minutes.
soak: $(VENV)/dev
	SEEDS=8 STEPS=150 EXAMPLES=40 PHASES=examples,coverage,fuzzing \
	$(WITH_POSTGRESQL) $(BIN)/pytest -n auto tests/faults/test_simulation.py tests/api/test_schemathesis.py

# Empty options leave fsync on.
bench: $(VENV)/dev
	POSTGRESQL_OPTIONS= $(WITH_POSTGRESQL) $(BIN)/python -m benchmarks $(ARGS)

# As root, with Debian's buildah and mmdebstrap.
image:
	.ci/with-postgresql .ci/image

lint: $(VENV)/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/run: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/pip install --quiet --constraint constraints.txt --editable .
	touch $@

$(VENV)/dev: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[dev]'
	touch $@ $(VENV)/run

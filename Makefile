PYTHON ?= python3
BIN := .venv/bin
PINS := autograder/cvgrade/pins.txt
READY := .venv/ready

.PHONY: demo test lint chapter benchmark

demo: $(READY)
	$(BIN)/cvgrade build 10
	$(BIN)/python scripts/example_class.py 10 dist/example_class
	$(BIN)/cvgrade grade 10 dist/example_class --out results/demo

test: lint
	$(BIN)/pytest -q -n auto --dist worksteal

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# One chapter's checks and oracles, without running its notebooks: make chapter CH=10
chapter: $(READY)
	$(BIN)/pytest -q tests/course -m "not notebooks" -k "ch$$(printf %02d $$(expr $(CH) + 0))"

benchmark: $(READY)
	$(BIN)/python scripts/benchmark.py

$(READY): pyproject.toml $(PINS)
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint $(PINS) --editable ".[dev]"
	touch $@

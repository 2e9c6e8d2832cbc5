PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed

.PHONY: install run test lint bench docs constraints

install: $(READY)

$(READY): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "stocksigma needs Python 3.11 or later: make PYTHON=/path/to/python")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e ".[dev]"
	$(BIN)/python -m compileall -q pipeline flows
	touch $@

run: $(READY)
	$(BIN)/stocksigma run data/raw

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

# The tests include a strict build of the manual's site.
test: lint
	$(BIN)/python -m pytest -n 2 --dist worksteal

bench: $(READY)
	$(BIN)/python -m compileall -q pipeline flows
	$(BIN)/python -m benchmarks $(ONLY)

docs: $(READY)
	$(BIN)/python docs/make_reference.py
	$(BIN)/python -m mkdocs build --strict
	@echo "Open site/index.html in a browser."

# Pins what is installed now. Upgrade packages in .venv first, and run the tests after.
constraints:
	$(BIN)/python -m pip list --format=freeze --exclude stocksigma --exclude pip > constraints.txt

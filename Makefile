PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint

demo: .venv/installed
	$(BIN)/fls compile
	$(BIN)/fls solve instances/examples/real-line --out plan --time-limit 10s
	@echo "To edit this plan in your browser, run: $(BIN)/fls serve plan"

test: .venv/installed-dev
	$(BIN)/fls compile
	$(BIN)/pytest -n 2 --dist worksteal

lint: .venv/installed-dev node_modules/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	node_modules/.bin/eslint .

# Byte-compiling every library would double the time that installing takes. So Python must cache what it imports.
unexport PYTHONDONTWRITEBYTECODE
.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --no-compile --editable .
	touch $@

.venv/installed-dev: .venv/installed
	$(BIN)/pip install --quiet --disable-pip-version-check --no-compile --editable '.[dev]'
	touch $@

node_modules/installed: package.json
	npm install --no-package-lock --no-audit --no-fund --loglevel error
	touch $@

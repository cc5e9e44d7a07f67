PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed
COMPILE := uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate pyproject.toml

.PHONY: install run test lint clients bench study lock

install: $(INSTALLED)

$(INSTALLED): pyproject.toml requirements.lock requirements-dev.lock
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "tailprice needs Python 3.11 or later: try make PYTHON=python3.12")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check -r requirements.lock -e .
	touch $@

$(INSTALLED)-dev: $(INSTALLED)
	$(BIN)/pip install --quiet --disable-pip-version-check -r requirements-dev.lock
	touch $@

run: $(INSTALLED)
	$(BIN)/tailprice serve --example examples/claims.csv

# The tests start dozens of processes, which would each compile the source where Python may not save bytecode.
test: $(INSTALLED)-dev
	$(BIN)/python -m compileall -q evt service
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder

lint: $(INSTALLED)-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Needs npm. The clients go to clients/, which is not committed.
clients: $(INSTALLED)-dev
	mkdir -p clients/typescript
	$(BIN)/openapi-python-client generate --path openapi/openapi.json --config openapi/python/config.yml \
		--output-path clients/python --meta pdm --overwrite --fail-on-warning
	cp openapi/typescript/* clients/typescript/
	cd clients/typescript && npm install --no-audit --no-fund --no-package-lock --silent && npm run --silent build

bench: $(INSTALLED)-dev
	$(BIN)/python -m benchmarks $(ONLY)

study: $(INSTALLED)-dev
	$(BIN)/python -m benchmarks.study $(ONLY)

# Needs uv. The lock files name versions only, so they install from any package index.
lock:
	$(COMPILE) --extra dev -o requirements-dev.lock
	$(COMPILE) -c requirements-dev.lock -o requirements.lock

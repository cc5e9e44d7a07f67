PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed
COMPILE := uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate pyproject.toml
ON_LOWEST := ../faults/test_deployment.py test_server.py auth cli http store datasets repricing models/test_recommended.py

.PHONY: install run test test-faults test-lowest lint clients bench study lock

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
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder -m 'not slow'

# Needs PostgreSQL, PgBouncer and Linux. One at a time, as they measure waits.
test-faults: $(INSTALLED)-dev
	$(BIN)/pytest tests/faults
	$(BIN)/pytest -n 2 -m slow tests/service

# The service on the lowest version of each dependency that pyproject.toml allows.
test-lowest: $(INSTALLED)-dev
	$(BIN)/python -m venv --clear .venv-lowest
	sed -n '/^dependencies/,/^]/s/^ *"\([^>]*\)>=\([0-9.]*\).*/\1==\2/p' pyproject.toml > .venv-lowest/lowest.txt
	.venv-lowest/bin/pip install --quiet --disable-pip-version-check -r .venv-lowest/lowest.txt -e . \
		httpx hypothesis jsonschema-rs mpmath pytest pytest-xdist pyyaml
	.venv-lowest/bin/pytest -n 2 --dist loadfile $(addprefix tests/service/,$(ON_LOWEST))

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

PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
PYTEST := $(BIN)/pytest --numprocesses=auto --maxprocesses=4 --dist=loadfile
# The tests start hundreds of processes, and each would compile all the source anew.
unexport PYTHONDONTWRITEBYTECODE
# These drive a browser, or start and kill many servers.
SLOW := tests/browser tests/server/test_backup.py tests/server/test_faults.py \
	tests/server/test_serving.py
# These would learn little from a second database. test_access_rule.py does run on both.
ALIKE_ON_BOTH := fuzz copies/test_fetching.py copies/test_remapping.py \
	copies/test_costly_input.py copies/test_encodings.py annotator/test_browsers_copies.py \
	copies/test_hard_remapping.py copies/test_faithful_copies.py copies/test_rendering.py \
	protocol/test_access_table.py protocol/test_wired_marker.py w3c/test_costly_imports.py \
	server/test_deployment.py server/test_single_sign_on.py \
	library/test_words.py release/test_names.py server/test_sign_on_claims.py \
	papers/test_text.py papers/test_books.py server/test_fairness.py server/test_limits.py \
	server/test_recorded_traffic.py w3c/test_damaged_index.py timed/test_showing.py \
	papers/test_reading.py papers/test_notes_in_files.py pages/test_formulas.py \
	copies/test_formats.py copies/test_reader.py annotator/test_addresses.py

.PHONY: run test test-slow lint check bench bench-remap bench-pdf bench-import requirements
.PHONY: lint-client check-wheel check-store check-store-on-postgresql

run: $(VENV)/runtime-installed
	$(BIN)/dwan serve $(ARGS)

test: $(VENV)/dev-installed
	$(PYTEST) $(addprefix --ignore=,$(SLOW)) $(ARGS)

test-slow: $(VENV)/dev-installed
	$(PYTEST) $(SLOW) $(ARGS)

lint: $(VENV)/dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/dwan makemigrations --check --dry-run --settings=tests.settings --pythonpath=.

check: $(VENV)/dev-installed
	$(MAKE) --jobs=2 --output-sync lint lint-client check-wheel check-store check-store-on-postgresql
	$(MAKE) test test-slow
	.ci/with-postgresql $(PYTEST) $(addprefix --ignore=tests/,browser $(ALIKE_ON_BOTH))

# Each of these keeps only one core busy, so `check` runs them side by side.
lint-client: node_modules
	npm run --silent lint

check-wheel:
	$(BIN)/pytest tests/packaging/wheel_check.py

check-store:
	$(BIN)/pytest tests/release/store_check.py

check-store-on-postgresql:
	.ci/with-postgresql $(BIN)/pytest tests/release/store_check.py

bench: $(VENV)/dev-installed
	$(BIN)/python -m bench.speed $(ARGS)
	POSTGRES_OPTIONS= .ci/with-postgresql $(BIN)/python -m bench.speed $(ARGS)

bench-remap: $(VENV)/dev-installed
	$(BIN)/python -m bench.remapping $(ARGS)
	$(BIN)/python -m bench.near_copies

bench-pdf: $(VENV)/dev-installed
	$(BIN)/python -m bench.pdf $(ARGS)

bench-import: $(VENV)/dev-installed
	$(BIN)/python -m bench.importing $(ARGS)

requirements: $(VENV)/dev-installed
	$(BIN)/uv pip compile --quiet --universal --no-header --python-version 3.11 pyproject.toml -o requirements.txt
	$(BIN)/uv pip compile --quiet --universal --no-header --python-version 3.11 pyproject.toml --extra dev \
		--constraint requirements.txt --no-annotate -o requirements-dev.txt

$(VENV)/runtime-installed: pyproject.toml requirements.txt
	test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	$(PIP) -r requirements.txt --editable .
	touch $@

$(VENV)/dev-installed: $(VENV)/runtime-installed requirements-dev.txt
	$(PIP) -r requirements-dev.txt
	touch $@

node_modules: package-lock.json
	npm ci --no-audit --no-fund --ignore-scripts
	touch $@

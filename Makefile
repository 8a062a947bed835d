# Every target builds the environment that it needs in .venv. Choose the interpreter with PYTHON=python3.13.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check
PYTEST := $(BIN)/pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder

.PHONY: example test test-all lint docs notebooks api bench clean

example: .venv/installed
	$(BIN)/jaxseis assess --out results

test: .venv/group-test
	$(PYTEST) -m "not further"

# With the further cases of the slowest checks.
test-all: .venv/group-test
	$(PYTEST)

lint: .venv/group-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/group-docs
	$(BIN)/mkdocs build --strict

# Refresh the notebooks' saved outputs.
notebooks: .venv/group-test
	$(BIN)/jupyter execute --inplace notebooks/*.ipynb

# Refresh the list of public names.
api: .venv/group-test
	$(BIN)/python -m tests.manual.public_api

# Choose some with ONLY="spectra step". They need a C compiler, and on Debian libblas3 and liblapack3.
bench: .venv/installed .venv-peers/installed
	PEERS_PYTHON=.venv-peers/bin/python $(BIN)/python -m benchmarks.speed $(ONLY)

clean:
	rm -rf .venv .venv-peers build dist site .*_cache

.venv/installed: pyproject.toml
	$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("jaxseis needs Python 3.11 or later.")'
	$(PYTHON) -m venv .venv
	$(INSTALL) "pip>=25.1"
	$(INSTALL) --editable ".[p695]"
	touch $@

.venv/group-%: .venv/installed
	$(INSTALL) --group $*
	touch $@

.venv-peers/installed: pyproject.toml
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/python -m pip install --quiet "pip>=25.1"
	.venv-peers/bin/python -m pip install --quiet --group peers
	.venv-peers/bin/python -m pip install --quiet --no-deps --group bare-peers
	touch $@

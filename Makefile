PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
PARALLEL := -n auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder

# The tests start Python many times, and each start would compile the package again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run lint quick test browsers hosts installs conda lowest newest bench stress
# A half-made environment must not count as made.
.DELETE_ON_ERROR:

run: $(VENV)/with-app
	$(BIN)/fracdash $(ARGS)

lint: $(VENV)/with-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

quick: lint
	$(BIN)/pytest $(PARALLEL) --ignore tests/browser $(ARGS)

test: lint
	$(BIN)/python -m tests.browser.install
	$(BIN)/pytest $(PARALLEL) $(ARGS)

browsers: $(VENV)/with-test
	$(BIN)/python -m tests.browser.others

# In an environment of its own, since a hub is large and no dependency of fracdash's.
hosts:
	$(MAKE) VENV=.venv-hosts .venv-hosts/with-hosts
	.venv-hosts/bin/python -m tests.browser.install nginx
	.venv-hosts/bin/pytest -m "" tests/browser/deployed tests/browser/test_upgrades.py $(ARGS)

installs conda: $(VENV)/with-test
	$(BIN)/python -m tests.browser.install
	$(BIN)/python -m tests.environments $@

lowest newest: $(VENV)/with-test
	$(BIN)/python -m tests.browser.install
	$(BIN)/python -m tests.environments $@ $(PARALLEL) $(ARGS)

bench: $(VENV)/with-bench
	$(BIN)/python -m tests.browser.install
	$(BIN)/python -m benchmarks.feel
	$(BIN)/python -m benchmarks.load
	$(BIN)/python -m benchmarks.solver
	$(BIN)/python -m benchmarks.adaptive

stress: $(VENV)/with-test
	$(BIN)/python -m tests.corpus.stress $(ARGS)

$(VENV)/pyvenv.cfg:
	@$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'fracdash needs Python 3.11 or newer: make PYTHON=python3.11')"
	$(PYTHON) -m venv $(VENV)

$(VENV)/with-%: pyproject.toml | $(VENV)/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --editable ".$(if $(filter app,$*),,[$*])"
	@touch $@

# Every target sets up what it needs, in .venv.
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
EXTRAS ?= dev
# The drills have an environment of their own, with Ray's dashboard as in the image, and gcsfs.
DRILLS = $(VENV)-drills

.PHONY: demo test drills lint benchmark install install-dev install-drills

demo: install
	$(BIN)/lotcut demo

test: install-dev
	PATH="$(abspath $(BIN)):$$PATH" $(BIN)/pytest -q -n 2 --dist loadfile

drills: install-drills
	PATH="$(abspath $(DRILLS)/bin):$$PATH" $(DRILLS)/bin/pytest -q -rs -m drill $(ARGS)

# mypy and import-linter do not follow setuptools' package-dir, so they get the three folders under one name.
lint: install-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	mkdir -p .typing/lotcut
	for folder in solvers cluster pipelines; do ln -sfn ../../$$folder .typing/lotcut/$$folder; done
	PYTHONPATH=.typing $(BIN)/lint-imports --no-cache
	$(BIN)/mypy -p lotcut

benchmark: install
	$(BIN)/lotcut benchmark $(ARGS)

install: $(VENV)/.installed
install-dev: $(VENV)/.installed-dev
install-drills:
	$(MAKE) install-dev VENV=$(DRILLS) EXTRAS=dev,drills

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	$(BIN)/lotcut compile
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[$(EXTRAS)]'
	$(BIN)/lotcut compile
	touch $@ $(VENV)/.installed

PYTHON ?= python3
BIN := .venv/bin
# CI sets PINS=constraints.txt. Without it, pip takes the newest versions allowed.
PINNED := $(if $(PINS),--constraint $(PINS))
PYTEST := $(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile
# With a Prefect history of its own, since another version of Prefect could not share yours.
DEMO_APART = PREFECT_HOME="$$PWD/prefect" bin/ropedata demo
export PIP_DISABLE_PIP_VERSION_CHECK := 1

.PHONY: install demo test quick lint docs reference pictures wine wheels offline lowest pins

demo: .venv/run
	$(BIN)/ropedata demo

test: .venv/test
	$(PYTEST)

quick: .venv/test
	$(PYTEST) -m "not slow"

lint: .venv/test .venv/lint docs
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

# From scratch each time, since a page that is not built again repeats none of its warnings.
docs: .venv/docs
	rm -rf build/manual
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --doctree-dir build/doctrees \
		docs build/manual

reference: .venv/run
	$(BIN)/python -m docs.tools.reference

pictures: .venv/run
	$(BIN)/python -m docs.tools.pictures

# With a Windows Python under Wine: the quick tests, runs with files held open, runs that
# hang, `serve`, and the demo. tests/wine.sh says what it needs.
wine:
	tests/wine.sh -m pytest -m "not slow"
	tests/wine.sh -m pytest tests/pipeline/test_open_files.py \
		tests/pipeline/alerts/test_urgency.py \
		tests/pipeline/test_run.py::test_a_direct_run_never_imports_prefect \
		tests/flows/test_scheduler.py::test_a_hung_run_a_vanished_site_file_and_a_dead_server_are_each_told
	rm -rf build/wine/demo
	tests/wine.sh -m ropedata demo build/wine/demo

# All that a server with no network needs, for this system and this version of Python.
wheels: | $(BIN)/pip
	rm -rf build/wheels
	$(BIN)/pip wheel --constraint constraints.txt --wheel-dir build/wheels .

# Installs from those wheels alone, whatever pip is configured to use, and runs the demo.
offline: wheels
	$(PYTHON) -m venv --clear build/offline
	PIP_CONFIG_FILE=/dev/null build/offline/bin/pip install --isolated --quiet \
		--no-index --find-links build/wheels ropedata
	cd build/offline && $(DEMO_APART)

# Runs the demo with each dependency at its lower bound. Some have wheels for Python 3.11 only.
lowest:
	$(PYTHON) -m venv --clear build/lowest
	sed -n '/^dependencies/,/^]/s/ *"\(.*\)>=\([0-9.]*\).*/\1==\2/p' pyproject.toml \
		> build/lowest/bounds.txt
	build/lowest/bin/pip install --constraint build/lowest/bounds.txt .
	cd build/lowest && $(DEMO_APART)

# Moves every pin to the newest version allowed.
pins:
	$(PYTHON) -m venv --clear build/pins
	build/pins/bin/pip install --editable ".[test,lint,docs]"
	echo "# The versions that CI tests, on Linux and Python 3.11. Written by: make pins" > constraints.txt
	build/pins/bin/pip list --format freeze --exclude-editable --exclude pip --exclude setuptools \
		>> constraints.txt

# All that the targets above install one by one, in a single pass.
install: | $(BIN)/pip
	$(BIN)/pip install $(PINNED) --editable ".[test,lint,docs]"
	touch .venv/run .venv/test .venv/lint .venv/docs

$(BIN)/pip:
	$(PYTHON) -m venv .venv

# Each of these files records that its packages were installed from the present pyproject.toml.
.venv/run: pyproject.toml $(PINS) | $(BIN)/pip
	$(BIN)/pip install $(PINNED) --editable .
	touch $@

.venv/test .venv/lint .venv/docs: pyproject.toml $(PINS) | $(BIN)/pip
	$(BIN)/pip install $(PINNED) --editable ".[$(@F)]"
	touch $@

# `make demo` and `make test` set up everything that they need.
VENV ?= .venv
# The first Python that is new enough, else the usual one, which install_system.sh then refuses.
PYTHON ?= $(shell for python in python3 python3.13 python3.12 python3.11; do \
	$$python -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo $$python && exit; done; echo python3)
BIN := $(VENV)/bin
DEMO := mzn_models/routing

.PHONY: demo test setup

demo: setup
	$(BIN)/noodle solve $(DEMO)/routing.mzn $(DEMO)/large.dzn --operators none --time-limit 10 -o out/before
	$(BIN)/noodle synth $(DEMO)/routing.mzn $(DEMO)/train1.dzn $(DEMO)/train2.dzn --validate $(DEMO)/medium.dzn -o out/found
	$(BIN)/noodle solve $(DEMO)/routing.mzn $(DEMO)/large.dzn --operators out/found --time-limit 10 -o out/after

test: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal

setup: $(VENV)/.installed
	@sh tools/install_system.sh
	@echo "Checking the tools, and compiling the search if need be (once, about a minute)."
	@$(BIN)/noodle doctor

$(VENV)/.installed: pyproject.toml
	@sh tools/install_system.sh $(PYTHON)
	@echo "Installing noodle-mzn and its test tools into $(VENV)."
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[test]'
	@touch $@

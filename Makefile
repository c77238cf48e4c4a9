# `make demo` and `make test` set up everything that they need.
VENV ?= .venv
# By default, the first Python on the PATH that the dependencies have wheels for.
PYTHON ?=
BIN := $(VENV)/bin
DEMO := mzn_models/routing

.PHONY: demo test setup lint checked-kernels

demo: setup
	@mkdir -p out
	$(BIN)/noodle solve $(DEMO)/routing.mzn $(DEMO)/large.dzn --operators none --time-limit 10 -o out/before > out/before.txt
	$(BIN)/noodle synth $(DEMO)/routing.mzn $(DEMO)/train1.dzn $(DEMO)/train2.dzn --validate $(DEMO)/medium.dzn -o out/found
	$(BIN)/noodle solve $(DEMO)/routing.mzn $(DEMO)/large.dzn --operators out/found --time-limit 10 -o out/after > out/after.txt
	@$(BIN)/python -m tools.side_by_side 'Generic moves=out/before' 'Textbook and found operators=out/after'

test: $(VENV)/.installed
	@$(MAKE) --no-print-directory -j2 setup lint checked-kernels
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal

lint: $(VENV)/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy

# Some tests need these. They compile while a core is idle.
checked-kernels: $(VENV)/.installed
	@NOODLE_CHECK_INDEXES=1 $(BIN)/python -c 'from noodle_mzn.search import warm_up; warm_up()'

setup: $(VENV)/.installed
	@sh tools/install_system.sh
	@# Under PYTHONDONTWRITEBYTECODE each of the tests' many processes would otherwise compile the source anew.
	@$(BIN)/python -m compileall -q flatzinc_decomp noodle_mzn tools
	@echo "Checking the tools, and compiling the search if need be (once, about a minute)."
	@$(BIN)/noodle doctor

$(VENV)/.installed: pyproject.toml
	@python=$$(sh tools/find_python.sh $(PYTHON)) && sh tools/install_system.sh "$$python" && \
		echo "Installing noodle-mzn and its test tools into $(VENV), with $$python." && "$$python" -m venv $(VENV)
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[test]'
	@touch $@

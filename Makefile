PYTHON ?= python3
BIN := .venv/bin
READY := .venv/ready

.PHONY: demo test test-long bench lint programs pictures

demo: $(READY)  ## All five chips on an emulated Pico, to a timing report and pictures in simulation/
	$(BIN)/piolux simulate boards/examples/five-chips.toml

test: $(READY)
	$(BIN)/pytest -n auto --dist loadgroup

test-long: $(READY)  ## The fault trials and other slow tests
	$(BIN)/pytest -n auto --dist loadgroup -m long

bench: $(READY)  ## ROW=NAME measures one group of rows
	$(BIN)/python -m piolux_host.bench $(ROW)

lint: $(READY)
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

programs: $(READY)  ## After a change in pio/
	$(BIN)/python pio/assemble.py > .venv/programs.py
	mv .venv/programs.py firmware/piolux/chips/programs.py

pictures: $(READY)  ## The pictures in docs/
	for name in effects matrices; do \
		$(BIN)/piolux simulate boards/examples/$$name.toml --engine cpython -o simulation/$$name > /dev/null && \
		cp simulation/$$name/preview.gif docs/$$name.gif || exit 1; done
	$(BIN)/piolux simulate boards/examples/five-chips.toml --engine cpython --preview 0 > /dev/null
	cp simulation/overview.png docs/overview.png

$(READY): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable '.[dev]'
	$(BIN)/python -c 'import piolux_host.emulation.chip'  # Builds the emulator.
	$(BIN)/python -c 'from piolux_host.bundling import linker; linker.firmware()'
	touch $@

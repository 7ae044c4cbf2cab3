PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin

.PHONY: build demo test lint test-checked

$(VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable ".[test]"
	touch $@

build: $(VENV)/.installed
	$(BIN)/python setup.py --quiet build_ext --inplace --parallel 2

demo: build
	$(BIN)/python examples/demo.py demo/fronts.png

lint: build
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/cython-lint moedc/_core/*.pyx moedc/_core/*.pxd
	$(BIN)/mypy

test: lint test-checked
	$(BIN)/python -m pytest -q -n 2

# The kernel tests again, on a separate build with bounds checks on.
test-checked: build
	MOEDC_CHECKED=1 $(BIN)/python setup.py --quiet build --parallel 2 \
		--build-base build/checked --build-lib build/checked/lib
	cd build/checked/lib && $(BIN)/python -m pytest -q $(CURDIR)/tests/kernels

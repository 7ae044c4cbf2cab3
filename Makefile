PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
INSTALL := $(BIN)/python -m pip install --quiet
KERNELS := setup.py $(wildcard $(addprefix moedc/_core/*/*.,pyx pxd h))
# Pins for the wheel's trial, such as WITH="numpy==1.26.0 scipy==1.11.1".
WITH ?=
# What it installs: a wheel, a source package or a git+ URL.
FROM ?= dist/*.whl
EXTRAS := dask,gest,optuna,pandas,plotly
# The tests start many interpreters, which would each compile the package again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: build tools demo lint quick test test-checked test-windows test-arm sanitize fuzz docs dist \
	try-wheel bench bench-all

build: $(VENV)/.built

# Installing builds the kernels too.
$(VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(INSTALL) --editable ".[build]"
	touch $@ $(VENV)/.built

$(VENV)/.built: $(KERNELS) | $(VENV)/.installed
	@if [ ! -e $@ ] || [ -n "$$(find $(KERNELS) -newer $@)" ]; then \
		$(BIN)/python setup.py --quiet build_ext --inplace; fi
	@touch $@

# Linters, rivals and Sphinx, which only the targets that use them wait for. They are listed
# first, since asking pip for the extras would compile the kernels again.
$(VENV)/.tools: $(VENV)/.installed
	$(BIN)/python -c "$$LIST_EXTRAS" test docs dist > $(VENV)/tools.txt
	$(INSTALL) --requirement $(VENV)/tools.txt
	touch $@

define LIST_EXTRAS
import sys, tomllib
extras = tomllib.load(open("pyproject.toml", "rb"))["project"]["optional-dependencies"]
def listed(name):
    for each in extras[name]:
        inner = each.removeprefix("moedc[").removesuffix("]").split(",")
        yield from (r for n in inner for r in listed(n)) if each.startswith("moedc[") else [each]
print(*(each for name in sys.argv[1:] for each in listed(name)), sep="\n")
endef
export LIST_EXTRAS

tools: build $(VENV)/.tools

demo: build
	$(BIN)/python examples/demo.py demo/fronts.png

lint: tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(BIN):$$PATH" cython-lint moedc/_core/*/*.pyx moedc/_core/*/*.pxd
	$(BIN)/mypy

# The kernels, the rules for every algorithm, the two promises, the layers and the main commands.
QUICK := $(addprefix tests/,core algorithms/test_rules.py release run/test_checkpoints.py \
	test_package.py optimizer/test_minimize.py cli/test_run_command.py)

quick: lint
	$(BIN)/python -m pytest -q -n 2 $(QUICK)

test: lint test-checked
	$(BIN)/python -m pytest -q -n 2 -rfEs

# $(call pytest-on,NAME,BUILD VARIABLES,RUN VARIABLES,TESTS): test a separate, bounds-checked build.
# A kernel cannot raise, so an index out of bounds shows only as an unraisable exception.
define pytest-on
	MOEDC_CHECKED=1 $(2) $(BIN)/python setup.py --quiet build \
		--build-base build/$(1) --build-lib build/$(1)/lib
	cd build/$(1)/lib && PYTHONPATH=$$PWD $(3) $(BIN)/python -m pytest -q -n 2 \
		-W error::pytest.PytestUnraisableExceptionWarning $(CURDIR)/$(4)
endef

test-checked: tools
	$(call pytest-on,checked,,,tests/core)

# Emulated, on x86-64 Linux. The script names the packages that each needs.
CROSS = $(BIN)/python tests/platforms/cross.py
CROSS_TESTS = -m pytest -q -n 2 -rfEs -p no:cacheprovider

test-windows: build
	$(CROSS) windows $(CROSS_TESTS) $(or $(TESTS),tests)

test-arm: build
	$(CROSS) arm $(CROSS_TESTS) $(or $(TESTS),tests/core)
	$(CROSS) arm -m moedc run zdt1 --algorithm ep-mode --seed 1 --out front.csv --plot front.png
	$(CROSS) arm -m moedc run osy --max-evals 40 --seed 1 --workers 2 --out front.csv

SANITIZERS := -fsanitize=address,undefined -fno-sanitize-recover=all
# Python frees little at exit, so leaks are not reported; libstdc++ is for modules that throw.
SANITIZED_RUN = ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1 \
	LD_PRELOAD="$$(gcc -print-file-name=libasan.so) $$(gcc -print-file-name=libstdc++.so)"

sanitize: tools
	$(call pytest-on,sanitize,CC=gcc CFLAGS="$(SANITIZERS)" LDFLAGS="$(SANITIZERS)",$(SANITIZED_RUN),tests)

# Each module in fuzz/targets, unless some are named, as in PARSERS="tables cells".
PARSERS ?= $(basename $(notdir $(wildcard fuzz/targets/[a-z]*.py)))
FUZZ_SECONDS ?= 600

fuzz: build
	$(INSTALL) atheris
	status=0; for target in $(PARSERS); do \
		$(BIN)/python fuzz/run.py $$target --seconds $(FUZZ_SECONDS) || status=1; done; exit $$status

docs: tools
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env docs build/docs

dist: $(VENV)/.tools
	rm -rf dist build/unrepaired
	$(BIN)/python -m build --outdir build/unrepaired . > build.log 2>&1 || (cat build.log; false)
	PATH="$(BIN):$$PATH" auditwheel repair --strip --wheel-dir dist build/unrepaired/*.whl
	mv build/unrepaired/*.tar.gz dist/ && rm build.log
	$(MAKE) try-wheel

# Install it in a clean environment outside the checkout, and do the main job there; then add the
# extras of the moedc that is now installed, and use those.
try-wheel:
	trial=$$(mktemp -d) && trap 'rm -rf "$$trial"' EXIT && $(PYTHON) -m venv "$$trial" \
		&& "$$trial/bin/python" -m pip install --quiet $(FROM) $(WITH) \
		&& "$$trial/bin/python" -I tests/installed_check.py \
		&& "$$trial/bin/python" -m pip install --quiet --no-compile "moedc[$(EXTRAS)]" $(WITH) \
		&& "$$trial/bin/python" -I tests/installed_check.py --extras

# Every benchmark that needs no argument, other checkout, cluster or torch. TIMINGS take a quarter
# of an hour; FRONTS take hours, or print their stored results.
TIMINGS = names components speed study_speed anytime adaptive_cost sorting growth workers startup
FRONTS = baselines constrained portfolio recipes many_objectives quality/compare quality/coco_targets \
	combinatorial/compare combinatorial/cost combinatorial/large combinatorial/mostly_real \
	specialists/compare costly/compare costly/budgets costly/cost costly/sampler \
	wishes/focus wishes/formulas wishes/conditional understanding/model understanding/robust \
	clusters/asynchronous clusters/kills
BENCHMARKS ?= $(TIMINGS)

bench: tools
	$(BIN)/python -c "$$LIST_EXTRAS" bench > $(VENV)/bench.txt
	$(INSTALL) --requirement $(VENV)/bench.txt
	for script in $(BENCHMARKS); do \
		echo "== $$script"; $(BIN)/python benchmarks/$$script.py || exit; done

bench-all:
	$(MAKE) bench BENCHMARKS="$(TIMINGS) $(FRONTS)"

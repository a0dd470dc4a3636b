PYTHON ?= python3
BIN := .venv/bin
ONE_THREAD := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
EXAMS ?= fwave fwave_distribution tms pendulum tapping motion_sensor emg references change
BENCHES ?= kernels unit acquisition layers host reading
# uv installs several times as fast. Where it cannot be had or fails, pip does the same.
# Python compiles a module when it first loads it, so uv does that only where Python may not.
install_with = { test -x $(BIN)/uv && $(BIN)/python -m uv pip install --quiet --reinstall-package evoka \
	$(if $(PYTHONDONTWRITEBYTECODE),--compile-bytecode) $(1); } || \
	{ echo "uv did not manage, so pip will try." >&2; $(BIN)/pip install --quiet $(1); }
BUILD_INPUTS := pyproject.toml setup.py $(wildcard csrc/*.c csrc/*.h csrc/*.py)

.PHONY: install demo test test-system lint bench accuracy pictures lock clean

install: .venv/.installed

demo: .venv/.installed
	$(BIN)/evoka demo $(ARGS)

# With bytecode, since many tests start the program anew, and with glibc keeping freed arrays for the next.
test: .venv/.dev-installed
	$(ONE_THREAD) PYTHONDONTWRITEBYTECODE= MALLOC_MMAP_THRESHOLD_=33554432 MALLOC_TRIM_THRESHOLD_=268435456 \
		$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal $(ARGS)

test-system: .venv/.dev-installed
	$(ONE_THREAD) $(BIN)/python -m tests.system $(SCENARIOS)

lint: .venv/.dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/.dev-installed
	set -e; for name in $(BENCHES); do \
		echo "== $$name"; $(ONE_THREAD) $(BIN)/python -m tests.benchmarks.$$name; done

accuracy: .venv/.dev-installed
	set -e; for exam in $(EXAMS); do \
		echo "== $$exam"; $(ONE_THREAD) $(BIN)/python -m tests.benchmarks.$${exam}_accuracy; done

pictures: .venv/.dev-installed
	$(ONE_THREAD) $(BIN)/python -m tests.pictures $(PICTURES)

lock: | $(BIN)/pip
	$(BIN)/python deploy/pi/lock.py $(ARGS)

clean:
	rm -rf .venv build dist *.egg-info device/evoka/*.so host/*.egg-info host/build

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "evoka needs Python 3.11 or later: run make PYTHON=python3.11"; exit 1; }
	$(PYTHON) -m venv .venv
	-$(BIN)/pip install --quiet --only-binary :all: uv

.venv/.installed: $(BUILD_INPUTS) | $(BIN)/pip
	@echo "Installing evoka in .venv"
	@$(call install_with,--editable .)
	@touch $@

.venv/.dev-installed: $(BUILD_INPUTS) tests/requirements-no-deps.txt | $(BIN)/pip
	@echo "Installing evoka and its checks in .venv"
	@$(call install_with,--editable '.[dev]')
	@$(call install_with,--no-deps -r tests/requirements-no-deps.txt)
	@touch $@ .venv/.installed

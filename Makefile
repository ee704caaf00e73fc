# Every target does all the set-up that it needs.

# Debian's FEniCS and DOLFINx are for this interpreter only.
export SYSTEM_PYTHON ?= $(or $(wildcard /usr/bin/python3),python3)
WERROR ?= OFF
EXAMPLES ?= 20
JOBS ?= $(shell getconf _NPROCESSORS_ONLN)

PYTHON := .venv/bin/python
NATIVE := $(shell find native -name '*.[ch]pp' -o -name '*.h')
CLIENTS := $(shell find benchmarks tests tutorials -name build -prune -o -name '*.[ch]pp' -print \
	-o -name '*.c' -print)
RUNTIME := $(shell find native -type f -not -path 'native/tests/*' -not -name '*.pyc') \
	CMakeLists.txt pyproject.toml
PACKAGES := awr_coupling adapters subsolvers
# pip is not to replace a system numpy, for which Debian's other packages are compiled.
KEEP_NUMPY = $$($(PYTHON) -c 'import numpy; print("numpy==" + numpy.__version__)' 2>/dev/null)
OPEN_MPI := OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 \
	OMPI_MCA_rmaps_base_oversubscribe=1 PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe

SYSTEM_GROUPS := $(addprefix system-,build test slurm lint fenics dolfinx dune)

.NOTPARALLEL:
.PHONY: help setup setup-fenics setup-dolfinx setup-dune setup-test demo test test-native test-mpi \
	test-python test-dune test-all test-properties lint format bench scaling kills paper clean \
	$(SYSTEM_GROUPS)

help: ## List the targets
	@awk -F':.*## ' '/^[a-z-]+:.*## / { printf "make %-13s %s\n", $$1, $$2 }' Makefile

$(SYSTEM_GROUPS): system-%:
	@scripts/system-packages $*

.venv/pyvenv.cfg: | system-build
	$(SYSTEM_PYTHON) -m venv --system-site-packages .venv

.venv/.built: $(RUNTIME) | .venv/pyvenv.cfg
	SKBUILD_CMAKE_DEFINE=AWR_WERROR=$(WERROR) \
		$(PYTHON) -m pip install --quiet $(KEEP_NUMPY) --editable .
	@touch $@

.venv/.test .venv/.lint: .venv/.%: requirements/%.txt | .venv/pyvenv.cfg
	$(PYTHON) -m pip install --quiet $(KEEP_NUMPY) --requirement $<
	@touch $@

.venv-dune/.dune: requirements/dune.txt | system-build system-dune
	@echo "Building DUNE, which takes some minutes."
	$(SYSTEM_PYTHON) -m venv .venv-dune
	.venv-dune/bin/python -m pip install --quiet --requirement $<
	@touch $@

.venv-dune/.built: $(RUNTIME) .venv-dune/.dune
	.venv-dune/bin/python -m pip install --quiet --editable .
	.venv-dune/bin/python -c 'import awr_dune, dune.generator as g; g.initializeDunePy()'
	@touch $@

setup: .venv/.built ## Install system packages, make .venv, and build

setup-fenics: setup system-fenics ## Add Debian's FEniCS

setup-dolfinx: setup system-dolfinx ## Add Debian's DOLFINx

setup-dune: setup-fenics .venv-dune/.built ## Add FEniCS, and DUNE in .venv-dune

setup-test: setup-fenics setup-dolfinx .venv/.test

demo: setup ## Run the heat case with four schemes, and with auto
	$(PYTHON) tutorials/heat/demo.py $(ARGS)

test: test-native test-mpi test-python ## Run all tests but those that need DUNE

test-native: system-build system-test ## Run the C++ tests under the sanitizers
	for sanitizer in address,undefined thread; do \
		folder=build/$${sanitizer%,*}; \
		cmake -S . -B $$folder -G Ninja --log-level=WARNING -DAWR_PYTHON=OFF -DAWR_TESTS=ON \
			-DAWR_WERROR=$(WERROR) -DAWR_SANITIZE=$$sanitizer && \
		cmake --build $$folder -j $(JOBS) && \
		$(OPEN_MPI) ctest --test-dir $$folder --output-on-failure || exit; \
	done

test-mpi: setup-test ## Run the tests that need two ranks
	$(OPEN_MPI) timeout 900 mpirun -n 2 $(PYTHON) -m mpi4py -m pytest -q -x --with-mpi \
		-p no:cacheprovider --timeout-method=thread tests/mpi

test-python: setup-test system-slurm ## Run the other Python tests, with those on FEniCS, DOLFINx and Slurm
	$(PYTHON) -m pytest -q tests --ignore=tests/mpi --ignore=tests/dune

test-dune: setup-test setup-dune ## Run the tests that need DUNE
	$(PYTHON) -m pytest -q tests/dune

test-all: test test-dune ## Run all tests

test-properties: setup-test ## Run the property tests with EXAMPLES times their examples
	AWR_EXAMPLES=$(EXAMPLES) $(PYTHON) -m pytest -q -m property tests --ignore=tests/mpi \
		--ignore=tests/dune

lint: setup system-test system-lint .venv/.lint ## Check style and types, in Python and C++
	.venv/bin/ruff check
	.venv/bin/ruff format --check
	.venv/bin/lint-imports --no-logo
	.venv/bin/mypy $(PACKAGES) benchmarks native/libprecice/start.py
	for case in tutorials/*/; do .venv/bin/mypy $$case || exit; done
	clang-format --dry-run --Werror $(NATIVE) $(CLIENTS)
	cmake -S . -B build/tidy -G Ninja --log-level=WARNING -DAWR_TESTS=ON \
		-DPython_EXECUTABLE=$(abspath $(PYTHON)) -Dpybind11_DIR=$$($(PYTHON) -m pybind11 --cmakedir)
	echo $(filter %.cpp,$(NATIVE)) | xargs -n 1 -P $(JOBS) clang-tidy --quiet -p build/tidy

format: system-lint .venv/.lint ## Format all code
	.venv/bin/ruff check --select I --fix
	.venv/bin/ruff format
	clang-format -i $(NATIVE) $(CLIENTS)

bench: setup ## Time the library on an idle machine, beside preCICE if PRECICE_PYTHON imports it
	$(PYTHON) benchmarks/beside_precice.py $(PRECICE_PYTHON:%=--precice-python %) $(ARGS)

scaling: setup-test ## Measure the set-up on many ranks, real and simulated
	$(PYTHON) benchmarks/scaling.py $(PRECICE_PYTHON:%=--precice-python %) $(ARGS)
	PYTHONPATH=tests $(PYTHON) -m support.many_ranks

kills: setup-test ## Kill runs 1,000 times at random moments, and resume each
	PYTHONPATH=tests $(PYTHON) -m support.kill_campaign $(ARGS)

paper: setup-fenics ## Repeat the paper's first experiment at its own size, for the docs
	$(PYTHON) benchmarks/paper.py

clean: ## Remove the environments and builds
	rm -rf .venv .venv-dune build

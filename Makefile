PYTHON ?= python3
CORES ?= all
BIN := .venv/bin

.PHONY: reproduce test lint calibration benchmark pins

reproduce: .venv/requirements.txt
	$(BIN)/shapetrend run --cores $(CORES)

test: lint
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses 2 --dist loadgroup

lint: .venv/requirements-dev.txt
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint
	$(BIN)/mypy

calibration: .venv/requirements.txt
	$(BIN)/snakemake --cores $(CORES) calibration

benchmark: .venv/requirements.txt .venv-peer/peer-requirements.txt
	$(BIN)/python benchmarks/compare.py --peer-python .venv-peer/bin/python

# A copy of a requirements file marks it as installed. Compiling on all cores, without the packages' own
# tests, takes a third of the time that pip would.
define install
	$(1)/bin/python -m pip install --quiet --no-deps --no-compile --requirement $<
	-$(1)/bin/python -W ignore -m compileall -qq -j 0 -x '/tests?/' $(1)/lib
endef

.venv/requirements.txt: envs/requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or newer is needed: set PYTHON.")'
	$(PYTHON) -m venv .venv
	$(call install,.venv)
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	cp $< $@

.venv/requirements-dev.txt: envs/requirements-dev.txt .venv/requirements.txt
	$(call install,.venv)
	cp $< $@

.venv-peer/peer-requirements.txt: benchmarks/peer-requirements.txt
	$(PYTHON) -m venv .venv-peer
	$(call install,.venv-peer)
	cp $< $@

# Needs uv. Existing pins stay unless PINS=--upgrade is given.
COMPILE := uv pip compile pyproject.toml --quiet --universal --python-version 3.11 --no-header --no-annotate $(PINS)
pins:
	$(COMPILE) --group build --output-file envs/requirements.txt
	$(COMPILE) --all-extras --constraint envs/requirements.txt --output-file envs/requirements-dev.txt \
		$$(sed 's/==.*//; s/^/--no-emit-package /' envs/requirements.txt)
	sed -i.old '/^      - /d' envs/environment.yaml && rm envs/environment.yaml.old
	sed 's/.*/      - "&"/' envs/requirements.txt >> envs/environment.yaml

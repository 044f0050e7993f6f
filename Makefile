PYTHON ?= python3
CORES ?= all
SCRIPTS := $(if $(filter Windows_NT,$(OS)),Scripts,bin)
BIN := .venv/$(SCRIPTS)

.PHONY: reproduce test pytest lint docs test-browser test-lowest calibration benchmark benchmark-release scaling animation pins wheels

reproduce: .venv/requirements.txt
	$(BIN)/shapetrend run --cores $(CORES)

# The lint and the docs fill the time that the workflow's tests spend waiting.
test:
	$(MAKE) --jobs 2 pytest lint docs

pytest: .venv/requirements-dev.txt
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses 2 --dist loadgroup

lint: .venv/requirements-dev.txt
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint
	$(BIN)/lint-imports --no-cache --no-logo
	$(BIN)/mypy

docs: .venv/requirements-dev.txt
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --conf-dir docs --doctree-dir site/.doctrees . site

# Playwright fetches a browser of its own only if the machine has none.
test-browser: .venv/requirements-browser.txt
	@test -n "$$SHAPETREND_BROWSER" || command -v chromium || command -v chromium-browser || command -v google-chrome \
		|| $(BIN)/playwright install chromium
	$(BIN)/pytest tests/browser

calibration: .venv/requirements.txt
	$(BIN)/snakemake --cores $(CORES) calibration

benchmark: .venv/requirements.txt .venv-peer/peer-requirements.txt
	$(BIN)/python benchmarks/compare.py --peer-python .venv-peer/$(SCRIPTS)/python
	$(BIN)/python benchmarks/trajectories.py
	$(BIN)/python benchmarks/registration.py

benchmark-release: .venv/requirements.txt
	$(BIN)/python benchmarks/release.py

scaling: .venv/requirements.txt
	$(BIN)/python benchmarks/scaling.py

animation: .venv/requirements.txt
	$(BIN)/python docs/figures/rat_growth.py

# Compiling only the modules that get imported halves the set-up, provided that Python may keep them.
unexport PYTHONDONTWRITEBYTECODE
INSTALL := -m pip install --quiet --no-deps --no-compile

# A copy of a requirements file marks it as installed.
.venv/requirements.txt: envs/requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or newer is needed: set PYTHON.")'
	$(PYTHON) -m venv .venv
	$(BIN)/python $(INSTALL) --requirement $<
	$(BIN)/python $(INSTALL) --no-build-isolation --editable .
	cp $< $@

.venv/requirements-dev.txt: envs/requirements-dev.txt .venv/requirements.txt
	$(BIN)/python $(INSTALL) --requirement $<
	cp $< $@

.venv/requirements-browser.txt: envs/requirements-browser.txt .venv/requirements-dev.txt
	$(BIN)/python -m pip install --quiet --requirement $<
	cp $< $@

.venv-peer/peer-requirements.txt: benchmarks/peer-requirements.txt
	$(PYTHON) -m venv .venv-peer
	.venv-peer/$(SCRIPTS)/python -m pip install --quiet --requirement $<
	cp $< $@

# The targets below need uv.

# Existing pins stay unless PINS=--upgrade is given.
COMPILE := uv pip compile pyproject.toml --quiet --universal --python-version 3.11 --no-header --no-annotate $(PINS)
WITHOUT_RUNTIME := $$(sed 's/==.*//; s/^/--no-emit-package /' envs/requirements.txt)
pins:
	$(COMPILE) --group build --output-file envs/requirements.txt
	$(COMPILE) --all-extras --group docs --constraint envs/requirements.txt \
		--output-file envs/requirements-dev.txt $(WITHOUT_RUNTIME)
	$(COMPILE) --group browser --constraint envs/requirements.txt \
		--output-file envs/requirements-browser.txt $(WITHOUT_RUNTIME)
	sed -i.old '/^      - /d' envs/environment.yaml && rm envs/environment.yaml.old
	sed 's/.*/      - "&"/' envs/requirements.txt >> envs/environment.yaml

# Both the pins and the newest versions, which a plain `pip install` takes, must come as wheels on all that
# docs/install.md claims. Snakemake's connection-pool has none, and is plain Python.
PYTHONS := 3.11 3.12 3.13
PLATFORMS := x86_64-manylinux_2_28 aarch64-manylinux_2_28 x86_64-apple-darwin:13.0 aarch64-apple-darwin:14.0 \
	x86_64-pc-windows-msvc
wheels:
	@set -e; for python in $(PYTHONS); do for platform in $(PLATFORMS); do \
		case $$platform in *:*) export MACOSX_DEPLOYMENT_TARGET=$${platform#*:};; esac; \
		resolve="uv pip compile --quiet --python-version $$python --python-platform $${platform%:*}"; \
		wheels="$$resolve --only-binary :all: --no-binary connection-pool"; \
		$$wheels envs/requirements*.txt > /dev/null; \
		newest=$$($$resolve pyproject.toml --extra vtk); \
		echo "$$newest" | $$wheels - > /dev/null; \
		echo "Python $$python on $$platform: resolves"; \
	done; done

# The tests at the lowest version of each dependency that pyproject.toml allows.
test-lowest:
	uv venv --quiet --clear --python $(PYTHON) .venv-lowest
	uv pip compile pyproject.toml --quiet --python .venv-lowest --extra vtk --resolution lowest-direct \
		--only-binary :all: --no-binary connection-pool > .venv-lowest/lowest.txt
	uv pip install --quiet --python .venv-lowest --constraint .venv-lowest/lowest.txt --group build \
		--editable ".[vtk,cluster,dev]"
	OPENBLAS_NUM_THREADS=1 .venv-lowest/$(SCRIPTS)/pytest --numprocesses 2 --dist loadgroup

PYTHON ?= python3
BIN := .venv/bin
ENV := .venv/.installed
DEV := .venv/.installed-dev
# DVC's stages call `emgkit` by name.
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: all env test test-long replication lab bench bench-studies docs lock wheels

all: $(ENV)
	$(BIN)/dvc repro
	@$(BIN)/emgkit report --print

env: $(ENV)

test: $(DEV)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/pytest --numprocesses auto -m "not long"

test-long: $(DEV)
	$(BIN)/pytest --numprocesses auto -m long

replication: $(ENV)
	$(BIN)/emgkit fetch
	$(BIN)/dvc repro replication/dvc.yaml
	@$(BIN)/emgkit report --print --params replication/params.yaml

lab: $(ENV)
	@test -d simulated || $(BIN)/emgkit simulate
	$(BIN)/jupyter lab notebooks/tutorial.ipynb --ServerApp.root_dir=. $(if $(filter 0,$(shell id -u)),--allow-root) $(LAB_OPTIONS)

bench: $(ENV)
	$(BIN)/python benchmarks/run.py
	$(BIN)/python benchmarks/targets.py
	$(BIN)/python benchmarks/streaming.py

bench-studies: $(ENV)
	$(BIN)/python benchmarks/loop.py
	$(BIN)/python benchmarks/cohort.py
	$(BIN)/python benchmarks/scaling.py

docs: $(ENV)
	$(BIN)/python docs/generate.py

# Needs uv. Pins what pyproject.toml declares, for every supported Python and platform.
lock:
	uv pip compile --quiet --universal --python-version 3.11 --all-extras --no-header --no-annotate \
		--output-file requirements.lock pyproject.toml

# Needs uv. Fails if the lock would need a compiler on one of these systems. The two exceptions are pure Python.
wheels:
	for system in x86_64-pc-windows-msvc aarch64-apple-darwin x86_64-apple-darwin; do for python in 3.11 3.13; do \
		uv pip compile --quiet --python-platform $$system --python-version $$python --extra formats --extra cluster \
			--only-binary :all: --no-binary antlr4-python3-runtime --no-binary docopt \
			--constraint requirements.lock pyproject.toml >/dev/null || exit 1; \
	done; done

$(ENV): requirements.lock pyproject.toml
	$(PYTHON) install.py
	@touch $@

$(DEV): requirements.lock pyproject.toml
	$(PYTHON) install.py --dev
	@touch $(ENV) $@

PYTHON ?= python3
CORES ?= all
BIN = .venv/bin

.PHONY: run test benchmark install

run: install
	$(BIN)/snakemake --cores $(CORES)

test: install
	$(BIN)/pytest -n auto --maxprocesses 8 --dist loadfile

benchmark: install
	$(BIN)/pip install --quiet -c envs/requirements.txt -e '.[benchmark]'
	$(BIN)/python benchmarks/run.py

install: .venv/installed

.venv/installed: pyproject.toml envs/requirements.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "skyhaul needs Python 3.11 or later. Name one with PYTHON=...")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet -r envs/requirements.txt
	$(BIN)/pip install --quiet --no-deps -e .
	$(BIN)/python -m compileall -q src
	touch $@

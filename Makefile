# Every target builds its own environment in .venv. Needs Python 3.11 or later.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: compile demo docs docs-r test test-r lint vignettes

demo: .venv/.installed
	$(BIN)/dmlsm demo

# Fills numba's cache, so that the tests' workers do not each compile the samplers.
compile: .venv/.installed-test
	$(BIN)/python -W ignore -c "import dmlsm; model = dmlsm.joint_model(); \
		network = dmlsm.simulate(model, actors=4, times=3, seed=1); \
		[dmlsm.sample(model, network, method=method, draws=3, warmup=3, chains=1, progress=False) \
		for method in ('hmc', 'gibbs', 'fast')]"

# The long tests lie together, so a worker that runs out takes over some of another's.
test: compile
	$(BIN)/python -m pytest -n auto --maxprocesses 4 --dist worksteal

# The same tests, failing instead of skipping without R. For R 4.2: make test-r RPY2=rpy2==3.5.17
RPY2 := rpy2
test-r: .venv/.installed-test
	$(BIN)/python -m pip install --quiet '$(RPY2)'
	DMLSM_REQUIRE_R=1 $(MAKE) test

lint: .venv/.installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Open build/site/index.html. Sphinx reads all pages afresh, so that it repeats every warning.
SITE := build/site
docs: .venv/.installed-docs
	rm -rf docs/api
	$(BIN)/python -m sphinx --quiet --fresh-env --fail-on-warning --conf-dir docs \
		--doctree-dir build/doctrees . $(SITE)

# Needs R with pkgdown, and pandoc.
docs-r:
	Rscript docs/pkgdown.R $(SITE)/r

# Set here, so that a NAME in the environment is ignored. One page: make vignettes NAME=kenya
NAME :=
vignettes: .venv/.installed
	$(BIN)/python -m vignettes.build $(NAME)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "dmlsm needs Python 3.11 or later. Name one: make PYTHON=python3.12"; exit 1; }
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

.venv/.installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	@touch $@

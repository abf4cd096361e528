BIN := .venv/bin
# Open MPI refuses to run as root, or on more ranks than cores, unless it is told; other MPIs ignore these.
export OMPI_ALLOW_RUN_AS_ROOT := 1
export OMPI_ALLOW_RUN_AS_ROOT_CONFIRM := 1
export OMPI_MCA_rmaps_base_oversubscribe := 1
export PRTE_MCA_rmaps_default_mapping_policy := :oversubscribe
# A conda environment brings its own mpirun.
LAUNCHER = $(shell command -v $(BIN)/mpirun || command -v mpirun)
MPIRUN ?= $(if $(filter serial,$(shell cat .venv/route)),,$(if $(LAUNCHER),$(LAUNCHER) -n 2))
APT = apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends

.PHONY: setup run lint test test-long sweep test-slurm test-cluster test-conda test-conda-short docs paper bench clean

setup:
	@jobs/setup.sh

.venv/route: setup.cfg jobs/setup.sh
	@jobs/setup.sh

run: .venv/route
	$(MPIRUN) $(BIN)/hpcwall solve input/bp1.toml --output bp1.h5

lint: .venv/route
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The tests start hundreds of processes, and each would compile the package where Python may not keep bytecode.
test: lint
	$(BIN)/python -m compileall -q hpcwall
	$(BIN)/python -m pytest -q -n 2

test-long: .venv/route
	$(BIN)/python -m pytest -q -m long

# With AGAINST=commit, it also lists the points that differ from that commit's.
sweep: .venv/route
	$(BIN)/python -m tests.sweep $(if $(AGAINST),--against "$(AGAINST)")

# Slurm's PMIx plugin opens libpmix.so, which Debian has in the development package.
test-slurm: .venv/route
	dpkg -s slurmctld slurmd slurm-client munge libpmix-dev >/dev/null 2>&1 || \
		($(APT) slurmctld slurmd slurm-client munge libpmix-dev)
	$(BIN)/python -m pytest -q -m slurm

docs: .venv/route
	$(BIN)/python -m sphinx -q -W --keep-going docs build/site

test-cluster: .venv/route
	command -v ip >/dev/null || ($(APT) iproute2)
	$(BIN)/python -m pytest -q -m cluster

# The solver would settle for an older Python, so the newest that has the whole stack is asked for.
CONDA := .venv-conda
$(CONDA)/bin/pytest: environment.yml jobs/conda.sh
	jobs/conda.sh $(CONDA) 'python>=3.14' pytest hypothesis
	touch $@

$(CONDA)/bin/hpcwall: $(CONDA)/bin/pytest setup.cfg
	$(CONDA)/bin/python -m pip install --quiet --disable-pip-version-check --root-user-action ignore --editable '.[test]'

# These use PETSc within one process, and so do not carry the mark `mpi`.
PETSC_TESTS := tests/parallel tests/boltzmann/test_lattice.py tests/collisions/test_cache.py \
	tests/collisions/test_truncation.py
test-conda test-conda-short: export HPCWALL_REQUIRE_MPI := 1
test-conda: $(CONDA)/bin/hpcwall
	$(CONDA)/bin/python -m pytest -q -m 'mpi and not long and not slurm and not cluster'
	$(CONDA)/bin/python -m pytest -q -m 'not mpi and not long' $(PETSC_TESTS)

test-conda-short: $(CONDA)/bin/pytest
	$(CONDA)/bin/python -m pytest -q tests/parallel/test_solvers.py

paper: .venv/route
	$(BIN)/python benchmarks/paper.py

# The peers get a venv of their own, as WallGo needs a newer NumPy than the system's PETSc may allow.
PEERS ?= benchmarks/.venv-peers
$(PEERS):
	python3 -m venv $@ && $@/bin/pip install --quiet WallGo WallGoCollision cosmoTransitions threadpoolctl || (rm -rf $@; false)

bench: .venv/route | $(PEERS)
	$(BIN)/python benchmarks/versus_wallgo.py $(PEERS)/bin/python $(if $(COLLISIONS),--collisions "$(COLLISIONS)")
	PYTHONPATH=. $(PEERS)/bin/python benchmarks/history.py
	$(BIN)/python benchmarks/floor.py

clean:
	rm -rf .venv $(CONDA) build *.egg-info .mypy_cache .ruff_cache .pytest_cache .hypothesis

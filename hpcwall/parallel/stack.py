"""Which parts of the numerical stack this Python can use."""

import os
import platform
import shutil
import sys
from dataclasses import dataclass
from pathlib import Path

from hpcwall import __version__
from hpcwall.parallel import eigen
from hpcwall.parallel.launch import MEND_MPI, start_mpi
from hpcwall.parallel.machine import THREAD_VARIABLES

_MEND_SLEPC = (
    "on Debian or Ubuntu, run `make setup` as root in a checkout; elsewhere load modules for petsc4py and "
    "slepc4py (or install them from conda-forge or Spack) and install hpcwall into that Python"
)


@dataclass(frozen=True)
class Part:
    """`detail` is what was found, or why nothing was; `mend` is None if nothing needs mending."""

    found: bool
    detail: str
    mend: str | None = None


def versions() -> dict[str, str]:
    """Of hpcwall, Python and the libraries that this process has loaded."""
    names = ("numpy", "scipy", "h5py", "mpi4py", "petsc4py", "slepc4py")
    loaded = {name: sys.modules[name].__version__ for name in names if sys.modules.get(name)}
    return {"hpcwall": __version__, "python": platform.python_version(), **loaded}


def survey() -> dict[str, Part]:
    return {"mpi": _mpi(), "launcher": _launcher(), **_slepc(), "blas": _blas()}


def _mpi() -> Part:
    try:
        MPI = start_mpi()
    except (ImportError, RuntimeError, OSError) as error:
        mend = f"on a laptop, `pip install mpi4py mpich`; on a cluster, {MEND_MPI}"
        return Part(False, str(error).splitlines()[0], mend)
    return Part(True, " ".join(MPI.Get_library_version().splitlines()[0].split(",")[0].split()))


def _launcher() -> Part:
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    found = [place for name in ("mpirun", "mpiexec", "srun") if (place := shutil.which(name, path=path))]
    if not found:
        return Part(
            False, "no mpirun, mpiexec or srun on PATH", "load the module of the MPI that mpi4py uses"
        )
    return Part(True, ", ".join(found))


def _slepc() -> dict[str, Part]:
    if problem := eigen.slepc_problem():
        missing = Part(False, problem.splitlines()[0], _MEND_SLEPC)
        return {
            "petsc": missing,
            "slepc": missing,
            "scalapack": Part(False, "it comes with PETSc", _MEND_SLEPC),
        }
    parts = {
        name: Part(True, ".".join(map(str, module.Sys.getVersion())))
        for name, module in zip(("petsc", "slepc"), eigen.slepc_modules(), strict=True)
    }
    if problem := eigen.slepc_problem(distributed=True):
        mend = 'only layout = "dense" needs it: configure PETSc with --download-scalapack'
        return parts | {"scalapack": Part(False, problem, mend)}
    return parts | {"scalapack": Part(True, "through PETSc")}


def _blas() -> Part:
    from threadpoolctl import threadpool_info

    pools = [pool for pool in threadpool_info() if pool["user_api"] == "blas"]
    if not pools:
        return Part(True, "one that does not name itself (Accelerate, or the slow reference BLAS)")
    names = {f"{pool['internal_api']} {pool['version']}, threads: {pool['num_threads']}" for pool in pools}
    threaded = any(pool["num_threads"] > 1 for pool in pools)
    mend = f"one thread a rank is fastest: unset {', '.join(THREAD_VARIABLES)}" if threaded else None
    return Part(True, "; ".join(sorted(names)), mend)

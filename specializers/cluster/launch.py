"""Starting MPI, with advice where that fails, and ending the whole job when one rank crashes."""

import atexit
import os
import sys
import time
from functools import cache
from types import TracebackType
from typing import Any

from specializers.cluster.world import ClusterError, World

_LAUNCHED_RANKS = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS")
_FLUSH_SECONDS = 0.3


@cache
def connect() -> World:
    """All the ranks of this job; without a launcher, this process alone."""
    mpi = _import_mpi()
    _check_launcher(mpi)
    world = World(mpi, mpi.COMM_WORLD.Dup())
    atexit.register(world.leave)
    if world.size > 1:
        _abort_on_uncaught_errors(world)
    return world


def _import_mpi() -> Any:
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError, OSError) as error:
        missing = isinstance(error, ModuleNotFoundError) and error.name == "mpi4py"
        problem = "mpi4py is not installed" if missing else "mpi4py found no MPI library"
        raise ClusterError(
            f"{problem}. On one machine, `pip install mpi4py mpich` supplies both, and "
            "mpiexec; on a cluster, `pip install mpi4py` and load the site's MPI module"
        ) from error
    return MPI


def _check_launcher(mpi: Any) -> None:
    """Under another MPI's launcher, every process believes itself alone and does all the work."""
    for name in _LAUNCHED_RANKS:
        count = os.environ.get(name, "")
        if count.isdigit() and int(count) > 1 == mpi.COMM_WORLD.size:
            vendor = mpi.get_vendor()[0]
            raise ClusterError(
                f"the launcher started {count} processes ({name}), but {vendor} sees only one, so "
                f"the launcher belongs to another MPI. Use the mpiexec of {vendor}, or install "
                "mpi4py against the launcher's MPI; under Slurm, choose one of `srun --mpi=list`"
            )
        if count.isdigit():
            return


def _abort_on_uncaught_errors(world: World) -> None:
    report = sys.excepthook

    def hook(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        if world.is_culprit(error):
            print(f"gbsp: rank {world.rank} of {world.size} failed:", file=sys.stderr)
        else:
            time.sleep(10 * _FLUSH_SECONDS)  # The culprit's traceback says more, if it comes.
        report(kind, error, trace)
        sys.stdout.flush()
        sys.stderr.flush()
        time.sleep(_FLUSH_SECONDS)  # A launcher drops the output that it has yet to forward.
        world.abort()

    sys.excepthook = hook

"""One worker process to a core, and one thread to a worker process."""

import os

from threadpoolctl import threadpool_limits

_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


def usable_cores() -> int:
    """The cores that this process may use, within a container's limit."""
    from dask.system import CPU_COUNT

    return int(CPU_COUNT)


def use_one_thread() -> None:
    """For libraries already loaded and those to come. Threads would also reorder sums."""
    os.environ.update(dict.fromkeys(_THREAD_VARIABLES, "1"))
    threadpool_limits(1)

"""Keeps numerical libraries to one thread each."""

import os

_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


def single_thread_defaults() -> dict[str, str]:
    """The environment to set before numpy loads. A count that the user has set stands.

    The matrices are tiny, so a thread pool only spins on the cores that other solves need.
    """
    count = os.environ.get("OMP_NUM_THREADS", "1")
    return {name: os.environ.get(name, count) for name in _VARIABLES}

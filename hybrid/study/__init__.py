"""Studies made of many solves: the grid of scenarios, and the trade-offs between goals.

The command and the workers of a study begin here, so this also settles what must be settled before
the solvers load: which packages go by their names, and how many threads numpy starts.
"""

import os

from hybrid.runtime.namesakes import SOLVERS, claim

claim(*SOLVERS)

_THREAD_COUNTS = (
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
    return {name: os.environ.get(name, count) for name in _THREAD_COUNTS}

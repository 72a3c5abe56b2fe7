"""How many cores this process may use."""

import os
from functools import cache


@cache
def count_cores() -> int:
    """joblib knows a container's quota, but is slow to load, so a small machine does without."""
    if hasattr(os, "sched_getaffinity") and (allowed := len(os.sched_getaffinity(0))) <= 2:
        return allowed
    from joblib import cpu_count

    return int(cpu_count())

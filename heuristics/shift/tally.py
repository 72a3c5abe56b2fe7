"""Statistics for each neighbourhood, so that one can see which moves earn their time.

They are only reported: no search reads them, so they cannot make a seed's run depend on the clock.
"""

import threading
from collections.abc import Sequence


class NeighbourhoodTally:
    """Tries, successes and seconds, by the neighbourhood's name. Threads may share it."""

    def __init__(self) -> None:
        self._rows: dict[str, tuple[int, int, float]] = {}
        self._lock = threading.Lock()

    def add(self, name: str, tries: int, successes: int, seconds: float) -> None:
        with self._lock:
            old = self._rows.get(name, (0, 0, 0.0))
            self._rows[name] = old[0] + tries, old[1] + successes, old[2] + seconds

    def share(self, names: Sequence[str], counts: Sequence[Sequence[int]], seconds: float) -> None:
        """Divide a kernel's time by (tries, successes, work) for each of its neighbourhoods."""
        work = sum(count[-1] for count in counts)
        for name, count in zip(names, counts, strict=True):
            self.add(name, count[0], count[1], seconds * count[-1] / max(work, 1))

    def rows(self) -> list[tuple[str, int, int, float]]:
        """(neighbourhood, tries, successes, seconds)"""
        return [(name, *row) for name, row in sorted(self._rows.items())]

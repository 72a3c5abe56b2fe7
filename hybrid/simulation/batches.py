"""Works a shift many times, in batches that are spread over the cores.

Each batch has random numbers of its own, and its size follows from the plan alone. So the result
depends on the seed, and not on the jobs.
"""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from copy import deepcopy
from functools import partial
from typing import Any

import numpy as np

from hybrid.runtime.threads import LOOK_SECONDS, count_cores
from hybrid.simulation.kernels.allocation import AllocationLp, copied
from hybrid.simulation.kernels.simulator import LOAD, Pit, Tally, new_pit, work_shifts
from hybrid.simulation.layout import PitLayout

LOADS_PER_BATCH = 20_000
MOST_RUNS_PER_BATCH = 250

Stream = Callable[[int], Any]  # gives that many more factors


def streams(layout: PitLayout, batch: int) -> list[Stream]:
    """The factors of loading times, cycles, payloads, and times to breakdown or repair."""
    seeds = np.random.SeedSequence(int(layout.delays.seed), spawn_key=(batch,)).spawn(4)
    return [
        partial(np.random.default_rng(seed).gamma, cv**-2, cv**2) if cv else np.ones
        for seed, cv in zip(seeds, (*layout.delays.cvs, 1.0), strict=True)
    ]


def work_batch(
    layout: PitLayout,
    lp: AllocationLp,
    batch: int,
    runs: int,
    *,
    logged: int = 0,
    is_stopped: Callable[[], bool] = bool,
) -> Tally:
    """The runs, with a log of the first loads. If it is stopped, the tally has no runs.

    It changes the LP, which keeps its first basis for all later runs.
    """
    state = deepcopy(layout.state)
    pit, sources = new_pit(layout.machines, len(state.materials)), streams(layout, batch)
    tally = _new_tally(layout, runs, logged)
    while pit.clock[0].run < runs:
        if is_stopped():
            return _new_tally(layout, 0, 0)
        _top_up(pit, sources)
        work_shifts(pit, state, lp, tally)
    return tally._replace(log=tally.log[: pit.clock[0].logged])


def _new_tally(layout: PitLayout, runs: int, logged: int) -> Tally:
    return Tally(
        np.zeros((runs, len(layout.deliveries))),
        np.zeros((runs, len(layout.routes)), np.int64),
        np.zeros((len(layout.diggers) + len(layout.trucks), 2)),
        np.zeros((runs, len(layout.state.places))),
        np.zeros((runs, len(layout.diggers)), np.int64),
        np.zeros(logged, LOAD).view(np.recarray),
    )


def _top_up(pit: Pit, sources: list[Stream]) -> None:
    for draws, used, source in zip(pit.draws, pit.used.tolist(), sources, strict=True):
        draws[:] = np.concatenate([draws[used:], source(used)])
    pit.used[:] = 0


def work_batches(
    layout: PitLayout,
    lp: AllocationLp,
    digest: Callable[[Tally], Any],
    done: Callable[[int], object],
) -> list[Any]:
    """The digest of each batch, in order. Ctrl-C leaves out those that are not finished.

    `done` is told of the runs as they finish.
    """
    loads = sum(haul.trips for haul in layout.plan.hauls)
    size = min(max(LOADS_PER_BATCH // max(int(loads), 1), 1), MOST_RUNS_PER_BATCH)
    firsts, stop = range(0, layout.delays.runs, size), threading.Event()
    waiting, digests = enumerate(firsts), {}
    if len(firsts) > 1:  # so that no batch has to find the opening basis
        work_batch(layout, lp, 0, 1)

    def work() -> None:
        for batch, first in waiting:
            runs = min(size, layout.delays.runs - first)
            tally = work_batch(layout, copied(lp), batch, runs, is_stopped=stop.is_set)
            if len(tally.trips) < runs:
                return
            digests[batch] = digest(tally)
            done(runs)

    jobs = min(layout.delays.jobs or count_cores(), count_cores(), len(firsts))
    with suppress(KeyboardInterrupt), ThreadPoolExecutor(jobs) as pool:
        try:
            for finished in _as_finished([pool.submit(work) for _ in range(jobs)]):
                finished.result()
        finally:
            stop.set()
    return [digests[batch] for batch in sorted(digests)]


def _as_finished(futures: list[Future[None]]) -> Iterator[Future[None]]:
    pending = set(futures)
    while pending:
        finished, pending = wait(pending, LOOK_SECONDS)
        yield from finished

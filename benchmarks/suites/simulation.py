"""The simulator's targets: what its dispatcher delivers, how fast it runs, and how that grows."""

import math
import time
import tracemalloc
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from importlib.util import find_spec
from statistics import fmean, median

from benchmarks.generator import generate_mine
from benchmarks.mines.cases import grid
from benchmarks.suites.targets import Result, growth_exponent
from hybrid.mine.model import Mine
from hybrid.plan.model import Plan
from hybrid.search.solve import solve
from hybrid.simulation.delays import Delays
from hybrid.simulation.layout import PitLayout
from hybrid.simulation.simulation import Simulation, simulate, warm_up, workable

LEAST_EXCAVATORS = 3  # with two, the paper's plants need nearly all of both
LEAST_FED_PCT, MOST_GRADE_T, MOST_SECONDS, LEAST_SPEEDUP = 90, 20, 1, 50
MOST_EXPONENT = 1.15
RUNS, TWIN_RUNS = Delays().runs, 10
GENERATED = tuple(enumerate((6, 8, 10, 12, 15, 20, 25, 30, 40, 50, 60, 100), 100))  # seed, fronts
CREWS, CREW_SEEDS = (4, 8, 15, 30, 60), (3, 4)
LOADS_TIMED, REPEATS = 300_000, 3  # for each size of mine; the quickest counts


def simulation_targets(mine: Mine) -> Iterator[Result]:
    """`mine` is the paper's. All of it takes one core."""
    warm_up()
    scenarios = [(crew, pct) for crew, pct in grid(mine) if crew >= LEAST_EXCAVATORS]
    plans = [solve(mine, excavators=n, grade_tolerance_pct=pct, jobs=1) for n, pct in scenarios]
    timed = [_timed(partial(simulate, mine, plan, jobs=1)) for plan in plans if plan.found]
    yield from _delivered(f"{len(timed)} scenarios", [result for result, _ in timed])
    yield from _speed(timed)
    generated = _planned([generate_mine(fronts, seed) for seed, fronts in GENERATED], 2)
    results = [simulate(own, plan, runs=RUNS // 4, jobs=1) for own, plan in generated]
    yield from _delivered(f"{len(results)} generated mines", results)
    mines = [generate_mine(2 * n, seed, excavators=n) for n in CREWS for seed in CREW_SEEDS]
    yield from _growth(_planned(mines, 5))


def _planned(mines: Sequence[Mine], seconds: float) -> list[tuple[Mine, Plan]]:
    return [
        (mine, plan) for mine in mines if (plan := solve(mine, time_limit=seconds, jobs=1)).found
    ]


def _timed(work: Callable[[], Simulation]) -> tuple[Simulation, float]:
    started = time.process_time()
    return work(), time.process_time() - started


def _delivered(cases: str, results: Sequence[Simulation]) -> Iterator[Result]:
    fed = [result.fed_pct for result in results]
    worse = [own["mean"] - own["planned"] for own in (r.goals["grade"] for r in results)]
    yield Result(
        f"simulate, {cases}: runs with every plant in its window",
        f"{LEAST_FED_PCT}% on average",
        f"{fmean(fed):.1f}% (least {min(fed):.1f}%)",
        fmean(fed) >= LEAST_FED_PCT,
    )
    yield Result(
        f"simulate, {cases}: grade worse than planned",
        f"at most {MOST_GRADE_T} t on average",
        f"{fmean(worse):.1f} t (most {max(worse):.1f} t)",
        fmean(worse) <= MOST_GRADE_T,
    )


def _speed(timed: Sequence[tuple[Simulation, float]]) -> Iterator[Result]:
    slowest, seconds = max(timed, key=lambda pair: pair[1])
    measured = f"{seconds:.2f} s (median {median(own for _, own in timed):.2f} s)"
    work = f"simulate: {RUNS:,} runs of the slowest scenario, one core"
    yield Result(work, f"{MOST_SECONDS} s", measured, seconds <= MOST_SECONDS)
    versus = Result("simulate: the same against its SimPy twin", f"{LEAST_SPEEDUP} times as fast")
    if find_spec("simpy") is not None:
        ratio = _twin_seconds(slowest.plan) / (seconds / RUNS)
        versus = versus._replace(measured=f"{ratio:.0f} times", met=ratio >= LEAST_SPEEDUP)
    yield versus


def _twin_seconds(plan: Plan) -> float:
    """For each run."""
    from benchmarks.measuring.twin import twin_runs

    assert plan.mine is not None
    layout = PitLayout(plan.mine, workable(plan.mine, plan), Delays())
    started = time.process_time()
    list(twin_runs(layout, TWIN_RUNS))
    return (time.process_time() - started) / TWIN_RUNS


def _growth(planned: Sequence[tuple[Mine, Plan]]) -> Iterator[Result]:
    loads = [plan.values["trips"] for _, plan in planned]
    seconds, peaks = [], []
    for (mine, plan), count in zip(planned, loads, strict=True):
        runs = math.ceil(LOADS_TIMED / count)
        work = partial(simulate, mine, plan, runs=runs, jobs=1)
        seconds.append(min(_timed(work)[1] for _ in range(REPEATS)) / runs)
        tracemalloc.start()
        simulate(mine, plan, runs=20, jobs=1)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    most = max(len(mine.excavators) for mine, _ in planned)
    for what, values, largest in (
        ("time", seconds, f"{1000 * max(seconds):.1f} ms a run"),
        ("memory", peaks, f"{max(peaks) / 1e6:.1f} MB"),
    ):
        power = growth_exponent(loads, values)
        yield Result(
            f"simulate: {what} against loads, up to {most} excavators and {max(loads):,.0f} loads",
            f"a power of at most {MOST_EXPONENT}",
            f"{power:.2f} (up to {largest})",
            power <= MOST_EXPONENT,
        )

"""Times solves, each on one core, and checks their plans.

Imports, kernels and the solver's process are loaded on a tiny mine before the clock starts. As a
program, this measures one pickled task, so that its memory is that of a process of its own.
"""

import pickle
import sys
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache

from joblib import Parallel, delayed

from benchmarks.measuring.machine import describe_setup
from benchmarks.measuring.process import run_python
from benchmarks.measuring.records import Step, Store, Task, TimedRun
from benchmarks.mines.known import levels_of, ranking_of
from exact.model.levels import Criterion
from exact.solvers import is_installed
from heuristics.shift.tally import NeighbourhoodTally
from hybrid.mine.model import Cycle, Destination, Excavator, Fleet, Material, Mine, Target
from hybrid.mine.warnings import mine_warnings
from hybrid.plan.checker import check
from hybrid.plan.model import Plan, Progress
from hybrid.plan.options import Options
from hybrid.runtime.progress import progress_bar
from hybrid.search.shift.solve import run
from hybrid.search.shift.warmup import warm_up


def run_tasks(tasks: Sequence[Task], mines: Mapping[str, Mine], store: Store, jobs: int) -> None:
    """`mines` is by fingerprint. Each of the `jobs` workers solves on one core."""
    runnable = []
    for task in tasks:
        solver = task.entrant.method.solver
        if task.entrant.method.method != "exact" or is_installed(solver):
            runnable.append(task)
        elif task not in store.runs:
            note = f"{solver} is not installed"
            store.add_run(TimedRun(task, "skipped", note=note, setup=describe_setup()))
    if not runnable:
        return
    warm_up()  # or every worker would compile the kernels
    jobs = min(jobs, len(runnable))
    minutes = sum(task.entrant.limit_seconds for task in runnable) / jobs / 60
    print(
        f"{len(runnable)} runs, {jobs} at a time: {minutes:.1f} minutes if none ends early.",
        file=sys.stderr,
    )
    parallel = Parallel(jobs, return_as="generator_unordered", batch_size=1)
    runs = parallel(delayed(measure)(mines[task.case.mine], task) for task in runnable)
    bar = progress_bar(iterable=runs, total=len(runnable), unit="run", smoothing=0)
    for result in bar:
        store.add_run(result)
        if result.status == "failed":
            bar.write(f"FAILED: {result.task.entrant}: {result.note}", file=sys.stderr)


PRIMING_SECONDS = 20.0  # so that even a slow import ends within the first stage
PRIMING_MINE = Mine(
    shift_hours=1,
    stripping_ratio=0,
    feed_tolerance_pct=1,
    excavators=[Excavator("E1", 1000)],
    trucks=[Fleet("T50", 50, 9)],
    destinations=[Destination("plant", "plant", 500)],
    materials=[
        Material("F1", "rich", "ore", 900, {"Fe": 64}),
        Material("F1", "lean", "ore", 900, {"Fe": 51}),
    ],
    targets=[Target("plant", "Fe", 60)],
    cycles=[Cycle("F1", "plant", "T50", 10)],
)


def measure(mine: Mine, task: Task) -> TimedRun:
    """Solve on one core, and check the plan. A failure is a result, so the other runs go on."""
    try:
        if task.fresh:
            usage = run_python(["-m", __spec__.name], given=pickle.dumps((mine, task)))
            result = replace(pickle.loads(usage.output), peak_mb=usage.peak_mb)
        else:
            result = _solve(mine, task)
    except Exception as error:
        result = TimedRun(task, "failed", note=f"{type(error).__name__}: {error}")
    if "licence" in result.note:  # an error, or a warning beside the start that was returned
        result = TimedRun(task, "skipped", note=result.note.removeprefix("InputError: "))
    return replace(result, setup=describe_setup())


def _solve(mine: Mine, task: Task) -> TimedRun:
    method, phases = task.entrant.method, _phases(task)
    if phases[0].method != "exact":
        _load_search()
    # Every time, as a solver that overran has been killed.
    if phases[-1].may_use_solver and is_installed(method.solver):
        _prime(method="exact", solver=method.solver)
    tally, start, seconds, warm_seconds = NeighbourhoodTally(), None, 0.0, 0.0
    steps: list[Step] = []
    for phase in phases:
        warm_seconds, started = seconds, time.perf_counter()
        plan = run(mine, phase, start, use_lattice=method.use_lattice, tally=tally)
        seconds += time.perf_counter() - started
        if plan.interrupted:
            raise KeyboardInterrupt
        if plan.found and (broken := check(mine, plan).faults):
            return TimedRun(task, "failed", seconds, note=f"its plan breaks a rule: {broken[0]}")
        start = plan if plan.found else None
        steps.extend(_steps(plan, seconds))
    about_the_mine = mine_warnings(mine, task.case.grade_tolerance_pct)
    note = "; ".join(warning for warning in plan.warnings if warning not in about_the_mine)
    neighbourhoods = () if method.method == "exact" else tuple(tally.rows())
    result = TimedRun(
        task, plan.status, seconds, tuple(steps), warm_seconds, neighbourhoods, note=note
    )
    proved_by = tuple(goal.proved_by or "" for goal in plan.goals)
    return replace(result, proved_by=proved_by, goals=tuple(plan.values) or result.goals)


def _phases(task: Task) -> list[Options]:
    """The solve, after the heuristic's if it is warm-started."""
    entrant, method = task.entrant, task.entrant.method
    common = Options(
        excavators=task.case.excavators,
        grade_tolerance_pct=task.case.grade_tolerance_pct,
        seed=task.seed,
        jobs=1,
    )
    main = replace(
        common,
        method=method.method,
        solver=method.solver,
        prover=method.prover,
        time_limit=None if entrant.by_stage else entrant.seconds,
        stage_limit=entrant.seconds if entrant.by_stage else None,
    )
    if not method.cold:
        return [main]
    return [replace(common, method="heuristic", time_limit=entrant.warm_seconds), main]


@cache
def _load_search() -> None:
    _prime(method="hybrid", solver="cbc")


def _prime(*, method: str, solver: str) -> None:
    """Pay for imports, kernels and the solver's start-up before any clock runs."""
    options = Options(method=method, solver=solver, time_limit=PRIMING_SECONDS, jobs=1)
    if run(PRIMING_MINE, options).interrupted:
        raise KeyboardInterrupt


def _steps(plan: Plan, ended: float) -> list[Step]:
    """Time that the plan's own clock missed is charged before its first step."""
    if not plan.found:
        return []
    bounds = tuple(goal.value if goal.proven else goal.bound for goal in plan.goals)
    last = Progress(plan.seconds, tuple(plan.values.values()), bounds)
    goals = list(plan.values)
    return [
        Step(
            round(ended - plan.seconds + moment.seconds, 6),
            levels_of(moment.values, goals),
            tuple(map(Criterion.level_of_bound, ranking_of(goals), moment.bounds)),
        )
        for moment in (*plan.history, last)
    ]


if __name__ == "__main__":
    sys.stdout.buffer.write(pickle.dumps(_solve(*pickle.load(sys.stdin.buffer))))

"""Solves one mine under many sets of options: here, on several cores or on a cluster.

Runs that go side by side get one core each. A run that fails, or a Ctrl-C, costs no other run its
plan. The solvers and joblib are slow to load, so they are imported only when needed.
"""

import logging
import pickle
from collections.abc import Callable, Generator, Iterable, Mapping
from contextlib import closing, suppress
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

from hybrid.errors import InputError
from hybrid.mine.blocks import is_block_mine
from hybrid.mine.model import Mine
from hybrid.plan.checker import check
from hybrid.plan.model import Plan
from hybrid.plan.options import Options
from hybrid.runtime.progress import progress_bar
from hybrid.runtime.threads import count_cores

Keep = Callable[[int, Plan], Plan]  # saves a run's plan, and may add a warning to it
Results = Generator[tuple[int, Any], None, None]


def solve_each(
    mine: Mine,
    runs: list[Options],
    *,
    start: Plan | None = None,
    done: Mapping[int, Plan] | None = None,
    keep: Keep = lambda _, plan: plan,
    scheduler: str | None = None,
    progress: bool = False,
) -> list[Plan]:
    """One plan for each run that is not `done` yet, passed through `keep` as soon as it is there.

    A run that fails, or that Ctrl-C leaves out, gives a "no_plan" with the reason.
    """
    plans, has_failed = dict(done or {}), False
    # From the end: a grid's last scenarios are its hardest, and should not be left to finish alone.
    missing = [index for index in reversed(range(len(runs))) if index not in plans]
    with suppress(KeyboardInterrupt):
        results = _results(mine, [runs[index] for index in missing], start, scheduler)
        bar = progress_bar(progress, total=len(runs), initial=len(plans), unit="plan")
        with closing(results), bar:
            for position, result in results:
                index = missing[position]
                plans[index] = _plan(mine, runs[index], result)
                if isinstance(result, BaseException) and not has_failed:
                    has_failed = True  # the others are likely to fail in the same place
                    logging.getLogger("pitplan").error("A run failed.", exc_info=result)
                plans[index] = keep(index, plans[index])
                if plans[index].interrupted:
                    break
                bar.update()
    return [
        plans.get(index) or _no_plan(mine, run, "Interrupted before it was planned.", True)
        for index, run in enumerate(runs)
    ]


def _results(mine: Mine, runs: list[Options], start: Plan | None, scheduler: str | None) -> Results:
    """Each run's position and its plan or exception, as they finish."""
    if not runs:
        return _here(mine, runs, start)
    workers = min(len(runs), runs[0].jobs or count_cores())
    if scheduler is None:
        if not is_block_mine(mine):
            _compile(mine, runs, start)
        elif workers > 1:  # the shortest search compiles all that the workers need
            solve_one(mine, replace(runs[0], iterations=1), None)
        if workers == 1:
            return _here(mine, runs, start)
    # Pickled once. As bytes it also travels with each job, so that no one worker's death loses it.
    work = partial(_solve_packed, pickle.dumps((mine, start and replace(start, mine=None))))
    jobs = [replace(run, jobs=1) for run in runs]
    if scheduler is None:
        from hybrid.study.workers import on_processes

        return on_processes(work, jobs, workers)
    from hybrid.study.cluster import on_cluster

    return on_cluster(work, jobs, scheduler)


def _here(mine: Mine, runs: list[Options], start: Plan | None) -> Results:
    for index, run in enumerate(runs):
        result: Plan | Exception
        try:
            result = solve_one(mine, run, start)
        except Exception as error:
            result = error
        yield index, result


def solve_one(mine: Mine, run: Options, start: Plan | None) -> Plan:
    from hybrid.search.solve import solve

    return solve(mine, start=start, **vars(run))


def _solve_packed(packed: bytes, run: Options) -> Plan:
    mine, start = _unpack(packed)
    return replace(solve_one(mine, run, start), mine=None)


@lru_cache(maxsize=1)
def _unpack(packed: bytes) -> tuple[Mine, Plan | None]:
    return pickle.loads(packed)


def _plan(mine: Mine, run: Options, result: Plan | BaseException) -> Plan:
    if isinstance(result, Plan):
        return replace(result, mine=mine)
    if isinstance(result, InputError):  # such as a missing solver, which every run would meet
        raise result
    reason = f"The run failed: {type(result).__name__}: {result}"
    return replace(_no_plan(mine, run, reason, False), warnings=(reason,), crashed=True)


def _no_plan(mine: Mine, run: Options, reason: str, interrupted: bool) -> Plan:
    return Plan(
        status="no_plan",
        scenario=run.scenario(mine),
        options=run.recorded(),
        reason=reason,
        interrupted=interrupted,
        mine=mine,
    )


def _compile(mine: Mine, runs: list[Options], start: Plan | None) -> None:
    """Once and before the bar, rather than in every worker at the same time."""
    from hybrid.search.shift.warmup import is_compiled, warm_up

    def needs_kernels(run: Options) -> bool:
        """The exact method uses them only to repair a start, or to keep excavators in place."""
        if run.method != "exact" or any(excavator.starts_at for excavator in mine.excavators):
            return True
        return (
            start is not None
            and not check(mine, replace(start, scenario=run.scenario(mine), goals=())).ok
        )

    if any(map(needs_kernels, runs)) and not is_compiled():
        warm_up()
    if runs[0].whole_trucks:
        from hybrid.search.timetable import loads

        loads.warm_up()


def values_to_try(option: str, values: Any) -> list[Any]:
    """A list from one value or many, with numpy's numbers as Python's own, which JSON can hold."""
    many = values if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    listed = [value.item() if hasattr(value, "item") else value for value in many]
    if not listed or any(value is None for value in listed):
        raise InputError(f"{option}: expected one or more values, got {values!r}")
    return listed

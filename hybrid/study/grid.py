"""The grid: one plan for each number of excavators, grade tolerance and size of the fleets."""

import itertools
import math
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from hybrid.errors import InputError
from hybrid.io.atomic import ensure_writable
from hybrid.io.folder import Output, write_folder
from hybrid.mine.model import Mine
from hybrid.plan.model import Plan
from hybrid.plan.options import Options
from hybrid.simulation.delays import CVS, Delays
from hybrid.study.batch import axis, solve_each
from hybrid.study.simulating import delays_for, simulate_each
from hybrid.study.store import SCENARIOS, ScenarioStore
from hybrid.wording import listed

TOLERANCES_PCT = (0, 1, 2, 3, 4, 5)
MOST_SCENARIOS = 10_000


def sweep(
    mine: Mine,
    *,
    excavators: int | Iterable[int] | None = None,
    grade_tolerance_pct: float | Iterable[float] | None = None,
    trucks: Mapping[str, float | Iterable[float]] | None = None,
    start: Plan | None = None,
    out: str | PathLike[str] | None = None,
    scheduler: str | None = None,
    jobs: int | None = None,
    progress: bool = False,
    simulate: bool = False,
    **options: Any,
) -> list[Plan]:
    """Plan every scenario: by default 2 to all excavators, at 0 to 5% of grade tolerance.

    `trucks` gives the sizes to try for each fleet, and `options` are those of `solve`. With `out`,
    each scenario is saved as it finishes, those saved earlier are reused, and the reports are
    written. `scheduler` is the address of a Dask cluster. Ctrl-C returns what is done.

    `simulate` gives each plan a `simulation`, and takes `runs` and the variations of `simulate`.
    """
    given = {name: options.pop(name) for name in ("runs", *CVS) if name in options}
    if given and not simulate:
        raise InputError(*(f"{name}: has no effect without simulate=True" for name in given))
    runs = grid_runs(mine, excavators, grade_tolerance_pct, trucks, jobs=jobs, **options)
    delays = delays_for(runs, given) if simulate else None
    plans = plan_grid(
        mine, runs, start=start, out=out, scheduler=scheduler, progress=progress, delays=delays
    )
    if out is not None:
        try:
            write_folder(out, study_output(mine, runs, start, plans))
        except (InputError, OSError) as error:  # raising would lose the plans
            warnings.warn(f"the grid's reports were not written: {error}", stacklevel=2)
    return plans


def grid_runs(
    mine: Mine,
    excavators: int | Iterable[int] | None = None,
    grade_tolerance_pct: float | Iterable[float] | None = None,
    trucks: Mapping[str, float | Iterable[float]] | None = None,
    **options: Any,
) -> list[Options]:
    """The options of each distinct scenario, all checked before any is solved."""
    base = Options(**options)
    if not isinstance(trucks, Mapping | None):
        raise InputError(f"trucks: expected the sizes to try for each fleet, got {trucks!r}")
    fleets = trucks or {}
    tolerances = TOLERANCES_PCT if grade_tolerance_pct is None else grade_tolerance_pct
    axes = [
        axis("excavators", _usual_counts(mine, base) if excavators is None else excavators),
        axis("grade_tolerance_pct", tolerances),
        *(axis("trucks", counts) for counts in fleets.values()),
    ]
    if (size := math.prod(map(len, axes))) > MOST_SCENARIOS:
        raise InputError(f"the grid has {size:,} scenarios; the limit is {MOST_SCENARIOS:,}")
    runs: dict[str, Options] = {}
    for count, tolerance, *sizes in itertools.product(*axes):
        if not isinstance(count, int):
            raise InputError(f"excavators: expected whole numbers, got {count!r}")
        sized = dict(zip(fleets, sizes, strict=True))
        run = replace(base, excavators=count, grade_tolerance_pct=tolerance, trucks=sized)
        runs.setdefault(repr(run.scenario(mine)), run)  # `without` can make two counts alike
    return list(runs.values())


def plan_grid(
    mine: Mine,
    runs: list[Options],
    *,
    start: Plan | None,
    out: str | PathLike[str] | None,
    scheduler: str | None,
    progress: bool,
    delays: Delays | None = None,
) -> list[Plan]:
    """Solve the runs that `out` has no answer to, simulate the plans, and save each there."""
    if out is None:
        plans = solve_each(mine, runs, start=start, scheduler=scheduler, progress=progress)
        return simulate_each(mine, plans, delays, lambda _, plan: plan, progress)
    ensure_writable(Path(out) / SCENARIOS)
    store = ScenarioStore(Path(out), mine, start)

    def keep(index: int, plan: Plan) -> Plan:
        try:
            store.save(runs[index], plan)
        except (InputError, OSError) as error:
            return replace(plan, warnings=(*plan.warnings, f"a scenario was not saved: {error}"))
        return plan

    done = {index: plan for index, run in enumerate(runs) if (plan := store.load(run))}
    plans = solve_each(
        mine, runs, start=start, done=done, keep=keep, scheduler=scheduler, progress=progress
    )
    return _noting_earlier(store, runs, simulate_each(mine, plans, delays, keep, progress))


def study_output(mine: Mine, runs: list[Options], start: Plan | None, plans: list[Plan]) -> Output:
    """The grid's reports, and with them each scenario's file that does not tell the same plan."""
    from hybrid.report.files import grid_output

    return replace(
        grid_output(plans),
        upkeep=lambda folder: ScenarioStore(folder, mine, start).lacking(runs, plans),
    )


def _noting_earlier(store: ScenarioStore, runs: list[Options], plans: list[Plan]) -> list[Plan]:
    kept = [index for index, run in enumerate(runs) if store.keeps_earlier(run, plans[index])]
    names = listed(store.path(runs[index]).name for index in kept)
    note = (
        f"where this run has no plan, the files in {store.folder / SCENARIOS} are the earlier "
        f"ones, not this run's: {names}"
    )
    noted = {i: replace(plans[i], warnings=(*plans[i].warnings, note)) for i in kept}
    return [noted.get(index, plan) for index, plan in enumerate(plans)]


def _usual_counts(mine: Mine, options: Options) -> range:
    """From 2 to all, but never so few that a pinned excavator is left out."""
    pins = options.scenario(mine).pins
    needed = [place for place, e in enumerate(mine.excavators, 1) if e.name in pins]
    everyone = len(mine.excavators)
    return range(max([min(2, everyone), *needed]), everyone + 1)

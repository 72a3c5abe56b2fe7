"""The grid: one plan for each number of excavators, grade tolerance and size of the fleets.

All the scenarios are checked first, then solved side by side, and then simulated if that is asked
for. Each is saved as it finishes, so that a grid which is stopped loses little and can resume.
"""

import itertools
import math
import warnings
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from hybrid.errors import InputError
from hybrid.io.atomic import StrPath, ensure_writable
from hybrid.io.folder import Output, write_folder
from hybrid.mine.model import Mine
from hybrid.plan.model import Plan
from hybrid.plan.options import Options, lists_options, shift_options
from hybrid.runtime.progress import progress_bar
from hybrid.simulation.delays import CVS, Delays
from hybrid.simulation.simulation import FORMAT, simulate, warm_up
from hybrid.study.batch import Keep, solve_each, values_to_try
from hybrid.study.store import NOT_SIMULATED, SCENARIOS, ScenarioStore
from hybrid.wording import counted, listed

TOLERANCES_PCT = (0, 1, 2, 3, 4, 5)
MOST_SCENARIOS = 10_000


@lists_options
def sweep(
    mine: Mine,
    *,
    excavators: int | Iterable[int] | None = None,
    grade_tolerance_pct: float | Iterable[float] | None = None,
    trucks: Mapping[str, float | Iterable[float]] | None = None,
    start: Plan | None = None,
    out: StrPath | None = None,
    scheduler: str | None = None,
    jobs: int | None = None,
    progress: bool = False,
    simulate: bool = False,
    **options: Any,
) -> list[Plan]:
    """Plan one shift for every combination of excavators, grade tolerance and fleet sizes.

    Args:
        mine: The mine to plan.
        excavators: The numbers of excavators to try, each the first so many (default: 2 to all).
        grade_tolerance_pct: The grade tolerances to try, in percent (default: 0, 1, 2, 3, 4, 5).
        trucks: The numbers of trucks to try in each fleet, such as `{"T135": [8, 9, 10]}`
            (default: the mine's own).
        start: A plan for each scenario's search to begin from (default: none).
        out: A folder for the reports (default: write nothing). Each scenario is saved there as it
            finishes, and one that was saved from the same input is not solved again.
        scheduler: The address of a Dask cluster to solve on (default: this machine).
        jobs: How many scenarios are solved at once on this machine (default: one on each core).
        progress: Whether to show a progress bar on stderr (default: False).
        simulate: Whether to give each plan a `simulation` with random delays (default: False).
        **options: Those of `solve`, whose limits hold for each scenario. With `simulate`, also
            `runs`, the times that each shift is worked (default: 1000), and `load_cv_pct`,
            `cycle_cv_pct` and `payload_cv_pct`: how much loading times, the rest of a cycle and
            payloads vary, as standard deviations in percent of the mean (default: 20, 25 and 5).

    Returns:
        One plan for each scenario, by excavators, then tolerance, then fleet sizes. One that
        failed, or that Ctrl-C left out, has the status "no_plan" and a `reason`.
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
    base = shift_options(mine, options)
    if not isinstance(trucks, Mapping | None):
        raise InputError(f"trucks: expected the sizes to try for each fleet, got {trucks!r}")
    fleets = trucks or {}
    tolerances = TOLERANCES_PCT if grade_tolerance_pct is None else grade_tolerance_pct
    tried = [
        values_to_try(
            "excavators", _usual_counts(mine, base) if excavators is None else excavators
        ),
        values_to_try("grade_tolerance_pct", tolerances),
        *(values_to_try("trucks", counts) for counts in fleets.values()),
    ]
    if (size := math.prod(map(len, tried))) > MOST_SCENARIOS:
        raise InputError(f"the grid has {size:,} scenarios; the limit is {MOST_SCENARIOS:,}")
    runs: dict[str, Options] = {}
    for count, tolerance, *sizes in itertools.product(*tried):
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
    out: StrPath | None,
    scheduler: str | None,
    progress: bool,
    delays: Delays | None = None,
) -> list[Plan]:
    """Solve the runs that `out` has no answer to, simulate the plans, and save each there."""
    if out is None:
        plans = solve_each(mine, runs, start=start, scheduler=scheduler, progress=progress)
        return _simulate_each(mine, plans, delays, lambda _, plan: plan, progress)
    ensure_writable(Path(out) / SCENARIOS)
    store = ScenarioStore(Path(out), mine, start)

    def keep(index: int, plan: Plan) -> Plan:
        try:
            store.save(runs[index], plan)
        except (InputError, OSError) as error:
            return _warned(plan, f"a scenario was not saved: {error}")
        return plan

    done = {index: plan for index, run in enumerate(runs) if (plan := store.load(run))}
    plans = solve_each(
        mine, runs, start=start, done=done, keep=keep, scheduler=scheduler, progress=progress
    )
    return _noting_earlier(store, runs, _simulate_each(mine, plans, delays, keep, progress))


def study_output(mine: Mine, runs: list[Options], start: Plan | None, plans: list[Plan]) -> Output:
    """The grid's reports, and with them each scenario's file that does not tell the same plan."""
    from hybrid.report.files import grid_output

    return replace(
        grid_output(plans),
        upkeep=lambda folder: ScenarioStore(folder, mine, start).missing_files(runs, plans),
    )


def _noting_earlier(store: ScenarioStore, runs: list[Options], plans: list[Plan]) -> list[Plan]:
    kept = {at: run for at, run in enumerate(runs) if store.keeps_earlier(run, plans[at])}
    names = listed(store.path(run).name for run in kept.values())
    note = (
        f"where this run has no plan, the files in {store.folder / SCENARIOS} are the earlier "
        f"ones, not this run's: {names}"
    )
    return [_warned(plan, note) if index in kept else plan for index, plan in enumerate(plans)]


def _usual_counts(mine: Mine, options: Options) -> range:
    """From 2 to all, but never so few that a pinned excavator is left out."""
    pins = options.scenario(mine).pins
    needed = [place for place, e in enumerate(mine.excavators, 1) if e.name in pins]
    everyone = len(mine.excavators)
    return range(max([min(2, everyone), *needed]), everyone + 1)


def delays_for(runs: list[Options], given: Mapping[str, Any]) -> Delays:
    """The grid's seed and jobs are also its simulations'."""
    return Delays(seed=runs[0].seed, jobs=runs[0].jobs, **given)


def _simulate_each(
    mine: Mine, plans: list[Plan], delays: Delays | None, keep: Keep, progress: bool
) -> list[Plan]:
    """Each plan with a simulation under these delays, or under None without any.

    A new one is passed through `keep`. Ctrl-C, now or during the solves, leaves out the rest.
    """
    plans = [
        plan if _is_current(plan, delays) else replace(plan, simulation=None) for plan in plans
    ]
    if delays is None:
        return plans
    missing = [index for index, plan in enumerate(plans) if plan.found and not plan.simulation]
    if missing and not any(plan.interrupted for plan in plans):
        with suppress(KeyboardInterrupt):
            warm_up()
            with progress_bar(progress, total=len(missing), unit="simulation") as bar:
                while missing:
                    plan = plans[missing[0]] = _simulated(mine, plans[missing[0]], delays)
                    if plan.simulation and plan.simulation["interrupted"]:
                        break
                    plans[missing[0]] = keep(missing[0], plan) if plan.simulation else plan
                    del missing[0]
                    bar.update()
    note = f"{NOT_SIMULATED}interrupted with {counted(len(missing), 'plan')} still to do"
    for index in missing:
        plans[index] = _warned(plans[index], note)
    return plans


def _is_current(plan: Plan, delays: Delays | None) -> bool:
    """An interrupted simulation has fewer runs than were asked for.

    One without `not_arrived_t` is from a release in which every machine started in good order.
    """
    if delays is None or plan.simulation is None:
        return plan.simulation is None
    wanted = {"format": FORMAT, **delays.recorded()}
    is_alike = all(plan.simulation.get(key) == value for key, value in wanted.items())
    return is_alike and "not_arrived_t" in plan.simulation


def _simulated(mine: Mine, plan: Plan, delays: Delays) -> Plan:
    try:
        return replace(plan, simulation=simulate(mine, plan, **vars(delays)).to_dict())
    except InputError as error:  # raising would lose the other scenarios
        return _warned(plan, f"{NOT_SIMULATED}{' '.join(error.faults)}")


def _warned(plan: Plan, warning: str) -> Plan:
    return replace(plan, warnings=(*plan.warnings, warning))

"""One shift of fronts from end to end: a mine and options in, a checked plan out.

The mine is encoded as arrays. The chosen method then fills a ledger with plans and bounds: on the
pooled model (pooled.py), or with a timetable for each plan (whole_trucks.py). Ties among the best
plans are broken (ties.py), and the independent checker has the last word. The time limit or Ctrl-C
may end any of the searches, and the best plan so far is still returned.
"""

import time
from dataclasses import replace
from functools import partial
from operator import add
from typing import TYPE_CHECKING, NamedTuple

from exact.model.ledger import Ledger
from exact.model.problem import Solution
from heuristics.shift.tally import NeighbourhoodTally
from hybrid.explain.infeasible import PLAN_ANYWAY, evident_cause, why_infeasible
from hybrid.mine.blocks import is_block_mine
from hybrid.mine.model import Mine
from hybrid.mine.warnings import mine_warnings
from hybrid.plan.changes import compared, unknown_names
from hybrid.plan.checker import check
from hybrid.plan.constraints import counts_done
from hybrid.plan.encoding import Encoding
from hybrid.plan.evaluation import assembled_plan, counting
from hybrid.plan.figures import hidden_misses
from hybrid.plan.goals import ranking_beyond
from hybrid.plan.model import Goal, Plan, Progress, Scenario, plain
from hybrid.plan.options import Options
from hybrid.plan.spelling import given_plan
from hybrid.runtime.threads import collector_paused, run_interruptibly
from hybrid.search.clock import Clock
from hybrid.search.params import DEFAULT_PARAMS, SearchParams
from hybrid.search.shift.pooled import PooledSearch
from hybrid.search.shift.ties import TieBreaking, start_fronts

if TYPE_CHECKING:
    from hybrid.search.shift.whole_trucks import WholeTruckSearch

MOVES_ARE_FREE = "settings: one shift's plan charges no time for moves; `schedule` does"


def run(
    mine: Mine,
    options: Options,
    start: Plan | None = None,
    *,
    scenario: Scenario | None = None,
    use_lattice: bool = True,
    tally: NeighbourhoodTally | None = None,
    params: SearchParams = DEFAULT_PARAMS,
) -> Plan:
    """`solve`, with the benchmarks' switches. A `scenario` replaces that of the options."""
    if is_block_mine(mine):
        raise ValueError("the proofs of one shift do not hold on a block mine; call `solve`")
    started, options = time.perf_counter(), options.for_mine(mine)
    start = None if start is None else given_plan("start", start, mine)
    plan = Plan(
        status="no_plan",
        scenario=scenario or options.scenario(mine),
        options=options.recorded() | {"time_limit": plain(options.time_limit or options.seconds)},
        warnings=mine.warnings,
        mine=mine,
    )
    shift, whole = None, None
    search: PooledSearch | WholeTruckSearch | None = None
    try:
        shift = run_interruptibly(
            partial(_set_up, plan, options, start, started), params.latest(started, options.seconds)
        )
        if shift and not shift.ledger.infeasible:
            new_search = partial(
                PooledSearch, start=shift.start, use_lattice=use_lattice, tally=tally, params=params
            )
            if options.whole_trucks:
                from hybrid.search.shift import whole_trucks  # which loads numba

                given = start.timetable if start else ()
                whole = whole_trucks.WholeTruckSearch(
                    shift.encoding, shift.ledger, options, new_search, params, given
                )
                search, shift = whole, shift._replace(ledger=whole.ledger)
            else:
                search = new_search(shift.ledger, options)
            search.run()
    except KeyboardInterrupt:
        plan = replace(plan, interrupted=True)
    if shift and shift.ledger.best:
        pool = whole.pool if whole else None
        ties = TieBreaking(shift.ledger, shift.start, start_fronts(shift.encoding), pool, params)
        shift = shift._replace(ledger=ties.ledger)
        try:
            ties.run(options.seconds, is_hurried=plan.interrupted)
        except KeyboardInterrupt:
            plan = replace(plan, interrupted=True)
    if shift:
        started = shift.ledger.started  # less the time of compiling
        plan = replace(plan, warnings=(*shift.warnings, *(search.warnings if search else ())))
    plan = _concluded(plan, options, shift, start, params)
    plan = whole.timetabled(plan) if whole else plan
    plan = replace(plan, warnings=(*plan.warnings, *hidden_misses(plan)))
    if scenario is None and (mine.move_minutes or mine.pit_move_minutes or mine.move_kmh):
        plan = replace(plan, warnings=(*plan.warnings, MOVES_ARE_FREE))
    if start is not None and plan.found:
        plan = compared(start, plan)
    return replace(plan, seconds=time.perf_counter() - started)


class _Instance(NamedTuple):
    """A scenario that is ready to be searched. The ledger has the start, if that is valid."""

    encoding: Encoding
    ledger: Ledger
    start: Solution | None
    warnings: list[str]


def _set_up(plan: Plan, options: Options, start: Plan | None, started: float) -> _Instance:
    assert plan.mine is not None
    with collector_paused():
        encoding = Encoding(plan.mine, plan.scenario)
        warnings = mine_warnings(plan.mine, plan.scenario.grade_tolerance_pct)
    ranking = ranking_beyond(options.ranking, counts_done(plan.mine, plan.scenario))
    ledger, earlier = Ledger(encoding.problem, ranking, started), None
    if start is not None:
        ledger.offer(earlier := encoding.encode(start.assignments, start.hauls))
        warnings += unknown_names(start, plan.mine)
    ledger.infeasible = ledger.best is None and evident_cause(encoding) is not None
    return _Instance(encoding, ledger, earlier, warnings)


def _concluded(
    plan: Plan, options: Options, shift: _Instance | None, start: Plan | None, params: SearchParams
) -> Plan:
    """`shift` is None if the limit or Ctrl-C came while a very large mine was being set up."""
    assert plan.mine is not None
    if shift and shift.ledger.best:
        return _with_best(plan, shift.encoding, shift.ledger)
    if shift and shift.ledger.infeasible:
        return replace(
            plan, status="infeasible", reason=_why_infeasible(plan, options, shift, params)
        )
    if shift is None and start and start.found and not options.whole_trucks:
        kept = assembled_plan(plan.mine, options, start.assignments, start.hauls, plan.scenario)
        if check(plan.mine, kept):
            return replace(kept, options=plan.options, interrupted=plan.interrupted)
    stop = "the interruption" if plan.interrupted else "the limit"
    return replace(plan, reason=f"No plan was found before {stop}, though one may exist.")


def _why_infeasible(plan: Plan, options: Options, shift: _Instance, params: SearchParams) -> str:
    started, now = shift.ledger.started, time.perf_counter()
    may_solve = options.may_use_solver and not plan.interrupted
    left = Clock(started + options.seconds).left() if may_solve else 0.0
    until = max(params.latest(started, options.seconds), now + params.late_seconds)
    reason = run_interruptibly(partial(why_infeasible, shift.encoding, left), until)
    return reason or f"The plants cannot be fed. {PLAN_ANYWAY} To see why, allow more time."


def _with_best(plan: Plan, encoding: Encoding, ledger: Ledger) -> Plan:
    """Add the ledger's best plan, with its values as the independent checker finds them."""
    assert ledger.best is not None
    assignments, hauls = encoding.decode(ledger.best.solution)
    goals, counts = [], counts_done(encoding.opening, encoding.scenario)
    done = [counts.get(goal.name, 0) for goal in ledger.ranking]
    for stage, goal in enumerate(ledger.ranking):
        best = ledger.incumbent(stage).values[stage] if any(goal.allowance) else None
        value, bound = ledger.best.values[stage], ledger.bound(stage)
        prover = ledger.proved_by(ledger.caps(stage), ledger.best.levels[stage])
        found = Goal(goal.name, value, bound, prover is not None, best, prover)
        goals.append(counting(found, done[stage]))
    plan = replace(plan, assignments=assignments, hauls=hauls, goals=tuple(goals))
    verdict = check(encoding.opening, plan)
    if not verdict.ok:
        raise RuntimeError(f"pitplan made a wrong plan. Please report this: {verdict.faults}")
    values = [verdict.values[goal.name] for goal in goals]
    return replace(
        plan,
        status="optimal" if all(goal.proven for goal in goals) else "feasible",
        goals=tuple(
            replace(goal, value=value, bound=min(goal.bound, value))
            for goal, value in zip(goals, values, strict=True)
        ),
        history=tuple(
            Progress(seconds, *(tuple(map(add, own, done)) for own in figures))
            for seconds, *figures in ledger.history
        ),
    )

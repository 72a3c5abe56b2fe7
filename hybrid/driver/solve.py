"""One solve from end to end: a mine and options in, a checked plan out."""

import time
from dataclasses import asdict, replace
from typing import Any

from exact.ledger import Ledger
from exact.levels import GOAL_NAMES
from heuristics.tally import Tally
from hybrid.driver.attempt import Attempt
from hybrid.driver.changes import changes, strangers
from hybrid.driver.encoding import Encoding, ranking_of
from hybrid.driver.garbage import collector_paused
from hybrid.driver.options import Options
from hybrid.explain.infeasible import evident_cause, why_infeasible
from hybrid.mine.doubts import doubts
from hybrid.mine.model import Mine
from hybrid.plan.checker import check
from hybrid.plan.model import Goal, Plan, Progress


def solve(mine: Mine, *, start: Plan | None = None, **options: Any) -> Plan:
    """Plan one shift. docs/commands.md lists the options.

    `start` is an earlier plan to begin from. Ctrl-C returns the best plan so far.
    """
    return run(mine, Options(**options), start)


def run(
    mine: Mine,
    options: Options,
    start: Plan | None = None,
    *,
    use_lattice: bool = True,
    tally: Tally | None = None,
) -> Plan:
    """`solve`, with the switches that the benchmarks need."""
    scenario = options.scenario(mine)
    started = time.perf_counter()
    with collector_paused():
        encoding, warnings = Encoding(mine, scenario), doubts(mine, scenario.grade_tolerance_pct)
    ledger = Ledger(encoding.problem, ranking_of(options), started)
    earlier = None if start is None else encoding.encode(start.assignments, start.hauls)
    attempt = Attempt(ledger, options, earlier, use_lattice, tally)
    ledger.infeasible = ledger.best is None and evident_cause(encoding) is not None
    interrupted = False
    if not ledger.infeasible:
        try:
            attempt.run()
        except KeyboardInterrupt:
            interrupted = True
    warnings = [*warnings, *(strangers(start, mine) if start else ()), *attempt.warnings]
    plan = Plan(
        status="no_plan",
        scenario=scenario,
        options=_recorded(options),
        warnings=tuple(warnings),
        interrupted=interrupted,
        mine=mine,
    )
    if ledger.best:
        plan = _with_best(plan, encoding, ledger)
        if start is not None:
            plan = replace(plan, changes=changes(start, plan))
    elif ledger.infeasible:
        may_solve = options.method != "heuristic" and not interrupted
        left = ledger.started + options.seconds - time.perf_counter() if may_solve else 0.0
        plan = replace(plan, status="infeasible", reason=why_infeasible(encoding, max(left, 0.0)))
    else:
        stop = "the interruption" if interrupted else "the limit"
        plan = replace(plan, reason=f"No plan was found before {stop}, though one may exist.")
    return replace(plan, seconds=time.perf_counter() - ledger.started)


def _with_best(plan: Plan, encoding: Encoding, ledger: Ledger) -> Plan:
    """Add the ledger's best plan, with its values as the independent checker finds them."""
    assert ledger.best is not None
    assignments, hauls = encoding.decode(ledger.best.solution)
    goals = []
    for stage, goal in enumerate(ledger.ranking.order):
        has_allowance = any(ledger.ranking.allowances[goal])
        best = ledger.leader(stage).values[stage] if has_allowance else None
        value, bound = ledger.best.values[stage], ledger.bound(stage)
        is_proven = ledger.floor(ledger.caps(stage)) >= ledger.best.levels[stage]
        goals.append(Goal(GOAL_NAMES[goal], value, bound, is_proven, best))
    plan = replace(plan, assignments=assignments, hauls=hauls, goals=tuple(goals))
    verdict = check(encoding.mine, plan)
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
        history=tuple(Progress(*moment) for moment in ledger.history),
    )


def _recorded(options: Options) -> dict[str, Any]:
    """The options as JSON would give them back."""

    def plain(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: plain(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [plain(item) for item in value]
        return value.item() if hasattr(value, "item") else value

    recorded = asdict(replace(options, order=options.goal_order))
    if options.time_limit is None and options.seconds < float("inf"):
        recorded["time_limit"] = options.seconds
    return dict(plain(recorded))

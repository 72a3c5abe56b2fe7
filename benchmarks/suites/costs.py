"""The suites of cost, the least parcel, and all the rules of a week against Gurobi."""

import math
from argparse import Namespace
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from joblib import Parallel, delayed

from benchmarks.measuring.records import Entrant, TimedRun
from benchmarks.mines.cases import Case
from benchmarks.mines.costed import small_case, with_costs, with_parcels
from benchmarks.mines.known import GOAL_NAMES, RANKING, best_known, table7
from benchmarks.reporting.scores import Scores
from benchmarks.reporting.tables import levels_text, section
from benchmarks.suites import targets
from benchmarks.suites.targets import Result, Suite
from exact.solvers import is_installed
from hybrid.errors import InputError
from hybrid.mine.model import Mine
from hybrid.plan.model import Plan
from hybrid.plan.options import Options
from hybrid.search.shift.warmup import warm_up
from hybrid.search.solve import solve

COST_SECONDS, MOST_GAP_PCT, PARCEL_SECONDS = 10.0, 0.5, 5.0
SMALL_MINES, SMALL_STEPS = 1000, 20_000
UNPROVEN, DISAGREES, FALSE = "is not proven", "disagrees with Gurobi", "has a false bound or proof"


def enter_costs(suite: Suite, paper: Sequence[Case]) -> None:
    hybrid, of = Entrant("hybrid", COST_SECONDS), len(table7())
    suite.enter([hybrid, Entrant("gurobi", COST_SECONDS)], _changed(suite, paper, with_costs))
    suite.targets = lambda scores: [
        targets.count_by_seed(
            f"{hybrid}: cost within {MOST_GAP_PCT}% of its bound, by seed",
            scores.of(hybrid),
            lambda run: _gap_pct(run) <= MOST_GAP_PCT,
            of,
            of,
        ),
        targets.at_most("the gap", [*map(_gap_pct, scores.of(hybrid))], MOST_GAP_PCT, "%"),
        targets.matches_peers(scores, hybrid, of, of),
        targets.proven(scores, hybrid, of, of, COST_SECONDS),
    ]


def _changed(suite: Suite, cases: Sequence[Case], change: Callable[[Mine], Mine]) -> list[Case]:
    suite.compares = False
    mine = change(suite.mines.pop(cases[0].mine))
    return suite.cases(mine, [case[1:] for case in cases])


def _gap_pct(run: TimedRun) -> float:
    """A bound on cost holds for the best plan only if the goals before it are proven."""
    if not run.steps:
        return math.inf
    (_, levels, floors), at = run.steps[-1], run.goals.index("cost")
    return 100 * (1 - floors[at] / levels[at]) if floors[:at] >= levels[:at] else math.inf


def enter_parcels(suite: Suite, paper: Sequence[Case]) -> None:
    hybrid, of = Entrant("hybrid", PARCEL_SECONDS), len(table7())
    cases = _changed(suite, paper, with_parcels)
    suite.enter([hybrid], cases)

    def results(scores: Scores) -> Iterator[Result]:
        seconds = [run.seconds_to_plan for run in scores.of(hybrid)]
        yield targets.at_most(f"{hybrid}: a valid plan", seconds, PARCEL_SECONDS, "s")
        yield targets.proven(scores, hybrid, of, of, PARCEL_SECONDS)

    def costs(scores: Scores) -> str:
        rows = []
        for free, case in zip(paper, cases, strict=True):
            if levels := scores.best[case]:
                without = best_known()[free].levels
                rises = ((a - b) * g.step for a, b, g in zip(levels, without, RANKING, strict=True))
                cells = (f"{round(rise, 1):+g}" if rise else "0" for rise in rises)
                rows.append([table7()[free].scenario, levels_text(without), *cells])
        note = "A goal may gain where an earlier one has lost."
        return section("What the parcel costs", ["scenario", "without", *GOAL_NAMES], rows, note)

    suite.targets, suite.table = results, costs


def rules(suite: Suite, arguments: Namespace) -> None:
    """It saves no runs. Each seed is a thousand other mines."""
    if arguments.report_only:
        raise InputError("--report-only: the rules suite saves no runs to report on")
    if not is_installed("gurobi"):
        raise InputError("the rules suite needs Gurobi: pip install gurobipy")
    seeds = range(SMALL_MINES, SMALL_MINES * (1 + arguments.seeds))
    suite.mines["small"], suite.compares = replace(small_case(0)[0], name="small mines"), False

    def results(_: Scores) -> Iterator[Result]:
        warm_up()
        found = Parallel(arguments.jobs or -1)(map(delayed(held_against_gurobi), seeds))
        suite.faults += [
            f"the small mine {seed} {verdict}"
            for seed, verdict in zip(seeds, found, strict=True)
            if verdict in (DISAGREES, FALSE)
        ]
        counts = Counter(found)
        for verdict in (FALSE, DISAGREES, UNPROVEN):
            measured = f"{counts[verdict]} of {len(seeds):,}"
            yield Result(f"a plan that {verdict}", "none", measured, not counts[verdict])

    suite.targets = results


def held_against_gurobi(seed: int) -> str:
    mine, options = small_case(seed)
    return verdict_on(
        solve(mine, iterations=SMALL_STEPS, prover="lattice", **options), mine, options
    )


def verdict_on(plan: Plan, mine: Mine, options: dict[str, Any]) -> str:
    """Gurobi solves each stage under the plan's own caps, which are those of its bounds."""
    from benchmarks.measuring.direct import NO_PLAN, DirectModel

    chosen = Options(**options).for_mine(mine)
    model, verdict = DirectModel(mine, chosen), ""
    caps: dict[str, int] = {}
    if not plan.found:
        has_plan = model.best_level("trips", {}) != NO_PLAN
        if plan.status == "infeasible":
            return FALSE if has_plan else ""
        return DISAGREES if has_plan else UNPROVEN
    for criterion, goal in zip(chosen.ranking, plan.goals, strict=True):
        best, bound = model.best_level(goal.name, caps), criterion.level(goal.bound)
        reached = criterion.level(goal.value if goal.best is None else goal.best)
        if best > reached:  # its presolve has been seen to lose the best plan
            best = model.best_level(goal.name, caps, presolves=False)
        if bound > best or (goal.proven and criterion.level(goal.value) > best):
            return FALSE
        if reached != best or (bound < best and verdict != DISAGREES):
            verdict = DISAGREES if reached != best else UNPROVEN
        caps[goal.name] = criterion.allowed_level(reached)
    return verdict

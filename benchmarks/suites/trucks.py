"""The suite `trucks`: what whole trucks and delays cost, and how fast that is found out.

It measures in this process, one solve at a time on one core, and saves no runs.
"""

import math
import sys
import time
import tracemalloc
from argparse import Namespace
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from benchmarks.generator import generate_mine
from benchmarks.mines.cases import (
    Case,
    Scenario,
    choose_scenarios,
    fingerprint,
    load_mine,
    own_scenario,
)
from benchmarks.mines.known import GOAL_NAMES, RANKING, best_known, levels_of, table7
from benchmarks.reporting.tables import figure, levels_text, section
from benchmarks.suites.simulation import simulation_targets
from benchmarks.suites.targets import (
    BUDGET_SHARE,
    MOST_EXPONENT,
    Result,
    Suite,
    at_most,
    growth_exponent,
)
from exact.model.ledger import Levels
from hybrid.errors import InputError
from hybrid.io.atomic import write_atomically
from hybrid.mine.model import Mine
from hybrid.plan.checker import check
from hybrid.plan.model import Plan
from hybrid.plan.options import DEFAULT_SECONDS
from hybrid.search.fit import timetable
from hybrid.search.solve import solve
from hybrid.search.timetable.loads import warm_up

MOST_SECONDS, MOST_STRIPPING_T, MOST_TRIPS_PCT = 5, 1, 2
GENERATED = tuple(enumerate((5, 6, 8, 10, 12, 15, 20, 25, 30, 40, 60, 100), 1100))  # seed, fronts
CREWS, CREW_SEEDS, CREW_RESERVE_PCT = (4, 8, 15, 30, 60), (1100, 1101), 5


class WholeTruckSolve(NamedTuple):
    """One solve with whole trucks, beside the best levels known without them."""

    name: str
    pooled: Levels
    plan: Plan

    @property
    def is_valid(self) -> bool:
        plan = self.plan
        is_whole = plan.found and len(plan.timetable) == plan.values["trips"]
        return is_whole and plan.mine is not None and check(plan.mine, plan).ok

    @property
    def cost(self) -> dict[str, float]:
        """What each goal has more than without whole trucks."""
        if not self.is_valid:
            return dict.fromkeys(GOAL_NAMES, math.inf)
        levels = zip(RANKING, levels_of(list(self.plan.values.values())), self.pooled, strict=True)
        return {goal.name: (own - pooled) * goal.step for goal, own, pooled in levels}


def trucks(suite: Suite, arguments: Namespace) -> None:
    if arguments.report_only:
        raise InputError("--report-only: the trucks suite saves no runs to report on")
    mines = [load_mine(source) for source in arguments.mine or [None]]
    for mine in mines:
        suite.cases(mine, [])
    suite.compares = False
    suite.targets = lambda _: _targets(mines, arguments)


def _targets(mines: Sequence[Mine], arguments: Namespace) -> Iterator[Result]:
    paper = next((mine for mine in mines if Case(fingerprint(mine), 2, 0) in table7()), None)
    others = [mine for mine in mines if mine is not paper]
    others += [generate_mine(fronts, seed) for seed, fronts in GENERATED]
    scenarios = choose_scenarios(paper, arguments.scenarios) if paper else []
    seeds = range(arguments.seeds)
    grid = [o for seed in seeds for s in scenarios if paper and (o := outcome(paper, s, seed))]
    rest = [o for mine in others for s in _scenarios(mine) if (o := outcome(mine, s, 0))]
    costs = costs_section([*grid[: len(scenarios)], *rest])
    write_atomically(arguments.out / "trucks-costs.md", f"{costs}\n")
    print(costs, end="\n\n")
    yield from paper_targets(grid)
    yield from _timetabled("other mines", rest, DEFAULT_SECONDS * (1 + BUDGET_SHARE))
    yield from _growth()
    yield from simulation_targets(paper or mines[0])


def _scenarios(mine: Mine) -> list[Scenario]:
    key = fingerprint(mine)
    known = [(c.excavators, c.grade_tolerance_pct) for c in best_known() if c.mine == key]
    return known or [own_scenario(mine)]


def outcome(mine: Mine, scenario: Scenario, seed: int) -> WholeTruckSolve | None:
    """None if the scenario has no plan even without whole trucks."""
    name, (excavators, tolerance_pct) = "{}, {}:{:g}".format(mine.name, *scenario), scenario
    print(f"Whole trucks: {name}, seed {seed}", file=sys.stderr)

    def solved(whole_trucks: bool) -> Plan:
        shift: dict[str, Any] = {"excavators": excavators, "grade_tolerance_pct": tolerance_pct}
        return solve(mine, start=None, whole_trucks=whole_trucks, seed=seed, jobs=1, **shift)

    if known := best_known().get(Case(fingerprint(mine), *scenario)):
        return WholeTruckSolve(name, known.levels, solved(True))
    if (pooled := solved(False)).found:
        return WholeTruckSolve(name, levels_of(list(pooled.values.values())), solved(True))
    return None


def paper_targets(grid: Sequence[WholeTruckSolve]) -> Iterator[Result]:
    work, costs = "whole trucks, the paper's mine", [outcome.cost for outcome in grid]
    yield from _timetabled("the paper's mine", grid, MOST_SECONDS)
    for goal, most in (("grade", 0), ("size", 0), ("stripping", MOST_STRIPPING_T)):
        yield at_most(f"{work}: {goal} above the optimum", [own[goal] for own in costs], most, "t")
    more = [100 * o.cost["trips"] / o.pooled[-1] for o in grid if o.cost["stripping"] == 0]
    yield at_most(f"{work}: more trips, where stripping is optimal", [*more], MOST_TRIPS_PCT, "%")


def _timetabled(
    where: str, outcomes: Sequence[WholeTruckSolve], seconds: float
) -> Iterator[Result]:
    valid, count = sum(outcome.is_valid for outcome in outcomes), len(outcomes)
    proven = sum(outcome.plan.status == "optimal" for outcome in outcomes)
    result = Result(f"whole trucks, {where}: valid timetables", "all")
    measured = f"{valid}/{count}, {proven} proven optimal"
    yield result._replace(measured=measured, met=valid == count) if count else result
    yield at_most(f"whole trucks, {where}: time", [o.plan.seconds for o in outcomes], seconds, "s")


def costs_section(outcomes: Sequence[WholeTruckSolve]) -> str:
    rows = []
    for own in outcomes:
        costs = (f"{round(cost, 1):+g}" if cost else "0" for cost in own.cost.values())
        rows.append([own.name, levels_text(own.pooled), *costs, own.plan.seconds])
    return section(
        "What whole trucks cost",
        ["mine, scenario", "pooled levels", *GOAL_NAMES, "seconds"],
        rows,
        "Seed 0. Where the pooled levels are not proven, a difference is partly the search's luck.",
    )


def _growth() -> Iterator[Result]:
    """On plans with a little time in reserve, so that each has a timetable."""
    warm_up()
    loads, seconds, peaks, fitted = [], [], [], []
    for mine in (generate_mine(2 * n, seed, excavators=n) for n in CREWS for seed in CREW_SEEDS):
        if (plan := solve(mine, reserve_pct=CREW_RESERVE_PCT, time_limit=2, jobs=1)).found:
            began = time.process_time()
            fitted.append(bool(timetable(mine, plan).timetable))
            seconds.append(time.process_time() - began)
            tracemalloc.start()
            timetable(mine, plan)
            peaks.append(tracemalloc.get_traced_memory()[1] / 1e6)
            tracemalloc.stop()
            loads.append(plan.values["trips"])
    work = f"up to {max(CREWS)} excavators and {max(loads):,.0f} loads"
    for what, values, unit in (("time", seconds, "s"), ("memory", peaks, "MB")):
        power = growth_exponent(loads, values)
        yield Result(
            f"timetable: {what} against loads, {work}",
            f"a power of at most {MOST_EXPONENT}",
            f"{power:.2f} (up to {figure(max(values))} {unit}; {sum(fitted)}/{len(fitted)} fit)",
            power <= MOST_EXPONENT and all(fitted),
        )

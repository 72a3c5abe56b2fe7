"""The suite `replans`: the rest of a shift, after the first half of its timetable was hauled.

It measures in this process, one solve at a time, and saves no runs.
"""

import sys
import time
from argparse import Namespace
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from benchmarks.mines.cases import Scenario, choose_scenarios, load_mine
from benchmarks.suites.targets import Result, Suite, at_most
from hybrid.errors import InputError
from hybrid.mine.calendar import shift_start
from hybrid.mine.model import Mine
from hybrid.plan.figures import level
from hybrid.plan.model import Plan
from hybrid.search.solve import solve

START = datetime(2027, 1, 4, 6)
MOST_SECONDS = 1.0


class Replanned(NamedTuple):
    """A plan with a timetable, its rest with every excavator, and with each one lost in turn."""

    plan: Plan
    same: Plan
    lost: list[Plan]
    seconds: list[float]  # of those, with reading the loads

    @property
    def is_no_worse(self) -> bool:
        def levels(of: Plan) -> list[int]:
            return [level(of, goal, of.values.get(goal, 0.0)) for goal in self.same.values]

        return levels(self.same) <= levels(self.plan)


def export_of(mine: Mine, plan: Plan, minute: float) -> list[dict[str, Any]]:
    """The loads that its timetable has begun before this minute, as a dispatch system has them."""
    digger, begins = {a.front: a.excavator for a in plan.assignments}, shift_start(mine)
    payload_t = {fleet.name: fleet.payload_t for fleet in mine.trucks}
    assert begins is not None
    return [
        dict(zip(("front", "material", "destination", "truck"), load.route, strict=True))
        | {"time": f"{begins + timedelta(minutes=load.start_min):%Y-%m-%d %H:%M:%S}"}
        | {"excavator": digger[load.front], "tonnes": payload_t[load.truck]}
        for load in plan.timetable
        if load.start_min < minute
    ]


def replanned(mine: Mine, scenario: Scenario, seed: int) -> Replanned | None:
    """None if the scenario has no plan."""
    print("Replanning: {}, {}:{:g}".format(mine.name, *scenario), file=sys.stderr)
    mine = mine if mine.start else replace(mine, start=START)
    options: dict[str, Any] = {"excavators": scenario[0], "grade_tolerance_pct": scenario[1]}
    if not (plan := solve(mine, whole_trucks=True, seed=seed, **options)).found:
        return None
    assert plan.shift_start is not None
    half = 30 * mine.shift_hours
    options |= {"actual": export_of(mine, plan, half), "start": plan, "seed": seed}
    options |= {"at": plan.shift_start + timedelta(minutes=half), "short_feed": True}
    result = Replanned(plan, solve(mine, **options), [], [])
    for name in plan.scenario.excavators:
        began = time.perf_counter()
        result.lost.append(solve(mine, without=[name], **options))
        result.seconds.append(time.perf_counter() - began)
    return result


def replans(suite: Suite, arguments: Namespace) -> None:
    if arguments.report_only:
        raise InputError("--report-only: the replans suite saves no runs to report on")
    mines = [load_mine(source) for source in arguments.mine or [None]]
    for mine in mines:
        suite.cases(mine, [])
    cases = [(mine, own) for mine in mines for own in choose_scenarios(mine, arguments.scenarios)]
    found = (replanned(*case, seed) for seed in range(arguments.seeds) for case in cases)
    suite.compares = False
    suite.targets = lambda _: replan_targets(list(filter(None, found)))


def replan_targets(outcomes: Sequence[Replanned]) -> Iterator[Result]:
    seconds = [each for outcome in outcomes for each in outcome.seconds]
    yield at_most(
        "one excavator lost: time to the end of the search", [*seconds], MOST_SECONDS, "s"
    )
    proofs = [plan.status == "optimal" for outcome in outcomes for plan in outcome.lost]
    for target, met in (
        ("one excavator lost: proven", proofs),
        ("none lost: no worse than the plan", [outcome.is_no_worse for outcome in outcomes]),
    ):
        yield Result(target, "all", f"{sum(met)}/{len(met)}", all(met) if met else None)

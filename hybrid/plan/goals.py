"""The goals of a shift and its added rules, from which the solvers and the reports follow.

A goal is a list of terms. Each term is a sum over the hauls, linear in their trips, and the goal
pays for whatever that sum exceeds 0 by. A grade is a quotient, so its band is written as content
against edge x mass, which is linear. The solvers know only terms, and need no code for a new goal.
The checker works each goal out again, in its own way.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from exact.model.levels import Criterion, Ranking
from exact.model.terms import EVERYWHERE, Term, shortfall
from hybrid.mine.measures import Measure, measure
from hybrid.mine.model import Material, Mine, Target
from hybrid.plan.model import Hauled, Scenario
from hybrid.plan.quotas import described, due_t, is_source

if TYPE_CHECKING:
    from exact.arrays import Bools, Floats
    from exact.model.problem import Problem

DEFAULT_RESOLUTION_T = 0.1
QUOTA, MOVES, COST = "quota", "moves", "cost"


class TermInputs(NamedTuple):
    """What terms are made from. The arrays are by material, in the order of `materials`."""

    mine: Mine
    scenario: Scenario
    destination_index: Mapping[str, int]
    is_ore: "Bools"
    is_reclaimed: "Bools"  # from a stockpile
    parts: Callable[[Measure], "Floats"]  # [mass or content, material], in each tonne
    materials: Sequence[Material]
    problem: "Problem"  # with every haul, and no terms yet


@dataclass(frozen=True)
class GoalDefinition:
    """A goal in tonnes has the resolution as its step. Any other is compared in whole units."""

    name: str
    unit: str
    meaning: str
    rows: Callable[[TermInputs], Iterable[Term]]
    usual_allowances: tuple[float | str, ...]  # that `tradeoffs` tries
    needs: str = ""  # what a mine must have for the goal to exist
    exists: Callable[[Mine], bool] = lambda _: True

    @property
    def is_count(self) -> bool:
        """As it is shown. The solvers go by its terms."""
        return self.unit != "t"

    def criterion(
        self, resolution_t: float = DEFAULT_RESOLUTION_T, allowance: tuple[float, float] = (0, 0)
    ) -> Criterion:
        step = 1.0 if self.is_count else float(resolution_t)
        return Criterion(self.name, step, self.is_count and self.name != COST, allowance)


def _feed_terms(inputs: TermInputs) -> Iterator[Term]:
    for place in inputs.mine.destinations:
        if (least_t := inputs.scenario.window_t(inputs.mine, place)[0]) > 0:
            yield shortfall(inputs.destination_index[place.name], least_t)


def _target_terms(inputs: TermInputs, *, of_sizes: bool) -> Iterator[Term]:
    for target in inputs.mine.targets:
        if target.weight > 0 and target.is_size == of_sizes:
            yield from _edges(inputs, target)


def _edges(inputs: TermInputs, target: Target) -> Iterator[Term]:
    """A term for each edge of a band, or one for both where they meet."""
    own, weight = measure(inputs.mine, target), target.weight
    mass, content = inputs.parts(own._replace(scale=1.0)) / own.scale
    where = target.quality, inputs.destination_index[target.plant]
    low, high = target.band_pct(inputs.scenario.grade_tolerance_pct)
    if low is not None and low == high:
        yield Term("over", *where, content - low * mass, weight, weight)
        return
    if low is not None:
        yield Term("under", *where, low * mass - content, weight)
    if high is not None:
        yield Term("over", *where, content - high * mass, weight)


def _quota_terms(inputs: TermInputs) -> Iterator[Term]:
    import numpy as np

    mine = inputs.mine
    sources: dict[tuple[str, str], Floats] = {}
    for quota in mine.quotas:
        if (key := (quota.pit, quota.kind)) not in sources:
            sources[key] = np.array([-1.0 * is_source(mine, quota, m) for m in inputs.materials])
        at = inputs.destination_index.get(quota.destination, EVERYWHERE)
        yield Term("under", described(quota), at, sources[key], limit=-due_t(mine, quota, 1))


def _cost_terms(inputs: TermInputs) -> Iterator[Term]:
    """The moves of one shift are given, so what they cost is a constant."""
    import numpy as np

    mine, scenario, problem = inputs.mine, inputs.scenario, inputs.problem
    per_minute = np.array([(fleet.cost_per_h or 0.0) / 60 for fleet in mine.trucks])
    per_haul = per_minute[problem.haul_fleet] * problem.haul_minutes
    crew = [e for e in mine.excavators if e.name in scenario.excavators]
    per_dug = np.array([(e.cost_per_h or 0.0) / e.rate_tph if e.rate_tph else 0.0 for e in crew])
    moving = sum(
        (e.cost_per_h or 0.0) * scenario.move_minutes.get(e.name, 0.0) / 60 for e in mine.excavators
    )
    yield Term(
        "over",
        COST,
        EVERYWHERE,
        limit=-moving,
        per_haul=per_haul,
        per_dug=per_dug if per_dug.any() else None,
    )


def hauling_cost(mine: Mine, hauled: Iterable[Hauled]) -> float:
    """Of loads that are done, at the mine's own cycles and rates. The route need not be a haul."""
    per_minute = {fleet.name: (fleet.cost_per_h or 0.0) / 60 for fleet in mine.trucks}
    per_t = {e.name: (e.cost_per_h or 0.0) / e.rate_tph for e in mine.excavators if e.rate_tph}
    return sum(
        each.loads * (mine.cycle_minutes(*each[1:5]) or 0.0) * per_minute[each.truck]
        + each.tonnes * per_t.get(each.excavator, 0.0)
        for each in hauled
    )


def _has_costs(mine: Mine) -> bool:
    costs = [e.cost_per_h for e in mine.excavators] + [fleet.cost_per_h for fleet in mine.trucks]
    return any(cost is not None for cost in costs)


def _stripping_terms(inputs: TermInputs) -> Iterator[Term]:
    is_mined_ore = inputs.is_ore & ~inputs.is_reclaimed
    per_tonne = float(inputs.mine.stripping_ratio) * is_mined_ore - 1.0 * ~inputs.is_ore
    yield Term("under", "waste", EVERYWHERE, per_tonne)


def _trips_terms(inputs: TermInputs) -> Iterator[Term]:
    yield Term("over", "trips", EVERYWHERE, per_trip=1.0)


# In the default order. A tonne of an element, or of a size range, weighs more with a planner than
# a tonne of waste, and so has smaller allowances.
GOALS = {
    goal.name: goal
    for goal in (
        GoalDefinition("feed", "t", "t short of the plants' feed", _feed_terms, (50, 250, 1000)),
        GoalDefinition(
            "grade",
            "t",
            "t outside the grade bands",
            partial(_target_terms, of_sizes=False),
            (1, 5, 25),
        ),
        GoalDefinition(
            "size",
            "t",
            "t off the size targets",
            partial(_target_terms, of_sizes=True),
            (1, 10, 50),
        ),
        GoalDefinition(
            QUOTA,
            "t",
            "t short of the quotas",
            _quota_terms,
            (50, 250, 1000),
            "a row in quotas",
            lambda mine: bool(mine.quotas),
        ),
        GoalDefinition(
            "stripping", "t", "t of waste short of the ratio", _stripping_terms, (10, 50, 250)
        ),
        GoalDefinition(
            COST,
            COST,
            "for the machines' hours",
            _cost_terms,
            ("0.5%", "1%", "5%"),
            "a cost_per_h in trucks or excavators",
            _has_costs,
        ),
        GoalDefinition("trips", "trips", "truck trips", _trips_terms, (1, 5, 20)),
    )
}

# Those of a shift, with the moves before the cost. No one shift has terms for them.
SCHEDULE_GOALS = {
    **{name: goal for name, goal in GOALS.items() if name not in (COST, "trips")},
    MOVES: GoalDefinition(MOVES, MOVES, "excavator moves", lambda _: (), (1, 2, 5)),
    COST: GOALS[COST],
    "trips": GOALS["trips"],
}

# The rules beyond those that `Problem` has fields for. A plan must give each term nothing to pay.
RULES: list[Callable[[TermInputs], Iterable[Term]]] = []


def ranking_beyond(ranking: Ranking, counts: Mapping[str, float]) -> Ranking:
    """For a search that leaves these counts out. An allowance's share is still of the whole."""
    return [
        replace(goal, allowance=(amount + share * counts.get(goal.name, 0), share))
        for goal in ranking
        for amount, share in [goal.allowance]
    ]


def optional_goals(mine: Mine | None) -> tuple[str, ...]:
    """Those that this mine has, of the goals that not every mine has."""
    return tuple(name for name, goal in GOALS.items() if mine and goal.needs and goal.exists(mine))


def goals_of(scenario: Scenario, mine: Mine | None = None) -> tuple[str, ...]:
    """The goals that a shift has, in the default order. Without a mine, those of any mine."""
    own = optional_goals(mine)
    names = (name for name, goal in GOALS.items() if name in own or not goal.needs)
    return tuple(name for name in names if scenario.short_feed or name != "feed")

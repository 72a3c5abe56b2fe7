"""The goals of a shift and its added rules, from which the solvers and the reports follow.

A goal is a list of terms. Each term is a sum over the hauls, linear in their trips, and the goal
pays for whatever that sum exceeds 0 by. A grade is a quotient, so its band is written as content
against edge x mass, which is linear. The solvers know only terms, and need no code for a new goal.
The checker works each goal out again, in its own way.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from exact.model.levels import Criterion
from exact.model.terms import EVERYWHERE, Term, shortfall
from hybrid.mine.measures import Measure, measure
from hybrid.mine.model import Material, Mine, Target
from hybrid.plan.model import Scenario

if TYPE_CHECKING:
    from exact.arrays import Bools, Floats
    from exact.model.problem import Problem

DEFAULT_RESOLUTION_T = 0.1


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
    usual_allowances: tuple[float, ...]  # that `tradeoffs` tries

    @property
    def is_count(self) -> bool:
        """As it is shown. The solvers go by its terms."""
        return self.unit != "t"

    def criterion(
        self, resolution_t: float = DEFAULT_RESOLUTION_T, allowance: tuple[float, float] = (0, 0)
    ) -> Criterion:
        step = 1.0 if self.is_count else float(resolution_t)
        return Criterion(self.name, step, self.is_count, allowance)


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
            "stripping", "t", "t of waste short of the ratio", _stripping_terms, (10, 50, 250)
        ),
        GoalDefinition("trips", "trips", "truck trips", _trips_terms, (1, 5, 20)),
    )
}

MOVES = "moves"

# Those of a shift, with the moves before the trips. No one shift has terms for them.
SCHEDULE_GOALS = {
    **{name: goal for name, goal in GOALS.items() if name != "trips"},
    MOVES: GoalDefinition(MOVES, MOVES, "excavator moves", lambda _: (), (1, 2, 5)),
    "trips": GOALS["trips"],
}

# The rules beyond those that `Problem` has fields for. A plan must give each term nothing to pay.
RULES: list[Callable[[TermInputs], Iterable[Term]]] = []


def goals_of(scenario: Scenario) -> tuple[str, ...]:
    """The goals that a shift has, in the default order."""
    return tuple(goal for goal in GOALS if scenario.short_feed or goal != "feed")

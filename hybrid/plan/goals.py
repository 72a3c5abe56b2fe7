"""The goals of a shift: one definition each, from which the solvers and the reports follow.

The checker works each goal out again, in its own way.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from exact.model.levels import Criterion
from exact.model.terms import EVERYWHERE, Term
from hybrid.mine.model import Mine, Target
from hybrid.plan.model import Scenario

if TYPE_CHECKING:
    from exact.arrays import Bools, Floats

DEFAULT_RESOLUTION_T = 0.1


class Site(NamedTuple):
    """What a goal's rows are made from. The arrays are by material."""

    mine: Mine
    scenario: Scenario
    destination_index: Mapping[str, int]
    is_ore: "Bools"
    shares: Callable[[str], "Floats"]  # of a quality in each tonne


@dataclass(frozen=True)
class Definition:
    """A goal in tonnes has the resolution as its step. Any other is a count, with a step of 1."""

    name: str
    unit: str
    meaning: str
    rows: Callable[[Site], Iterable[Term]]
    usual_allowances: tuple[float, ...]  # that `tradeoffs` tries

    @property
    def is_count(self) -> bool:
        return self.unit != "t"

    def criterion(
        self, resolution_t: float = DEFAULT_RESOLUTION_T, allowance: tuple[float, float] = (0, 0)
    ) -> Criterion:
        step = 1.0 if self.is_count else float(resolution_t)
        return Criterion(self.name, step, self.is_count, allowance)


def _target_rows(site: Site, *, of_sizes: bool) -> Iterator[Term]:
    for target in site.mine.targets:
        if target.weight > 0 and target.is_size == of_sizes:
            yield from _edges(site, target)


def _edges(site: Site, target: Target) -> Iterator[Term]:
    """A term for each edge of a band, or one for both where they meet."""
    size_range = "" if target.is_size else target.quality.partition(":")[2]
    counted = site.shares(f"size:{size_range}") if size_range else 1.0
    content, weight = site.shares(target.quality), target.weight
    where = target.quality, site.destination_index[target.plant]
    low, high = target.band_pct(site.scenario.grade_tolerance_pct)
    if low is not None and low == high:
        yield Term("over", *where, counted * (content - low / 100), weight, weight)
        return
    if low is not None:
        yield Term("under", *where, counted * (low / 100 - content), weight)
    if high is not None:
        yield Term("over", *where, counted * (content - high / 100), weight)


def _stripping_rows(site: Site) -> Iterator[Term]:
    per_tonne = float(site.mine.stripping_ratio) * site.is_ore - 1.0 * ~site.is_ore
    yield Term("under", "waste", EVERYWHERE, per_tonne)


def _trips_rows(site: Site) -> Iterator[Term]:
    yield Term("over", "trips", EVERYWHERE, per_trip=1.0)


# In the default order. A tonne of an element, or of a size range, weighs more with a planner than
# a tonne of waste, and so has smaller allowances.
GOALS = {
    goal.name: goal
    for goal in (
        Definition(
            "grade",
            "t",
            "t outside the grade bands",
            partial(_target_rows, of_sizes=False),
            (1, 5, 25),
        ),
        Definition(
            "size", "t", "t off the size targets", partial(_target_rows, of_sizes=True), (1, 10, 50)
        ),
        Definition(
            "stripping", "t", "t of waste short of the ratio", _stripping_rows, (10, 50, 250)
        ),
        Definition("trips", "trips", "truck trips", _trips_rows, (1, 5, 20)),
    )
}


def goals_of(scenario: Scenario) -> tuple[str, ...]:
    """The goals that a shift has, in the default order."""
    return tuple(GOALS)

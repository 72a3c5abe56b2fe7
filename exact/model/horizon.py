"""Several shifts of a mine as arrays: the calendar, the dig order, moves and stockpiles."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from exact.arrays import Bools, Floats, Ints
from exact.model.loads import PayloadSums
from exact.model.problem import IDLE, Problem, Solution
from exact.model.terms import Term
from exact.tolerances import RULE_SLACK

STAYING, NEAR, FAR = range(3)  # an excavator's move: none, within its pit, or to another
MOVES = "moves"  # the goal that only a schedule has
LAST_LOAD_SLACK = 2 * RULE_SLACK  # what is this little short of a payload is still a load


class Shift(NamedTuple):
    """A front for each excavator, and the trips of some hauls. Looking ahead, trips are split."""

    front_of: Ints
    hauls: Ints
    trips: Floats


class Standing(NamedTuple):
    """The mine before a shift, which is counted from 0."""

    shift: int
    left_t: Floats  # by material
    stands: Ints  # by excavator: its last front, or IDLE
    blends: Floats  # [term, pile]: what a tonne of the pile adds to the term


@dataclass(frozen=True, eq=False)
class Horizon:
    """`problem` is one shift with every front uncovered and nothing on the calendar."""

    problem: Problem
    capacity_t: Floats  # [shift, excavator, STAYING and so on]
    fleet_share: Floats  # [shift, fleet]: what the calendar leaves
    place_share: Floats  # [shift, destination]
    pit: Ints  # by front
    starts_at: Ints
    order: Ints  # rows of (a front, one that is to be dug out before it)
    piles: Ints  # rows of (a stockpile as a destination, as a material)
    is_blended: Bools  # by term: whether it depends on what has been tipped on a pile
    is_rate: Bools  # by term: whether its limit follows its destination's calendar

    def __len__(self) -> int:
        return len(self.capacity_t)

    @cached_property
    def loads(self) -> PayloadSums:
        return PayloadSums(self.problem.payload_t)

    @cached_property
    def least_t(self) -> float:
        return float(self.problem.payload_t.min())

    @cached_property
    def per_tonne(self) -> Floats:
        """[term, material]"""
        shape = self.problem.material_tonnes.shape
        return np.array([np.broadcast_to(term.per_tonne, shape) for term in self.problem.terms])

    @cached_property
    def opening(self) -> Standing:
        """Until an empty pile is built, it is expected to be like the ores that can reach it."""
        problem, blends = self.problem, self.per_tonne[:, self.piles[:, 1]]
        for pile, (place, material) in enumerate(self.piles):
            ores = np.unique(problem.haul_material[problem.haul_destination == place])
            if len(ores) and not problem.material_tonnes[material]:
                blends[self.is_blended, pile] = self.per_tonne[self.is_blended][:, ores].mean(1)
        return Standing(0, problem.material_tonnes, self.starts_at, blends)

    @cached_property
    def idle(self) -> Shift:
        return Shift(self.problem.pinned, np.zeros(0, np.int64), np.zeros(0))

    def by_front(self, by_material: Floats | Bools) -> Floats:
        sums = np.bincount(self.problem.material_front, by_material, len(self.pit))
        return sums.astype(np.float64)

    def is_standing(self, standing: Standing) -> Bools:
        """By front: whether it is not yet dug out."""
        return self.by_front(standing.left_t >= self.least_t - LAST_LOAD_SLACK) > 0

    def order_left(self, standing: Standing) -> Ints:
        return self.order[self.is_standing(standing)[self.order[:, 1]]]

    def need_t(self, standing: Standing) -> Floats:
        """By material: the least in whole loads that digs it out, where some front waits for it."""
        need_t = np.zeros(len(standing.left_t))
        over_t = standing.left_t - self.least_t + 2 * LAST_LOAD_SLACK
        for material in np.flatnonzero(np.isin(self.problem.material_front, self.order[:, 1])):
            need_t[material] = self.loads.at_least(over_t[material])
        return need_t

    def reach(self, standing: Standing, shifts: int) -> Bools:
        """[shift from now, front]: False where no schedule can have an excavator there by then."""
        capacity_t = self.capacity_t[standing.shift :][:shifts].max(axis=(0, 2))
        may_work = self.problem.may_work
        most_t = (capacity_t[:, None] * may_work).max(axis=0, initial=0) + LAST_LOAD_SLACK
        takes = np.ceil(self.by_front(self.need_t(standing)) / most_t)
        (below, above), first = self.order_left(standing).T, np.zeros(len(self.pit))
        for _ in range(shifts):
            np.maximum.at(first, below, first[above] + takes[above])
        return (np.arange(shifts)[:, None] >= first) & may_work.any(axis=0)

    def moves(self, stands: Ints, front_of: Ints) -> Ints:
        """By excavator: STAYING, NEAR or FAR."""
        stays = (stands == IDLE) | (front_of == IDLE) | (stands == front_of)
        return np.where(stays, STAYING, np.where(self.pit[stands] == self.pit[front_of], NEAR, FAR))

    def feed_max_t(self, shift: int) -> Floats:
        share = self.place_share[shift]
        return np.where(share > 0, self.problem.feed_max_t, 0.0) * share

    def problem_at(self, standing: Standing, front_of: Ints) -> Problem:
        """The next shift, with the time that these fronts would cost in moves."""
        problem, shift = self.problem, standing.shift
        may_work, crew = problem.may_work.copy(), np.arange(len(front_of))
        may_work[:, self.order_left(standing)[:, 0]] = False
        return replace(
            problem.with_terms(self._terms_at(standing)),
            capacity_t=self.capacity_t[shift, crew, self.moves(standing.stands, front_of)],
            may_work=may_work,
            fleet_minutes=problem.fleet_minutes * self.fleet_share[shift],
            feed_max_t=self.feed_max_t(shift),
            material_tonnes=standing.left_t,
        )

    def limits(self, shift: int) -> Floats:
        """By term."""
        rows, first = self.problem.rows, -len(self.is_rate)
        shares = np.where(self.is_rate, self.place_share[shift, rows.destination[first:]], 1.0)
        return rows.limit[first:] * shares

    def _terms_at(self, standing: Standing) -> Iterator[Term]:
        limits = self.limits(standing.shift).tolist()
        for index, own in enumerate(self.problem.terms):
            term = own._replace(limit=limits[index]) if self.is_rate[index] else own
            if self.is_blended[index]:
                per_tonne = self.per_tonne[index].copy()
                per_tonne[self.piles[:, 1]] = standing.blends[index]
                yield term._replace(per_tonne=per_tonne)
            else:
                yield term

    def tonnes(self, shift: Shift) -> Floats:
        return shift.trips * self.problem.haul_payload_t[shift.hauls]

    def dug_t(self, shift: Shift) -> Floats:
        """By material."""
        material, count = self.problem.haul_material[shift.hauls], len(self.problem.material_front)
        return np.bincount(material, self.tonnes(shift), count).astype(np.float64)

    def after(self, standing: Standing, shift: Shift) -> Standing:
        problem, tonnes = self.problem, self.tonnes(shift)
        left_t = np.maximum(standing.left_t - self.dug_t(shift), 0.0)
        blends = standing.blends.copy()
        for pile, (place, material) in enumerate(self.piles):
            tipped_t = tonnes * (problem.haul_destination[shift.hauls] == place)
            if tipped_t.sum() > RULE_SLACK:
                content = self.per_tonne[:, problem.haul_material[shift.hauls]] @ tipped_t
                content += blends[:, pile] * left_t[material]
                left_t[material] += tipped_t.sum()
                blends[self.is_blended, pile] = content[self.is_blended] / left_t[material]
        stands = np.where(shift.front_of == IDLE, standing.stands, shift.front_of)
        return Standing(standing.shift + 1, left_t, stands, blends)

    def course(self, standing: Standing, shifts: Sequence[Shift]) -> Iterator[Standing]:
        """The mine before each of these shifts, and after the last."""
        yield standing
        for shift in shifts:
            yield (standing := self.after(standing, shift))

    def solution(self, shift: Shift) -> Solution:
        """With split trips rounded down."""
        trips = np.zeros(len(self.problem.haul_fleet), np.int64)
        trips[shift.hauls] = np.floor(shift.trips + RULE_SLACK)
        return Solution(shift.front_of, trips)

    def whole(self, solution: Solution) -> Shift:
        hauls, pinned = np.flatnonzero(solution.trips), self.problem.pinned
        front_of = np.where(pinned == IDLE, solution.front_of, pinned)
        return Shift(front_of, hauls, solution.trips[hauls].astype(np.float64))

    def values(self, standing: Standing, shift: Shift) -> dict[str, float]:
        return self._values(self.problem_at(standing, shift.front_of), standing, shift)

    def judge(self, standing: Standing, shift: Shift) -> dict[str, float] | None:
        """A whole shift's goal values, or None if it breaks a rule."""
        problem = self.problem_at(standing, shift.front_of)
        is_feasible = problem.is_feasible(self.solution(shift))
        return self._values(problem, standing, shift) if is_feasible else None

    def _values(self, problem: Problem, standing: Standing, shift: Shift) -> dict[str, float]:
        trips: Any = np.zeros(len(problem.haul_fleet))  # the sums are the same with split trips
        trips[shift.hauls] = shift.trips
        moves = np.count_nonzero(self.moves(standing.stands, shift.front_of))
        return problem.values(trips) | {MOVES: float(moves)}

"""Two greedy constructions that need no LP, and so take almost no time on any mine.

`feed_greedily` gives a first plan where LPs are slow. The largest excavators take the fronts with
the most ore, and each plant is filled from its quickest hauls, in whole loads that can still add up
to its window. `fill_with_waste` adds waste to a plan with whatever the machines have to spare,
which gives a decent stripping goal for no search at all.
"""

import math
from collections import Counter

import numpy as np

from exact.arrays import Ints
from exact.model.assumptions import least_feed_t
from exact.model.loads import PayloadSums
from exact.model.problem import IDLE, Problem, Solution
from exact.steps import Steps
from exact.tolerances import RULE_SLACK


class SpareCapacity:
    """A copy of a plan to add trips to, and what its machines and materials have left."""

    def __init__(self, problem: Problem, solution: Solution) -> None:
        self.problem, (front_of, trips) = problem, solution
        self.solution = Solution(front_of.copy(), trips.copy())
        self.digger = np.full(problem.may_work.shape[1], IDLE)  # by front
        self.digger[front_of[front_of != IDLE]] = np.flatnonzero(front_of != IDLE)
        self.capacity_t, self.minutes = problem.capacity_t.copy(), problem.fleet_minutes.copy()
        self.material_t = problem.material_tonnes.copy()
        self.destination_t = problem.feed_max_t.copy()
        self.sent_t: Counter[int] = Counter()  # by delivery
        self.rule_room = np.array([rule.limit for rule in problem.rules], np.float64)
        for haul in np.flatnonzero(trips).tolist():
            self._book(haul, trips[haul])

    def most_trips(self, haul: int) -> int:
        """That can be added to a haul whose front has an excavator."""
        problem = self.problem
        room_t = min(
            self.capacity_t[self.digger[problem.haul_front[haul]]],
            self.material_t[problem.haul_material[haul]],
            self.destination_t[problem.haul_destination[haul]],
        )
        by_time = self.minutes[problem.haul_fleet[haul]] // problem.haul_minutes[haul]
        uses = zip(self.rule_room, self._rule_use(haul), strict=True)
        by_rule = [room // use for room, use in uses if use > 0]
        return max(0, int(min(room_t // problem.haul_payload_t[haul], by_time, *by_rule)))

    def fewest_trips(self, haul: int) -> int:
        """That can be added to a haul, if any are: its delivery must come to a parcel."""
        problem = self.problem
        delivery = problem.haul_delivery[haul]
        sent_t = self.sent_t[delivery] + problem.sent_t.get(delivery, 0.0)
        lacking_t = problem.least_parcel_t - sent_t - RULE_SLACK
        return max(1, math.ceil(lacking_t / problem.haul_payload_t[haul]))

    def _rule_use(self, haul: int) -> list[float]:
        return [self.problem.line(rule, slice(haul, haul + 1))[0] for rule in self.problem.rules]

    def add(self, haul: int, trips: int) -> None:
        self.solution.trips[haul] += trips
        self._book(haul, trips)

    def _book(self, haul: int, trips: int) -> None:
        problem, tonnes = self.problem, trips * self.problem.haul_payload_t[haul]
        self.capacity_t[self.digger[problem.haul_front[haul]]] -= tonnes
        self.material_t[problem.haul_material[haul]] -= tonnes
        self.destination_t[problem.haul_destination[haul]] -= tonnes
        self.sent_t[problem.haul_delivery[haul]] += tonnes
        self.minutes[problem.haul_fleet[haul]] -= trips * problem.haul_minutes[haul]
        self.rule_room -= np.multiply(trips, self._rule_use(haul))


def fill_with_waste(problem: Problem, solution: Solution) -> Solution:
    """Use what the excavators and trucks have to spare, quickest tonnes first.

    An excavator without a front takes the free one with the most waste.
    """
    spare, payload_t = SpareCapacity(problem, solution), problem.haul_payload_t
    front_of, values = spare.solution.front_of, problem.values(solution)
    short_t = sum(values[goal] for goal in values if problem.wants_waste(goal))
    is_waste, fronts = ~problem.material_is_ore, len(spare.digger)
    waste_t = np.bincount(problem.material_front, spare.material_t * is_waste, fronts)
    wastes = np.flatnonzero(is_waste[problem.haul_material])
    for excavator in np.argsort(-problem.capacity_t):
        choice = waste_t * problem.may_work[excavator] * (spare.digger == IDLE)
        if front_of[excavator] == IDLE and choice.max(initial=0) > 0:
            front_of[excavator], spare.digger[choice.argmax()] = choice.argmax(), excavator
        hauls = wastes[problem.haul_front[wastes] == front_of[excavator]]
        hauls = hauls[problem.can_load[excavator, problem.haul_fleet[hauls]]]
        for haul in hauls[np.argsort(problem.haul_minutes[hauls] / payload_t[hauls])].tolist():
            if short_t > 0 and (most := spare.most_trips(haul)) >= spare.fewest_trips(haul):
                wanted = math.ceil(short_t / payload_t[haul])
                trips = min(most, max(wanted, spare.fewest_trips(haul)))
                spare.add(haul, trips)
                short_t -= trips * payload_t[haul]
    return spare.solution


MOST_HAULS = 2000  # that are tried for one plant, quickest tonnes first
MOST_SPARED = 200  # trips that a haul may leave to other fleets, so that the rest comes out whole
PASSES = 3


def feed_greedily(problem: Problem) -> Steps[Solution]:
    """The result may break a rule. Qualities play no part."""
    spare = SpareCapacity(
        problem, Solution(_place(problem), np.zeros(len(problem.haul_fleet), np.int64))
    )
    fleet, loader = problem.haul_fleet, spare.digger[problem.haul_front]
    usable = np.flatnonzero((loader != IDLE) & problem.can_load[loader, fleet])
    usable = usable[np.argsort((problem.haul_minutes / problem.haul_payload_t)[usable])]
    full_t = least_feed_t(problem, dict.fromkeys(problem.goals, 0.0))
    full_t = np.where(full_t <= problem.feed_max_t, full_t, problem.feed_min_t)  # as a quota may be
    for plant in np.argsort(full_t).tolist():
        if full_t[plant] > 0:
            hauls = usable[problem.haul_destination[usable] == plant][:MOST_HAULS]
            _feed(spare, plant, full_t[plant], hauls)
            yield
    return spare.solution


def _place(problem: Problem) -> Ints:
    """The largest excavator takes the front with the most ore, and so on."""
    front_of, ores = problem.pinned.copy(), np.unique(problem.haul_material)
    ores = ores[problem.material_is_ore[ores]]
    ore_t = np.bincount(
        problem.material_front[ores], problem.material_tonnes[ores], problem.may_work.shape[1]
    )
    for excavator in np.argsort(-problem.capacity_t):
        choice = ore_t * problem.may_work[excavator]
        choice[front_of[front_of != IDLE]] = 0
        if front_of[excavator] == IDLE and choice.max(initial=0) > 0:
            front_of[excavator] = choice.argmax()
    return front_of


def _feed(spare: SpareCapacity, plant: int, full_t: float, hauls: Ints) -> None:
    """Each haul takes all that it can, if whole loads can still make up the rest."""
    problem = spare.problem
    loads = PayloadSums(np.unique(problem.haul_payload_t[hauls]))
    if math.isinf(spare.destination_t[plant]):
        return  # it has only a quota, which the search sees to
    window_t = problem.feed_max_t[plant] - full_t
    for haul in hauls.tolist() * PASSES:
        room_t, load_t = spare.destination_t[plant], problem.haul_payload_t[haul]
        if room_t <= window_t + RULE_SLACK:
            return
        wanted = max(int(np.ceil((room_t - window_t) / load_t)), spare.fewest_trips(haul))
        most = min(spare.most_trips(haul), wanted)
        for trips in range(most, max(spare.fewest_trips(haul) - 1, most - MOST_SPARED), -1):
            left_t = room_t - trips * load_t
            rest_t = max(
                left_t - window_t, problem.least_parcel_t * (left_t > window_t + RULE_SLACK)
            )
            if loads.at_least(rest_t) <= left_t + RULE_SLACK:
                spare.add(haul, trips)
                break

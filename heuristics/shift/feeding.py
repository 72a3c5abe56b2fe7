"""Feeds the plants greedily, with no LP: a first plan for a mine on which LPs are slow."""

import numpy as np

from exact.arrays import Ints
from exact.model.assumptions import least_feed_t
from exact.model.loads import Loads
from exact.model.problem import IDLE, Problem, Solution
from exact.steps import Steps
from exact.tolerances import RULE_SLACK
from heuristics.shift.filling import Spare

MOST_HAULS = 2000  # that are tried for one plant, quickest tonnes first
MOST_SPARED = 200  # trips that a haul may leave to other fleets, so that the rest comes out whole
PASSES = 3


def feed_greedily(problem: Problem) -> Steps[Solution]:
    """The result may break a rule. Qualities play no part."""
    spare = Spare(problem, Solution(_place(problem), np.zeros(len(problem.haul_fleet), np.int64)))
    fleet, loader = problem.haul_fleet, spare.digger[problem.haul_front]
    usable = np.flatnonzero((loader != IDLE) & problem.can_load[loader, fleet])
    usable = usable[np.argsort((problem.haul_minutes / problem.haul_payload_t)[usable])]
    full_t = least_feed_t(problem, dict.fromkeys(problem.goals, 0.0))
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


def _feed(spare: Spare, plant: int, full_t: float, hauls: Ints) -> None:
    """Each haul takes all that it can, if whole loads can still make up the rest."""
    problem = spare.problem
    loads = Loads(np.unique(problem.haul_payload_t[hauls]))
    window_t = problem.feed_max_t[plant] - full_t
    for haul in hauls.tolist() * PASSES:
        room_t, load_t = spare.destination_t[plant], problem.haul_payload_t[haul]
        if room_t <= window_t + RULE_SLACK:
            return
        most = min(spare.most_trips(haul), int(np.ceil((room_t - window_t) / load_t)))
        for trips in range(most, max(0, most - MOST_SPARED), -1):
            left_t = room_t - trips * load_t
            if loads.at_least(left_t - window_t) <= left_t + RULE_SLACK:
                spare.add(haul, trips)
                break

"""Adds waste to a plan, greedily: a decent stripping goal for no search at all."""

import math

import numpy as np

from exact.levels import STRIPPING
from exact.problem import IDLE, Problem, Solution


def fill_with_waste(problem: Problem, solution: Solution) -> Solution:
    """Use what the excavators and trucks have to spare, quickest tonnes first.

    An excavator without a front takes the free one with the most waste.
    """
    front_of, trips = solution.front_of.copy(), solution.trips.copy()
    payload_t, fleet, front = problem.haul_payload_t, problem.haul_fleet, problem.haul_front
    material, place, tonnes = problem.haul_material, problem.haul_destination, trips * payload_t
    short_t = problem.values(trips)[STRIPPING]
    material_t = problem.material_tonnes - np.bincount(
        material, tonnes, len(problem.material_tonnes)
    )
    place_t = problem.feed_max_t - np.bincount(place, tonnes, len(problem.feed_max_t))
    minutes = problem.fleet_minutes - np.bincount(
        fleet, trips * problem.haul_minutes, len(problem.payload_t)
    )
    is_waste = ~problem.material_is_ore
    waste_t = np.bincount(problem.material_front, material_t * is_waste, problem.may_work.shape[1])
    for excavator in np.argsort(-problem.capacity_t):
        if front_of[excavator] == IDLE:
            choice = waste_t * problem.may_work[excavator]
            choice[front_of[front_of != IDLE]] = 0
            front_of[excavator] = choice.argmax() if choice.max(initial=0) > 0 else IDLE
        is_here = front == front_of[excavator]
        spare_t = problem.capacity_t[excavator] - tonnes[is_here].sum()
        hauls = np.flatnonzero(is_here & is_waste[material] & problem.can_load[excavator, fleet])
        for haul in hauls[np.argsort(problem.haul_minutes[hauls] / payload_t[hauls])]:
            load_t, cycle = payload_t[haul], problem.haul_minutes[haul]
            room_t = min(spare_t, material_t[material[haul]], place_t[place[haul]])
            most = min(room_t // load_t, minutes[fleet[haul]] // cycle, math.ceil(short_t / load_t))
            added = max(0, int(most))
            trips[haul] += added
            spare_t, short_t = spare_t - added * load_t, short_t - added * load_t
            material_t[material[haul]] -= added * load_t
            place_t[place[haul]] -= added * load_t
            minutes[fleet[haul]] -= added * cycle
    return Solution(front_of, trips)

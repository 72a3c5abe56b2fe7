"""Rounds split trips by greedy exchanges: a fair plan at once, for a search to start from."""

from collections.abc import Sequence

import numpy as np

from exact.arrays import Floats, Ints
from exact.model.problem import HARD, IDLE, Problem, Solution
from exact.tolerances import RULE_SLACK
from heuristics.schedule.aims import weigh

MOST_HAULS = 64  # that take part: the fullest, then other fleets on the same ways
MOST_EXCHANGES = 40
LEAST_GAIN = 1e-9  # of the cost


def rounded(problem: Problem, goals: Sequence[str], front_of: Ints, split: Floats) -> Solution:
    """From the trips rounded down, add one or two of a haul for none, one or two of another."""
    digger = np.full(problem.may_work.shape[1], IDLE)
    placed = np.flatnonzero(front_of != IDLE)
    placed = placed[problem.may_work[placed, front_of[placed]]]
    digger[front_of[placed]] = placed
    loader = digger[problem.haul_front]
    hauls = np.flatnonzero((loader != IDLE) & problem.can_load[loader, problem.haul_fleet])
    is_alike = np.isin(problem.haul_delivery[hauls], problem.haul_delivery[split > 0])
    hauls = hauls[np.lexsort((problem.haul_payload_t[hauls], ~is_alike, -split[hauls]))]
    trips = np.zeros(len(split), np.int64)
    trips[hauls] = np.floor(split[hauls] + RULE_SLACK)
    lines, limits, over, under = _rows(problem, goals, loader[hauls], hauls)
    excess, free = lines @ trips[hauls] - limits, hauls[:MOST_HAULS]
    steps = np.vstack(
        [np.zeros(len(free), np.int64), *(n * np.eye(len(free), dtype=np.int64) for n in (1, 2))]
    )
    changes = steps @ lines[:, : len(free)].T
    for _ in range(MOST_EXCHANGES):
        removable = np.flatnonzero((steps <= trips[free]).all(axis=1))
        after = excess + changes[:, None] - changes[removable]
        costs = np.maximum(after, 0.0) @ over + np.maximum(-after, 0.0) @ under
        added, removed = np.unravel_index(costs.argmin(), costs.shape)
        if costs[added, removed] >= costs[0, 0] * (1 - LEAST_GAIN):
            break
        trips[free] += steps[added] - steps[removable[removed]]
        excess = after[added, removed]
    return Solution(np.where(np.isin(np.arange(len(front_of)), placed), front_of, IDLE), trips)


def _rows(
    problem: Problem, goals: Sequence[str], loader: Ints, hauls: Ints
) -> tuple[Floats, Floats, Floats, Floats]:
    """Rules and terms alike: [row, haul], the limits, and the costs of a unit over and under."""
    rows, payload_t, weights = problem.rows, problem.haul_payload_t[hauls], weigh(problem, goals)
    materials, crew = np.unique(problem.haul_material[hauls]), np.unique(loader)
    shared = np.flatnonzero(np.isfinite(rows.high))
    lines = [
        problem.lines(shared, hauls),
        (materials[:, None] == problem.haul_material[hauls]) * payload_t,
        (crew[:, None] == loader) * payload_t,
    ]
    is_rule, own = rows.goal == HARD, len(materials) + len(crew)
    limits = np.where(is_rule, rows.high + RULE_SLACK, rows.limit)[shared]
    most_t = np.append(problem.material_tonnes[materials], problem.capacity_t[crew]) + RULE_SLACK
    weight = np.array([weights.get(goal, 0.0) for goal in problem.goals])[rows.goal]
    forbidden = max(weights.values()) / RULE_SLACK
    over = np.append(
        np.where(is_rule, forbidden, rows.over * weight)[shared], np.full(own, forbidden)
    )
    under = np.append((rows.under * weight)[shared], np.zeros(own))
    return np.vstack(lines), np.append(limits, most_t), over, under

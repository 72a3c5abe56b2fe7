"""Who loads what: bipartite matching of excavators to the fronts that some trips use.

The searches first choose trips as if each front had the best excavator allowed there. Only then are
excavators assigned, by augmenting paths. That saves searching every permutation of like excavators.
Where digging has a price, the assignment is the cheapest, and the proof branches on the prices.

If no matching exists, Hall's theorem gives the reason: a set of fronts (a Hall set) with too few
able excavators between them. The proof then branches on just those fronts.
"""

from collections.abc import Iterator

import numpy as np

from exact.arrays import Bools, Floats, Ints
from exact.model.problem import IDLE, Problem, Solution
from exact.tolerances import RULE_SLACK


def assign_excavators(problem: Problem, trips: Ints) -> Solution | None:
    """Give each worked front an excavator that can load its trips, at the least price, or None."""
    fronts = np.unique(problem.haul_front[trips.nonzero()[0]])
    able = able_to_load(problem, trips, fronts) & problem.may_work[:, fronts]
    if problem.per_dug.any():
        price = np.outer(problem.per_dug, problem.dug_t(trips)[fronts])
        places = cheapest_assignment(np.where(able, price, np.inf))
        return None if places is None else Solution(np.append(fronts, IDLE)[places], trips)
    place_of, hall_set = match(able)
    if hall_set:
        return None
    front_of = np.full(len(problem.capacity_t), IDLE, np.int64)
    front_of[list(place_of)] = fronts[list(place_of.values())]
    return Solution(front_of, trips)


def able_to_load(problem: Problem, trips: Ints, fronts: Ints) -> Bools:
    """[excavator, place]: whether it has the capacity and can load the fleets of that front."""
    used = trips.nonzero()[0]
    is_at = problem.haul_front[used, None] == fronts
    dug = (trips[used] * problem.haul_payload_t[used]) @ is_at
    cannot_load = ~problem.can_load[:, problem.haul_fleet[used]] @ is_at
    return np.asarray(~cannot_load & (dug <= problem.capacity_t[:, None] + RULE_SLACK))


def match(able: Bools) -> tuple[dict[int, int], list[int]]:
    """The place of each excavator in use, and a Hall set of places if not all can be served."""
    candidates = [column.nonzero()[0].tolist() for column in able.T]
    place_of: dict[int, int] = {}

    def augment(place: int, asked: set[int]) -> bool:
        for excavator in candidates[place]:
            if excavator not in asked:
                asked.add(excavator)
                if excavator not in place_of or augment(place_of[excavator], asked):
                    place_of[excavator] = place
                    return True
        return False

    for place in sorted(range(len(candidates)), key=lambda place: len(candidates[place])):
        asked: set[int] = set()
        if not augment(place, asked):
            return place_of, [place, *(place_of[excavator] for excavator in sorted(asked))]
    return place_of, []


def cheapest_assignment(cost: Floats) -> Ints | None:
    """Give each column of `cost` its own row, by shortest augmenting paths.

    Returns each row's column, or -1 for a row that is left over. None if infinite costs forbid it.
    """
    rows, columns = cost.shape
    column_of, price = np.full(rows, -1), np.zeros(rows)
    for column in range(columns):
        distance, came_from = cost[:, column] - price, np.full(rows, -1)
        is_open = np.ones(rows, bool)
        while True:
            row = int(np.where(is_open, distance, np.inf).argmin())
            if not is_open[row] or distance[row] == np.inf:
                return None
            if column_of[row] < 0:
                break
            is_open[row] = False
            reduced = cost[:, column_of[row]] - price
            onward = distance[row] + reduced - reduced[row]
            is_nearer = is_open & (onward < distance)
            distance[is_nearer], came_from[is_nearer] = onward[is_nearer], row
        price[~is_open] += distance[~is_open] - distance[row]
        while came_from[row] >= 0:
            column_of[row], row = column_of[came_from[row]], int(came_from[row])
        column_of[row] = column
    return column_of


def price_branches(problem: Problem, allowed: Bools) -> Iterator[Bools]:
    """Narrower `allowed[excavator, place]`, if the excavators of some place differ in price.

    Each has one of them there, and nowhere else. Of those that can stand in for each other, one
    will do. A plan that leaves the place unworked is in the branch of any that it leaves idle.
    """
    prices = problem.per_dug[:, None]
    lowest = np.where(allowed, prices, np.inf).min(axis=0, initial=np.inf)
    for place in np.flatnonzero((allowed & (prices > lowest)).any(axis=0))[:1]:
        crew, unworked = np.flatnonzero(allowed[:, place]), allowed.copy()
        traits = np.column_stack([prices, problem.capacity_t, problem.can_load, allowed])[crew]
        unworked[:, place] = False
        for excavator in dict(zip(map(bytes, traits), crew.tolist(), strict=True)).values():
            child = unworked.copy()
            child[excavator] = np.arange(allowed.shape[1]) == place
            yield child
        if len(crew) <= np.count_nonzero(unworked[crew].any(axis=0)):  # so none need be idle
            yield unworked


def hall_branches(problem: Problem, trips: Ints, fronts: Ints, allowed: Bools) -> Iterator[Bools]:
    """Narrower `allowed[excavator, place]` that keep every assignment, but none of them `trips`.

    By Hall's theorem, trips that cannot be loaded have a set of fronts with too few excavators
    that are able. In any assignment, one of that set is the first to go without them.
    """
    worked = (problem.haul_front[trips != 0, None] == fronts).any(axis=0).nonzero()[0]
    able = able_to_load(problem, trips, fronts) & allowed
    hall_set = worked[match(able[:, worked])[1]]
    if len(hall_set) == 1:
        yield from _by_kind(problem, allowed, hall_set[0])
        return
    wanted, rest = able[:, hall_set].any(axis=1), allowed.copy()
    for place in hall_set:
        child = rest.copy()
        child[wanted, place] = rest[~wanted, place] = False
        yield child


def _by_kind(problem: Problem, allowed: Bools, place: int) -> Iterator[Bools]:
    """One excavator has the capacity and another loads the fleets, so take each kind alone."""
    traits = np.column_stack([problem.capacity_t, problem.can_load])
    kinds = sorted(set(map(tuple, traits[allowed[:, place]].tolist())))
    for kind in kinds if len(kinds) > 1 else ():
        child = allowed.copy()
        child[:, place] &= (traits == kind).all(axis=1)
        yield child

"""GRASP and VNS over where the excavators stand. An assignment's value is its LP bound.

`construct` is the randomised greedy start, and `shake` the random kick. `descend` is a variable
neighbourhood descent: move an excavator to a free front, swap two, or move one and let another take
its old front. After each gain it goes back to the first of those.

An LP for every neighbour would be too slow. But the prices of each LP give a cut, which bounds
every other assignment by a sum over its excavators, and a move changes only a term or two of that
sum. So a pool of recent cuts rules out most neighbours. The rest are tried lowest bound first, and
each LP that fails adds a cut that rules out more.
"""

from typing import NamedTuple

import numpy as np

from exact.arrays import Bools, Floats, Ints
from exact.kernels.jit import WORK_PER_CALL, copy, kernel, step
from exact.kernels.pricing import Model, price_fronts, pricing_work
from exact.kernels.relaxation import WORK, Master, is_paused, relax
from exact.tolerances import ASSIGNMENT_GAIN

NEIGHBOURHOODS = ("move an excavator", "swap two excavators", "move one and follow it")
MOVE, SWAP, FOLLOW = range(3)
TRIES, SUCCESSES, LPS = range(3)
KIND, LISTED, CUTS, SEEN, LOOKS = range(5)  # the state; LISTED is -1 before the moves are listed
POOL = 64
MOST_MOVES = 20_000
MOST_SEEN = 64
MOST_LOOKS = 200_000  # at moves, to list one neighbourhood


class PlaceSearch(NamedTuple):
    """A place is an index into `fronts`, or one past them for an idle excavator."""

    fronts: Ints
    allowed: Bools  # [excavator, place]
    kind: Ints  # by excavator; equal for those that can stand in for each other
    place_of: Ints
    value: Floats  # of `place_of`, in an array of one
    costs: Floats  # [cut, excavator, place]
    dual_constant: Floats  # by cut
    base: Floats  # each cut's bound on `place_of`
    moves: Ints  # (mover, place, follower): the follower takes the mover's old place
    estimate: Floats  # by move
    trial: Ints
    trial_fronts: Ints
    trial_allowed: Bools
    seen: Ints  # assignments met at or below the ceiling
    seen_value: Floats
    counts: Ints  # [neighbourhood, TRIES, SUCCESSES or LPS]
    state: Ints


def new_search(model: Model, fronts: Ints) -> PlaceSearch:
    excavators = len(model.capacity_t)
    allowed = np.hstack([model.may_work[:, fronts], np.ones((excavators, 1), bool)])
    traits = [
        (model.capacity_t[e], model.fleet_group[e], model.per_dug[e], allowed[e].tobytes())
        for e in range(excavators)
    ]
    place_of, trial, trial_fronts = np.zeros((3, excavators), np.int64)
    dual_constant, base = np.zeros((2, POOL))
    return PlaceSearch(
        fronts,
        np.ascontiguousarray(allowed),
        np.array([traits.index(trait) for trait in traits], np.int64),
        place_of,
        np.zeros(1),
        np.zeros((POOL, excavators, len(fronts) + 1)),
        *(dual_constant, base),
        np.empty((MOST_MOVES, 3), np.int64),
        np.empty(MOST_MOVES),
        *(trial, trial_fronts),
        np.zeros((excavators, excavators), bool),
        np.zeros((MOST_SEEN, excavators), np.int64),
        np.zeros(MOST_SEEN),
        np.zeros((len(NEIGHBOURHOODS), 3), np.int64),
        np.zeros(5, np.int64),
    )


@kernel
def construct(search: PlaceSearch, merit: Floats, greed: float, seed: int) -> None:
    """Place one excavator after another, at random among the pairs within `greed` of the best."""
    np.random.seed(seed)
    place_of, idle = search.place_of, len(search.fronts)
    for excavator in range(len(place_of)):
        place_of[excavator] = idle
    for _ in range(len(place_of)):
        least = greed * _draw(search, merit, np.inf)[0]
        _, excavator, place = _draw(search, merit, least)
        if excavator >= 0:
            place_of[excavator] = place
    search.value[0] = np.inf


@step
def _draw(search: PlaceSearch, merit: Floats, least: float) -> tuple[float, int, int]:
    """The best merit of any free pair, and a random free pair with at least `least`."""
    best, count, drawn, drawn_place, idle = 0.0, 0, -1, -1, len(search.fronts)
    for place in range(idle):
        if _holder(search.place_of, place) < 0:
            for excavator in range(len(search.place_of)):
                if search.place_of[excavator] == idle and search.allowed[excavator, place]:
                    best = max(best, merit[excavator, place])
                    if merit[excavator, place] >= least:
                        count += 1
                        if np.random.random() * count < 1:
                            drawn, drawn_place = excavator, place
    return best, drawn, drawn_place


@kernel
def shake(search: PlaceSearch, strength: int, seed: int) -> None:
    """Send some excavators to random fronts. Whoever is there takes the old place, or idles."""
    np.random.seed(seed)
    place_of, idle = search.place_of, len(search.fronts)
    for _ in range(20 * strength):
        mover, place = int(np.random.random() * len(place_of)), int(np.random.random() * idle)
        if strength > 0 and search.allowed[mover, place] and place_of[mover] != place:
            holder, old = _holder(place_of, place), place_of[mover]
            if holder >= 0:
                place_of[holder] = old if search.allowed[holder, old] else idle
            place_of[mover] = place
            strength -= 1
    search.value[0] = np.inf


@kernel
def descend(
    model: Model, master: Master, search: PlaceSearch, ceiling: float, enough: float, lps: int
) -> bool:
    """Go down through the neighbourhoods for some LPs. True at a local optimum, or at `enough`."""
    state, value = search.state, search.value
    master.state[WORK] = WORK_PER_CALL
    while lps > 0 and state[SEEN] < MOST_SEEN and master.state[WORK] > 0:
        if not is_paused(master):
            copy(search.trial, search.place_of)
        if not is_paused(master) and value[0] < np.inf:
            if value[0] <= enough or state[KIND] > FOLLOW:
                return True
            if state[LISTED] < 0:
                _list_moves(search, state[KIND])
                search.counts[state[KIND], TRIES] += 1
                master.state[WORK] -= state[LOOKS] * POOL
            if not _take_move(search):
                state[KIND], state[LISTED] = state[KIND] + 1, -1
                continue
            search.counts[state[KIND], LPS] += 1
        lps -= 1
        trial_value = _evaluate(model, master, search)
        if is_paused(master):
            break
        cut = _add_cut(model, master, search)
        if trial_value <= ceiling:
            copy(search.seen[state[SEEN]], search.trial)
            search.seen_value[state[SEEN]] = trial_value
            state[SEEN] += 1
        if trial_value < _bar(search):
            if value[0] < np.inf:
                search.counts[state[KIND], SUCCESSES] += 1
            copy(search.place_of, search.trial)
            value[0], state[KIND], state[LISTED] = trial_value, MOVE, -1
        else:
            _apply_cut(search, cut)
    return False


@step
def _bar(search: PlaceSearch) -> float:
    """The value that a neighbour must beat."""
    return search.value[0] * (1 - ASSIGNMENT_GAIN)


@step
def _holder(place_of: Ints, place: int) -> int:
    for excavator in range(len(place_of)):
        if place_of[excavator] == place:
            return excavator
    return -1


@step
def _evaluate(model: Model, master: Master, search: PlaceSearch) -> float:
    """The trial assignment's bound, unless the LP pauses."""
    for excavator in range(len(search.trial)):
        works = search.trial[excavator] < len(search.fronts)
        search.trial_fronts[excavator] = search.fronts[search.trial[excavator] if works else 0]
        search.trial_allowed[excavator, excavator] = works
    return max(relax(model, master, search.trial_fronts, search.trial_allowed, np.inf), 0.0)


@step
def _add_cut(model: Model, master: Master, search: PlaceSearch) -> int:
    """Keep the last LP's prices as a cut. Returns its place in the pool."""
    master.state[WORK] -= pricing_work(model, search.fronts)
    cut = search.state[CUTS] % POOL
    search.state[CUTS] += 1
    search.dual_constant[cut] = price_fronts(
        model, master.prices, search.fronts, search.allowed, search.costs[cut]
    )
    return cut


@step
def _set_base(search: PlaceSearch, cut: int) -> None:
    search.base[cut] = -search.dual_constant[cut]
    for excavator in range(len(search.place_of)):
        search.base[cut] += search.costs[cut, excavator, search.place_of[excavator]]


@step
def _bound_after(search: PlaceSearch, cut: int, mover: int, place: int, follower: int) -> float:
    costs, old = search.costs, search.place_of[mover]
    bound = search.base[cut] + costs[cut, mover, place] - costs[cut, mover, old]
    if follower != mover:
        bound += costs[cut, follower, old] - costs[cut, follower, search.place_of[follower]]
    return bound


@step
def _list_moves(search: PlaceSearch, kind: int) -> None:
    """The moves of one neighbourhood that no cut in the pool rules out."""
    place_of, allowed, excavators = search.place_of, search.allowed, len(search.place_of)
    search.state[LISTED] = search.state[LOOKS] = 0
    for cut in range(min(search.state[CUTS], POOL)):
        _set_base(search, cut)
    for place in range(len(search.fronts)):
        holder = _holder(place_of, place)
        if (holder >= 0) != (kind == SWAP) or search.state[LOOKS] > MOST_LOOKS:
            continue
        for mover in range(excavators):
            if not allowed[mover, place]:
                continue
            if kind == MOVE:
                _list_move(search, mover, place, mover)
                continue
            for follower in range(excavators):
                is_new = search.kind[follower] != search.kind[mover]
                is_swap = follower == holder and place_of[mover] > place
                if is_new and allowed[follower, place_of[mover]] and (kind == FOLLOW or is_swap):
                    _list_move(search, mover, place, follower)


@step
def _list_move(search: PlaceSearch, mover: int, place: int, follower: int) -> None:
    estimate, bar, made = -np.inf, _bar(search), search.state[CUTS]
    search.state[LOOKS] += 1
    for age in range(1, min(made, POOL) + 1):
        estimate = max(estimate, _bound_after(search, (made - age) % POOL, mover, place, follower))
        if estimate >= bar:
            return
    at = search.state[LISTED]
    if at < MOST_MOVES:
        search.moves[at, 0], search.moves[at, 1], search.moves[at, 2] = mover, place, follower
        search.estimate[at] = estimate
        search.state[LISTED] += 1


@step
def _take_move(search: PlaceSearch) -> bool:
    """Apply the listed move with the lowest estimate to `trial`, if one is left."""
    best, least = -1, _bar(search)
    for at in range(search.state[LISTED]):
        if search.estimate[at] < least:
            best, least = at, search.estimate[at]
    if best < 0:
        return False
    search.estimate[best] = np.inf
    mover, place, follower = search.moves[best, 0], search.moves[best, 1], search.moves[best, 2]
    search.trial[follower] = search.place_of[mover]
    search.trial[mover] = place
    return True


@step
def _apply_cut(search: PlaceSearch, cut: int) -> None:
    """Raise the listed moves' estimates to what a new cut says of them."""
    _set_base(search, cut)
    moves, bar = search.moves, _bar(search)
    for at in range(search.state[LISTED]):
        if search.estimate[at] < bar:
            bound = _bound_after(search, cut, moves[at, 0], moves[at, 1], moves[at, 2])
            search.estimate[at] = max(search.estimate[at], bound)

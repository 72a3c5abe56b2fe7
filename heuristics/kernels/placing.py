"""GRASP and VNS over where the excavators stand. An assignment's value is its LP bound.

The prices of each LP give a cut, which bounds every other assignment by a sum over its excavators.
A move changes two terms of that sum, so most neighbours are ruled out without an LP.
"""

from typing import NamedTuple

import numpy as np

from exact.kernels.jit import copy, kernel, step
from exact.kernels.pricing import Model, price_fronts, pricing_work
from exact.kernels.relaxation import WORK, Master, is_paused, relax
from exact.kernels.work import WORK_PER_CALL
from exact.problem import Bools, Floats, Ints

NEIGHBOURHOODS = ("move an excavator", "swap two excavators", "move one and follow it")
MOVE, SWAP, FOLLOW = range(3)
TRIES, SUCCESSES, LPS = range(3)
KIND, LISTED, CUTS, SEEN, LOOKS = range(5)  # the state; LISTED is -1 before the moves are listed
POOL = 64
MOST_MOVES = 20_000
MOST_SEEN = 64
MOST_LOOKS = 200_000  # at moves, to list one neighbourhood
GAIN = 1e-4  # the least share of the value that counts as a gain


class Roaming(NamedTuple):
    """A place is an index into `fronts`, or one past them for an idle excavator."""

    fronts: Ints
    allowed: Bools  # [excavator, place]
    kind: Ints  # by excavator; equal for those that can stand in for each other
    place_of: Ints
    value: Floats  # of `place_of`, in an array of one
    costs: Floats  # [cut, excavator, place]
    rent: Floats  # by cut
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


def new_roaming(model: Model, fronts: Ints) -> Roaming:
    crew = len(model.capacity_t)
    allowed = np.hstack([model.may_work[:, fronts], np.ones((crew, 1), bool)])
    traits = [
        (model.capacity_t[e], model.fleet_group[e], allowed[e].tobytes()) for e in range(crew)
    ]
    place_of, trial, trial_fronts = np.zeros((3, crew), np.int64)
    rent, base = np.zeros((2, POOL))
    return Roaming(
        fronts,
        np.ascontiguousarray(allowed),
        np.array([traits.index(trait) for trait in traits], np.int64),
        place_of,
        np.zeros(1),
        np.zeros((POOL, crew, len(fronts) + 1)),
        *(rent, base),
        np.empty((MOST_MOVES, 3), np.int64),
        np.empty(MOST_MOVES),
        *(trial, trial_fronts),
        np.zeros((crew, crew), bool),
        np.zeros((MOST_SEEN, crew), np.int64),
        np.zeros(MOST_SEEN),
        np.zeros((len(NEIGHBOURHOODS), 3), np.int64),
        np.zeros(5, np.int64),
    )


@kernel
def construct(roaming: Roaming, merit: Floats, greed: float, seed: int) -> None:
    """Place one excavator after another, at random among the pairs within `greed` of the best."""
    np.random.seed(seed)
    place_of, idle = roaming.place_of, len(roaming.fronts)
    for excavator in range(len(place_of)):
        place_of[excavator] = idle
    for _ in range(len(place_of)):
        least = greed * _draw(roaming, merit, np.inf)[0]
        _, excavator, place = _draw(roaming, merit, least)
        if excavator >= 0:
            place_of[excavator] = place
    roaming.value[0] = np.inf


@step
def _draw(roaming: Roaming, merit: Floats, least: float) -> tuple[float, int, int]:
    """The best merit of any free pair, and a random free pair with at least `least`."""
    best, count, drawn, drawn_place, idle = 0.0, 0, -1, -1, len(roaming.fronts)
    for place in range(idle):
        if _holder(roaming.place_of, place) < 0:
            for excavator in range(len(roaming.place_of)):
                if roaming.place_of[excavator] == idle and roaming.allowed[excavator, place]:
                    best = max(best, merit[excavator, place])
                    if merit[excavator, place] >= least:
                        count += 1
                        if np.random.random() * count < 1:
                            drawn, drawn_place = excavator, place
    return best, drawn, drawn_place


@kernel
def shake(roaming: Roaming, strength: int, seed: int) -> None:
    """Send some excavators to random fronts. Whoever is there takes the old place, or idles."""
    np.random.seed(seed)
    place_of, idle = roaming.place_of, len(roaming.fronts)
    for _ in range(20 * strength):
        mover, place = int(np.random.random() * len(place_of)), int(np.random.random() * idle)
        if strength > 0 and roaming.allowed[mover, place] and place_of[mover] != place:
            holder, old = _holder(place_of, place), place_of[mover]
            if holder >= 0:
                place_of[holder] = old if roaming.allowed[holder, old] else idle
            place_of[mover] = place
            strength -= 1
    roaming.value[0] = np.inf


@kernel
def descend(
    model: Model, master: Master, roaming: Roaming, ceiling: float, enough: float, lps: int
) -> bool:
    """Go down through the neighbourhoods for some LPs. True at a local optimum, or at `enough`."""
    state, value = roaming.state, roaming.value
    master.state[WORK] = WORK_PER_CALL
    while lps > 0 and state[SEEN] < MOST_SEEN and master.state[WORK] > 0:
        if not is_paused(master):
            copy(roaming.trial, roaming.place_of)
        if not is_paused(master) and value[0] < np.inf:
            if value[0] <= enough or state[KIND] > FOLLOW:
                return True
            if state[LISTED] < 0:
                _list_moves(roaming, state[KIND])
                roaming.counts[state[KIND], TRIES] += 1
                master.state[WORK] -= state[LOOKS] * POOL
            if not _take_move(roaming):
                state[KIND], state[LISTED] = state[KIND] + 1, -1
                continue
            roaming.counts[state[KIND], LPS] += 1
        lps -= 1
        trial_value = _evaluate(model, master, roaming)
        if is_paused(master):
            break
        cut = _add_cut(model, master, roaming)
        if trial_value <= ceiling:
            copy(roaming.seen[state[SEEN]], roaming.trial)
            roaming.seen_value[state[SEEN]] = trial_value
            state[SEEN] += 1
        if trial_value < _bar(roaming):
            if value[0] < np.inf:
                roaming.counts[state[KIND], SUCCESSES] += 1
            copy(roaming.place_of, roaming.trial)
            value[0], state[KIND], state[LISTED] = trial_value, MOVE, -1
        else:
            _apply_cut(roaming, cut)
    return False


@step
def _bar(roaming: Roaming) -> float:
    return roaming.value[0] * (1 - GAIN)


@step
def _holder(place_of: Ints, place: int) -> int:
    for excavator in range(len(place_of)):
        if place_of[excavator] == place:
            return excavator
    return -1


@step
def _evaluate(model: Model, master: Master, roaming: Roaming) -> float:
    """The trial assignment's bound, unless the LP pauses."""
    for excavator in range(len(roaming.trial)):
        works = roaming.trial[excavator] < len(roaming.fronts)
        roaming.trial_fronts[excavator] = roaming.fronts[roaming.trial[excavator] if works else 0]
        roaming.trial_allowed[excavator, excavator] = works
    return max(relax(model, master, roaming.trial_fronts, roaming.trial_allowed, np.inf), 0.0)


@step
def _add_cut(model: Model, master: Master, roaming: Roaming) -> int:
    """Keep the last LP's prices as a cut. Returns its place in the pool."""
    master.state[WORK] -= pricing_work(model, roaming.fronts)
    cut = roaming.state[CUTS] % POOL
    roaming.state[CUTS] += 1
    roaming.rent[cut] = price_fronts(
        model, master.prices, roaming.fronts, roaming.allowed, roaming.costs[cut]
    )
    return cut


@step
def _set_base(roaming: Roaming, cut: int) -> None:
    roaming.base[cut] = -roaming.rent[cut]
    for excavator in range(len(roaming.place_of)):
        roaming.base[cut] += roaming.costs[cut, excavator, roaming.place_of[excavator]]


@step
def _bound_after(roaming: Roaming, cut: int, mover: int, place: int, follower: int) -> float:
    costs, old = roaming.costs, roaming.place_of[mover]
    bound = roaming.base[cut] + costs[cut, mover, place] - costs[cut, mover, old]
    if follower != mover:
        bound += costs[cut, follower, old] - costs[cut, follower, roaming.place_of[follower]]
    return bound


@step
def _list_moves(roaming: Roaming, kind: int) -> None:
    """The moves of one neighbourhood that no cut in the pool rules out."""
    place_of, allowed, crew = roaming.place_of, roaming.allowed, len(roaming.place_of)
    roaming.state[LISTED] = roaming.state[LOOKS] = 0
    for cut in range(min(roaming.state[CUTS], POOL)):
        _set_base(roaming, cut)
    for place in range(len(roaming.fronts)):
        holder = _holder(place_of, place)
        if (holder >= 0) != (kind == SWAP) or roaming.state[LOOKS] > MOST_LOOKS:
            continue
        for mover in range(crew):
            if not allowed[mover, place]:
                continue
            if kind == MOVE:
                _list_move(roaming, mover, place, mover)
                continue
            for follower in range(crew):
                is_new = roaming.kind[follower] != roaming.kind[mover]
                is_swap = follower == holder and place_of[mover] > place
                if is_new and allowed[follower, place_of[mover]] and (kind == FOLLOW or is_swap):
                    _list_move(roaming, mover, place, follower)


@step
def _list_move(roaming: Roaming, mover: int, place: int, follower: int) -> None:
    estimate, bar, made = -np.inf, _bar(roaming), roaming.state[CUTS]
    roaming.state[LOOKS] += 1
    for age in range(1, min(made, POOL) + 1):
        estimate = max(estimate, _bound_after(roaming, (made - age) % POOL, mover, place, follower))
        if estimate >= bar:
            return
    at = roaming.state[LISTED]
    if at < MOST_MOVES:
        roaming.moves[at, 0], roaming.moves[at, 1], roaming.moves[at, 2] = mover, place, follower
        roaming.estimate[at] = estimate
        roaming.state[LISTED] += 1


@step
def _take_move(roaming: Roaming) -> bool:
    """Apply the listed move with the lowest estimate to `trial`, if one is left."""
    best, least = -1, _bar(roaming)
    for at in range(roaming.state[LISTED]):
        if roaming.estimate[at] < least:
            best, least = at, roaming.estimate[at]
    if best < 0:
        return False
    roaming.estimate[best] = np.inf
    mover, place, follower = roaming.moves[best, 0], roaming.moves[best, 1], roaming.moves[best, 2]
    roaming.trial[follower] = roaming.place_of[mover]
    roaming.trial[mover] = place
    return True


@step
def _apply_cut(roaming: Roaming, cut: int) -> None:
    _set_base(roaming, cut)
    moves, bar = roaming.moves, _bar(roaming)
    for at in range(roaming.state[LISTED]):
        if roaming.estimate[at] < bar:
            bound = _bound_after(roaming, cut, moves[at, 0], moves[at, 1], moves[at, 2])
            roaming.estimate[at] = max(roaming.estimate[at], bound)

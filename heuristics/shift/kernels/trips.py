"""GRASP and VNS over the trips of one assignment, along the vectors of a reduced basis.

The aim is any whole point of a polytope, whose objective is one more limit. A point's score is its
violation of the limits, each weighed by how little room it has at the centre. A start is Babai's
rounding of the centre, with noise. The descent tries one basis vector, then two, then one or two
single trips. A local optimum is shaken by a few random basis vectors. Whenever the score reaches
zero, the objective's limit drops by a level and the search goes on.

Row totals are kept up to date, and all the moves from a point are scored in one pass over the rows,
a scan. A row that no move can break is skipped.
"""

from typing import NamedTuple

import numpy as np

from exact.arrays import Floats, Ints
from exact.kernels.jit import WORK_PER_CALL, add_scaled, clear, copy, kernel, step
from exact.kernels.lattice import Basis
from exact.kernels.pricing import NO_PARENT
from exact.kernels.simplex import Polytope
from exact.tolerances import FEASIBLE, SCORE_GAIN

NEIGHBOURHOODS = ("one basis move", "two basis moves", "one or two trips")
SINGLE, PAIR, TRIPS = range(3)
TRIES, SUCCESSES, SCANS = range(3)
STRONGEST_SHAKE = 4
SHAKES_PER_START = 12
WORK_PER_SCAN = 1000  # beside its totals and moves


class Moves(NamedTuple):
    """What each move and its opposite do to the totals: the hauls' trips, then the rows."""

    change: Floats  # [total, move]
    reach: Floats  # by total: the largest change


class TripSearch(NamedTuple):
    basis_moves: Moves
    trip_moves: Moves
    low: Floats  # by total, like the next five
    high: Floats
    weight: Floats
    totals: Floats
    kept: Floats  # the point that is being shaken
    halfway: Floats
    scores: Floats  # by move
    excesses: Floats
    coordinates: Floats  # by direction of the basis
    best: Floats  # by haul
    tally: Ints  # [neighbourhood, TRIES, SUCCESSES or SCANS]


def new_search(polytope: Polytope, vectors: Floats, room: Floats) -> TripSearch:
    """`room` is each variable's distance to its nearer bound, at the polytope's centre."""
    hauls, columns = polytope.hauls, polytope.matrix.shape[1]
    variables = np.r_[:hauls, columns : columns + polytope.rows]
    per_trip = np.vstack([np.eye(hauls), polytope.matrix[: polytope.rows, :hauls]])

    def both_ways(change: Floats) -> Moves:
        return Moves(np.hstack([change, -change]), np.abs(change).max(axis=1, initial=0))

    totals, kept, halfway = np.zeros((3, len(variables)))
    scores, excesses = np.zeros((2, 2 * hauls))
    coordinates, best = np.zeros((2, hauls))
    return TripSearch(
        both_ways(per_trip @ vectors.T),
        both_ways(per_trip),
        polytope.low[variables],
        polytope.high[variables],
        1 / room[variables],
        *(totals, kept, halfway, scores, excesses, coordinates, best),
        np.zeros((len(NEIGHBOURHOODS), 3), np.int64),
    )


@kernel
def search_trips(
    polytope: Polytope,
    basis: Basis,
    centre: Floats,
    state: TripSearch,
    gain: float,
    scans: int,
    seed: int,
) -> bool:
    """Search for about `scans` scans. Each point found lowers the objective's limit by `gain`.

    Returns whether any was found. The last is in `state.best`.
    """
    np.random.seed(seed)
    found, kept_score, shakes = False, np.inf, 0
    while scans > 0:
        if shakes % SHAKES_PER_START == 0:
            _construct(basis, centre, state, 0.3 * np.random.random())
            kept_score = np.inf
        else:
            _shake(state, 2 + shakes % STRONGEST_SHAKE)
        score, used = _descend(polytope, state)
        scans, shakes = scans - used, shakes + 1
        while score <= FEASIBLE:
            found, objective = True, polytope.hauls + polytope.objective
            copy(state.best, state.totals)
            reached = _objective(polytope, state.totals)
            state.high[objective] -= gain * (np.floor((state.high[objective] - reached) / gain) + 1)
            score, used = _descend(polytope, state)
            scans, kept_score = scans - used, np.inf
            if scans < 0:
                return True
        if score < kept_score:
            copy(state.kept, state.totals)
            kept_score, shakes = score, 1
    return found


@step
def _construct(basis: Basis, centre: Floats, state: TripSearch, noise: float) -> None:
    """Babai's rounding of the centre, thinnest direction first, with noise on each choice."""
    clear(state.totals)
    for direction in range(len(centre) - 1, -1, -1):
        middle = centre[direction]
        for fixed in range(direction + 1, len(centre)):
            middle -= basis.mu[fixed, direction] * (state.coordinates[fixed] - centre[fixed])
        state.coordinates[direction] = np.rint(middle + noise * (2 * np.random.random() - 1))
        add_scaled(
            state.totals, state.coordinates[direction], state.basis_moves.change[:, direction]
        )


@step
def _shake(state: TripSearch, strength: int) -> None:
    copy(state.totals, state.kept)
    for _ in range(strength):
        move = int(np.random.random() * len(state.scores))
        add_scaled(state.totals, 1.0, state.basis_moves.change[:, move])


@step
def _descend(polytope: Polytope, state: TripSearch) -> tuple[float, int]:
    """Returns the local optimum's score, and the scans that it took.

    A point far outside can creep inwards for millions of moves, so a long descent is cut short.
    """
    score, kind, scans = _score(polytope, state), SINGLE, 1
    most_scans = WORK_PER_CALL // (state.basis_moves.change.size + WORK_PER_SCAN)
    while kind <= TRIPS and score > FEASIBLE and scans <= most_scans:
        moves = state.trip_moves if kind == TRIPS else state.basis_moves
        better, used = _improve(polytope, state, moves, kind, score)
        scans += used
        state.tally[kind, TRIES] += 1
        state.tally[kind, SCANS] += used
        if better < score:
            state.tally[kind, SUCCESSES] += 1
            score, kind = better, SINGLE
        else:
            kind += 1
    return score, scans


@step
def _improve(
    polytope: Polytope, state: TripSearch, moves: Moves, kind: int, score: float
) -> tuple[float, int]:
    """Make the first move or pair that lowers the score. Returns the new score, and the scans."""
    count = len(state.scores)
    offset, scans = int(np.random.random() * count), 0
    for first in range(0 if kind == PAIR else -1, 0 if kind == SINGLE else count):
        copy(state.halfway, state.totals)
        if first >= 0:
            add_scaled(state.halfway, 1.0, moves.change[:, (first + offset) % count])
        _scan(polytope, state, moves)
        scans += 1
        best, least = -1, score * (1 - SCORE_GAIN)
        for move in range(count):
            if state.scores[move] < least:
                best, least = move, state.scores[move]
        if best >= 0:
            copy(state.totals, state.halfway)
            add_scaled(state.totals, 1.0, moves.change[:, best])
            return least, scans
    return score, scans


@step
def _scan(polytope: Polytope, state: TripSearch, moves: Moves) -> None:
    """Score every move from `halfway`."""
    scores, excesses, has_excess = state.scores, state.excesses, False
    clear(scores)
    clear(excesses)
    for at in range(len(state.halfway)):
        over, under = state.halfway[at] - state.high[at], state.low[at] - state.halfway[at]
        change, reach, weight, row = (
            moves.change[at],
            moves.reach[at],
            state.weight[at],
            at - polytope.hauls,
        )
        if _is_deviation(polytope, row):
            if over + reach > 0:
                _charge(excesses, polytope.weight[row], over, 1.0, change)
                has_excess = True
        elif has_excess:
            for move in range(len(scores)):
                scores[move] += weight * max(0.0, over + change[move] + excesses[move])
                excesses[move] = 0.0
            has_excess = False
        else:
            if over + reach > 0:
                _charge(scores, weight, over, 1.0, change)
            if under + reach > 0:
                _charge(scores, weight, under, -1.0, change)


@step
def _charge(scores: Floats, weight: float, excess: float, sign: float, change: Floats) -> None:
    for move in range(len(scores)):
        scores[move] += weight * max(0.0, excess + sign * change[move])


@step
def _is_deviation(polytope: Polytope, row: int) -> bool:
    return 0 <= row < polytope.objective and polytope.parent[row] != NO_PARENT


@step
def _score(polytope: Polytope, state: TripSearch) -> float:
    score = excess = 0.0
    for at in range(len(state.totals)):
        over, row = state.totals[at] - state.high[at], at - polytope.hauls
        if _is_deviation(polytope, row):
            excess += polytope.weight[row] * max(0.0, over)
        else:
            score += state.weight[at] * max(0.0, over + excess, state.low[at] - state.totals[at])
            excess = 0.0
    return score


@step
def _objective(polytope: Polytope, totals: Floats) -> float:
    """Less what the hauls outside the polytope add, like the objective's limit."""
    value, columns = totals[polytope.hauls + polytope.objective], polytope.matrix.shape[1]
    for row in range(polytope.objective):
        if polytope.parent[row] == polytope.objective:
            excess = totals[polytope.hauls + row] - polytope.high[columns + row]
            value += polytope.weight[row] * max(0.0, excess)
    return value

"""Rosters: a front for each excavator in each shift. How to change one, and how to mend it.

A change may ask for any front at any time. `mend` sends an excavator whose front is still covered
to what lies above it, and one whose front is finished to what lay below. So one change can open a
whole pit, or put off everything that followed.
"""

from typing import NamedTuple

import numpy as np

from exact.arrays import Bools, Floats, Ints
from exact.kernels.jit import step
from exact.model.horizon import FAR, NEAR, STAYING
from exact.model.problem import IDLE

GIVEN_SLACK = 1e-6


class Site(NamedTuple):
    """Fronts are numbered within a shortlist. `above` and `below` are lists, one for each front."""

    may_work: Bools  # [excavator, front]
    pinned: Ints
    stands: Ints  # before the first shift, or IDLE
    capacity_t: Floats  # [shift, excavator, STAYING and so on]
    pit: Ints
    need_t: Floats  # by front: what digs it out
    first_above: Ints
    above: Ints
    first_below: Ints
    below: Ints


class Roster(NamedTuple):
    front_of: Ints  # [shift, excavator]
    capacity_t: Floats  # less any move
    successor: Ints  # by front: the one that is begun once it is dug out, or IDLE


class Notes(NamedTuple):
    """What `mend` keeps track of."""

    given_t: Floats  # by front
    last_shift: Ints
    stands: Ints


def new_roster(site: Site) -> Roster:
    shape = site.capacity_t.shape[:2]
    idle = np.full(len(site.pit), IDLE, np.int64)
    return Roster(np.full(shape, IDLE, np.int64), np.zeros(shape), idle)


def new_notes(site: Site) -> Notes:
    return Notes(np.zeros(len(site.pit)), site.pit.copy(), site.stands.copy())


@step
def mend(site: Site, roster: Roster, notes: Notes, mover: int, vacated: Ints) -> int:
    """Make a roster keep the dig order, as far as capacities tell. Returns its moves.

    `mover` chooses first. Whoever loses a front to it may have the one that it has `vacated`.
    """
    shifts, crew = roster.front_of.shape
    for front in range(len(site.pit)):
        notes.given_t[front], notes.last_shift[front], roster.successor[front] = 0.0, -1, IDLE
    for excavator in range(crew):
        notes.stands[excavator] = site.stands[excavator]
    moves = 0
    for shift in range(shifts):
        for turn in range(2 * crew):
            excavator = (mover + turn) % crew
            wanted, front = roster.front_of[shift, excavator], site.pinned[excavator]
            if (front != IDLE) != (turn >= crew):  # the pinned come last, and so block nobody
                continue
            if front == IDLE and wanted != IDLE:
                front = _workable(site, roster, notes, shift, excavator, wanted)
                if front == IDLE and turn > 0 and vacated[shift] != IDLE:
                    front = _workable(site, roster, notes, shift, excavator, vacated[shift])
            roster.front_of[shift, excavator], roster.capacity_t[shift, excavator] = front, 0.0
            if front != IDLE:
                moves += _seat(site, roster, notes, shift, excavator, front)
    return moves


@step
def _workable(
    site: Site, roster: Roster, notes: Notes, shift: int, excavator: int, front: int
) -> int:
    """The front itself, or the nearest one in the dig order that is open. IDLE if that is taken."""
    while roster.successor[front] != IDLE:
        front = roster.successor[front]
    while True:
        cover = IDLE
        for above in site.above[site.first_above[front] : site.first_above[front + 1]]:
            is_taken = notes.last_shift[above] == shift
            is_standing = is_taken or notes.given_t[above] < site.need_t[above] - GIVEN_SLACK
            is_free = not is_taken and site.may_work[excavator, above]
            if is_standing and (cover == IDLE or is_free):
                cover = above
        if cover == IDLE:
            is_free = notes.last_shift[front] != shift and site.may_work[excavator, front]
            return front if is_free else IDLE
        front = cover


@step
def _seat(site: Site, roster: Roster, notes: Notes, shift: int, excavator: int, front: int) -> int:
    """Returns 1 for a move."""
    was, kind = notes.stands[excavator], STAYING
    if was != IDLE and was != front:
        kind = NEAR if site.pit[was] == site.pit[front] else FAR
    if roster.successor[front] == IDLE:
        roster.capacity_t[shift, excavator] = site.capacity_t[shift, excavator, kind]
        notes.given_t[front] += site.capacity_t[shift, excavator, kind]
    notes.last_shift[front], notes.stands[excavator] = shift, front
    for above in site.above[site.first_above[front] : site.first_above[front + 1]]:
        if roster.successor[above] == IDLE:
            roster.successor[above] = front
    return 0 if kind == STAYING else 1


@step
def _below(count: int) -> int:
    return int(np.random.random() * count)


@step
def change(site: Site, front_of: Ints, shift: int, excavator: int, vacated: Ints) -> None:
    """One random change at a seat, or at a run of seats around it."""
    shifts, crew = front_of.shape
    first, end = _run(front_of, shift, excavator)
    draw, other = np.random.random(), _below(crew)
    for at in range(shifts):
        vacated[at] = IDLE
    if draw < 0.55:
        front = _target(site, front_of, shift)
        for at in range(first, end):
            vacated[at], front_of[at, excavator] = front_of[at, excavator], front
    elif draw < 0.67:
        for at in range(first, end):
            _swap(front_of, at, excavator, at, other)
    elif draw < 0.87:
        then, other = _below(shifts), other if draw < 0.77 else excavator
        for at in range(min(end - first, shifts - then)):
            _swap(front_of, first + at, excavator, then + at, other)
    elif draw < 0.92:
        then = _below(shifts)
        for anyone in range(crew):
            _swap(front_of, shift, anyone, then, anyone)
    elif draw < 0.96:  # the excavator's later work comes a shift sooner
        for at in range(shift, shifts - 1):
            front_of[at, excavator] = front_of[at + 1, excavator]
    else:
        hasten(site, front_of, front_of[shift, excavator])


@step
def campaign(site: Site, roster: Roster, excavator: int, vacated: Ints, spare: Ints) -> None:
    """Make for one front, shift after shift, at the cost of each shift's `spare` excavator.

    Waste over ore gains nothing until all of it is gone, so small changes would never get there.
    """
    front_of, shifts, front = roster.front_of, len(roster.front_of), _below(len(site.pit))
    for _ in range(3):
        first, end = site.first_above[front], site.first_above[front + 1]
        if first == end or roster.successor[site.above[first]] != IDLE:
            front = _below(len(site.pit))  # one that is still covered is the better bet
    first = 0 if np.random.random() < 0.6 else _below(shifts)
    end = shifts if np.random.random() < 0.7 else first + 1 + _below(shifts - first)
    goes_itself = np.random.random() < 0.3
    for shift in range(shifts):
        vacated[shift] = IDLE
    for shift in range(first, end):
        front_of[shift, spare[shift]] = front
        if not goes_itself:
            _swap(front_of, shift, excavator, shift, spare[shift])


@step
def _swap(front_of: Ints, shift: int, excavator: int, then: int, other: int) -> None:
    front = front_of[shift, excavator]
    front_of[shift, excavator], front_of[then, other] = front_of[then, other], front


@step
def _run(front_of: Ints, shift: int, excavator: int) -> tuple[int, int]:
    """One shift, a few, all that are left, or the excavator's stay up to or from this one."""
    shifts, draw, first, end = len(front_of), np.random.random(), shift, shift + 1
    own = front_of[:, excavator]
    if draw < 0.15:
        end = min(shifts, shift + 2 + _below(3))
    elif draw < 0.25:
        end = shift + 1 + _below(shifts - shift)
    elif draw < 0.5:
        while draw < 0.43 and first > 0 and own[first - 1] == own[shift]:
            first -= 1
        while draw > 0.32 and end < shifts and own[end] == own[shift]:
            end += 1
    return first, end


@step
def _target(site: Site, front_of: Ints, shift: int) -> int:
    """No front, any front, one that is worked at about this time, or one below that."""
    shifts, crew = front_of.shape
    draw = np.random.random()
    if draw < 0.04:
        return IDLE
    front = front_of[min(max(shift - 2 + _below(5), 0), shifts - 1), _below(crew)]
    if draw < 0.5 or front == IDLE:
        return _below(len(site.pit))
    while np.random.random() < 0.4 and _next(site, front) != IDLE:
        front = _next(site, front)
    return front


@step
def _next(site: Site, front: int) -> int:
    first, end = site.first_below[front], site.first_below[front + 1]
    return IDLE if first == end else site.below[first + _below(end - first)]


@step
def hasten(site: Site, front_of: Ints, front: int) -> None:
    """Give a front's last seat to one below it, and so on down."""
    seats = front_of.size
    crew = front_of.shape[1]
    while front != IDLE:
        below, seat = _next(site, front), seats - 1
        while seat >= 0 and front_of[seat // crew, seat % crew] != front:
            seat -= 1
        if below == IDLE or seat < 0:
            return
        front_of[seat // crew, seat % crew] = below
        front = below if np.random.random() < 0.8 else IDLE

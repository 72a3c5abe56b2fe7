"""Turns each excavator's sequence of fronts into a roster: who visits which fronts in each shift.

A sequence lists tasks, each a front with the earliest shift in which to begin it. `decode` works
through the shifts with every excavator digging as fast as it can. One takes the first open front
among its next few tasks, and otherwise stays where it is. So any sequences give a roster that keeps
the dig order, the open faces and the moves, provided that the fronts which it marks as dug out
really are by their last visit. How fast to dig, and what, is left to the LP. That knows no least
parcel, so a roster counts on no visit that has time for less, unless it digs its front out.
"""

from typing import NamedTuple

import numpy as np

from exact.arrays import Bools, Floats, Ints
from exact.kernels.jit import copy, inlined, step
from exact.model.horizon import Links
from exact.tolerances import RULE_SLACK

IDLE = -1  # in place of a front; as a task, it frees the front where the excavator stands
NEVER = 1 << 30  # in place of a shift
LOOK_AHEAD = 3  # tasks
FRONT, SHIFT = range(2)  # of a task
# By front: its last excavator and shift, the first by which it can be dug out, and if it must be.
VISITOR, LAST_SHIFT, READY, MUST_FINISH = range(4)
STANDS, NEXT = range(2)  # by excavator
NEAR, FAR, PER_METRE, WHOLE_SHIFT = range(4)


class Pit(NamedTuple):
    """The fronts, as they stand before the first shift."""

    above: Links
    below: Links
    beside: Links
    needs_face: Bools
    is_standing: Bools
    is_pile: Bools
    pit: Ints
    place: Floats  # [front, axis] in metres, or NaN
    first_shift: Ints  # by front: it gets no excavator before this one
    open_fronts: Ints


class Diggers(NamedTuple):
    """The excavators."""

    may_work: Bools  # [excavator, front]
    need_t: Floats  # [excavator, front]: the least in its loads that digs the front out
    rate_tph: Floats
    load_t: Floats  # the payload, for one that loads a single fleet, or else 0
    hours: Floats  # [shift, excavator]
    stands: Ints
    move_hours: Floats  # NEAR and so on
    least_parcel_t: float


class Sequences(NamedTuple):
    """Each excavator's tasks."""

    tasks: Ints  # [excavator, FRONT or SHIFT, position]
    length: Ints


class Roster(NamedTuple):
    """What some sequences come to. Its own `sequences` have just the tasks that were begun."""

    visits: Ints  # [shift, excavator, position], filled up with IDLE
    capacity_t: Floats  # [shift, excavator], after the moves
    moving_h: Floats  # [shift, excavator]
    marks: Ints  # [front, VISITOR and so on]
    dug_t: Floats  # by front, at full pace
    progress: Ints  # [excavator, STANDS or NEXT]
    moves: Ints  # one number
    sequences: Sequences


def new_sequences(excavators: int, room: int) -> Sequences:
    return Sequences(np.zeros((excavators, 2, room), np.int64), np.zeros(excavators, np.int64))


def new_roster(shape: tuple[int, ...], fronts: int, room: int) -> Roster:
    marks = np.tile(np.array([IDLE, IDLE, NEVER, 0], np.int64), (fronts, 1))
    visits, progress = np.full(shape, IDLE, np.int64), np.zeros((shape[1], 2), np.int64)
    sequences = new_sequences(shape[1], room)
    return Roster(
        visits,
        np.zeros(shape[:2]),
        np.zeros(shape[:2]),
        marks,
        np.zeros(fronts),
        progress,
        np.zeros(1, np.int64),
        sequences,
    )


@step
def copy_sequences(target: Sequences, source: Sequences) -> None:
    for excavator in range(len(source.length)):
        length = target.length[excavator] = source.length[excavator]
        for line in range(2):
            copy(target.tasks[excavator, line, :length], source.tasks[excavator, line])


@step
def clear_roster(roster: Roster) -> None:
    """Only visited fronts have marks, so this takes no longer on a large mine."""
    flat, marks = roster.visits.reshape(roster.visits.size), roster.marks
    for at in range(len(flat)):
        front = flat[at]
        if front != IDLE:
            marks[front, VISITOR] = marks[front, LAST_SHIFT] = flat[at] = IDLE
            marks[front, READY], marks[front, MUST_FINISH], roster.dug_t[front] = NEVER, 0, 0.0


@step
def decode(pit: Pit, diggers: Diggers, wanted: Sequences, roster: Roster) -> int:
    """Fill in the roster, and return its number of moves. `wanted` is used up."""
    visits, moves = roster.visits, 0
    clear_roster(roster)
    for excavator in range(visits.shape[1]):
        roster.progress[excavator, STANDS] = diggers.stands[excavator]
        roster.progress[excavator, NEXT] = roster.sequences.length[excavator] = 0
    for shift in range(len(visits)):
        for excavator in range(visits.shape[1]):
            moves += _work_shift(pit, diggers, wanted, roster, shift, excavator)
        # Those with nothing new come last, so that they give way to one who asks for their front.
        for excavator in range(visits.shape[1]):
            if visits[shift, excavator, 0] == IDLE:
                _stay(pit, diggers, roster, shift, excavator)
            if roster.capacity_t[shift, excavator] < diggers.least_parcel_t:
                front = visits[shift, excavator, 0]
                if front == IDLE or roster.marks[front, READY] > shift:
                    roster.capacity_t[shift, excavator] = 0.0
    roster.moves[0] = moves
    return moves


@inlined
def is_open(pit: Pit, marks: Ints, front: int, shift: int, excavator: int) -> bool:
    if shift < pit.first_shift[front]:
        return False
    for at in range(pit.above.start[front], pit.above.start[front + 1]):
        above = pit.above.front[at]
        if pit.is_standing[above] and not _can_count_on(marks, above, shift, excavator):
            return False
    return not pit.needs_face[front] or _face(pit, marks, front, shift, excavator) != IDLE


@inlined
def _can_count_on(marks: Ints, front: int, shift: int, excavator: int) -> bool:
    is_left = marks[front, LAST_SHIFT] < shift or marks[front, VISITOR] == excavator
    return marks[front, READY] <= shift and is_left


@inlined
def _face(pit: Pit, marks: Ints, front: int, shift: int, excavator: int) -> int:
    """A block beside this one that can be dug out first. One that has to be is preferred."""
    face = IDLE
    for at in range(pit.beside.start[front], pit.beside.start[front + 1]):
        other = pit.beside.front[at]
        if _can_count_on(marks, other, shift, excavator):
            if marks[other, MUST_FINISH]:
                return other
            face = other
    return face


@inlined
def _work_shift(
    pit: Pit, diggers: Diggers, wanted: Sequences, roster: Roster, shift: int, excavator: int
) -> int:
    """Begin as many tasks as the shift has time for. Returns the moves."""
    hours, most, count, moves = diggers.hours[shift, excavator], roster.visits.shape[2], 0, 0
    at, dug_t, marks = roster.progress[excavator, STANDS], 0.0, roster.marks
    if most > 1 and _finishes_first(pit, diggers, wanted, roster, shift, excavator):
        dug_t, count = _visit(pit, diggers, roster, shift, excavator, at, 0, hours, 0.0), 1
    while count < most and (count == 0 or pit.is_pile[at] or marks[at, READY] <= shift):
        if not _find_task(pit, diggers, wanted, roster, shift, excavator):
            break
        front = wanted.tasks[excavator, FRONT, roster.progress[excavator, NEXT]]
        lost = _move_hours(pit, diggers, at, front)
        if count:
            spare_t = _capacity_t(diggers, excavator, hours - max(lost, 0.0)) - dug_t
            if front == IDLE or spare_t <= 0:
                break
            if spare_t < min(diggers.least_parcel_t, diggers.need_t[excavator, front]):
                break
        roster.progress[excavator, NEXT] += 1
        append(roster.sequences, excavator, front, shift)
        if front == IDLE:
            roster.progress[excavator, STANDS] = _away(roster.progress[excavator, STANDS])
            continue
        if count and not pit.is_pile[at]:
            marks[at, MUST_FINISH] = 1
        hours, moves, at = hours - max(lost, 0.0), moves + (lost >= 0), front
        dug_t = _visit(pit, diggers, roster, shift, excavator, front, count, hours, dug_t)
        count += 1
    roster.capacity_t[shift, excavator] = _capacity_t(diggers, excavator, hours)
    roster.moving_h[shift, excavator] = diggers.hours[shift, excavator] - hours
    return moves


@inlined
def _away(stands: int) -> int:
    """An excavator that has given up its front stands at -2 - front."""
    return -2 - stands if stands >= 0 else stands


@inlined
def _finishes_first(
    pit: Pit, diggers: Diggers, wanted: Sequences, roster: Roster, shift: int, excavator: int
) -> bool:
    """A front that is begun, and has at most a shift's work left, comes before the next task."""
    at, first = roster.progress[excavator, STANDS], roster.progress[excavator, NEXT]
    if at < 0 or pit.is_pile[at] or roster.marks[at, MUST_FINISH]:
        return False
    if roster.marks[at, VISITOR] != excavator or first == wanted.length[excavator]:
        return False
    tasks, last = wanted.tasks[excavator], first + roster.visits.shape[2] - 1
    if tasks[FRONT, first] == IDLE and tasks[SHIFT, first] <= shift:
        return False
    left_t = diggers.need_t[excavator, at] - roster.dug_t[at]
    if left_t <= RULE_SLACK:  # then it is only a choice, for which the shift may have no room
        return last >= wanted.length[excavator] or tasks[SHIFT, last] > shift
    return left_t <= diggers.rate_tph[excavator] * diggers.move_hours[WHOLE_SHIFT]


@inlined
def _find_task(
    pit: Pit, diggers: Diggers, wanted: Sequences, roster: Roster, shift: int, excavator: int
) -> bool:
    """Bring a task that can begin now to the head of the sequence. Drop any that never can."""
    tasks, marks, progress = wanted.tasks[excavator], roster.marks, roster.progress[excavator]
    at = progress[NEXT]
    while at < min(progress[NEXT] + LOOK_AHEAD, wanted.length[excavator]):
        front = tasks[FRONT, at]
        if tasks[SHIFT, at] > shift:
            break
        is_void = front != IDLE and (
            marks[front, MUST_FINISH] > 0
            or not diggers.may_work[excavator, front]
            or (front == progress[STANDS] and marks[front, VISITOR] == excavator)
        )
        is_ready = front == IDLE or (
            marks[front, LAST_SHIFT] < shift and is_open(pit, marks, front, shift, excavator)
        )
        if is_void or is_ready:
            for later in range(at, progress[NEXT], -1):
                tasks[FRONT, later] = tasks[FRONT, later - 1]
            tasks[FRONT, progress[NEXT]] = front
            if not is_void:
                return True
            progress[NEXT] += 1
        at += 1
    return False


@inlined
def _stay(pit: Pit, diggers: Diggers, roster: Roster, shift: int, excavator: int) -> None:
    at, marks = roster.progress[excavator, STANDS], roster.marks
    if at < 0 or marks[at, MUST_FINISH] or not diggers.may_work[excavator, at]:
        return
    is_free = marks[at, VISITOR] == IDLE and is_open(pit, marks, at, shift, excavator)
    if is_free or marks[at, VISITOR] == excavator:
        _visit(pit, diggers, roster, shift, excavator, at, 0, diggers.hours[shift, excavator], 0.0)


@inlined
def _visit(
    pit: Pit,
    diggers: Diggers,
    roster: Roster,
    shift: int,
    excavator: int,
    front: int,
    position: int,
    hours: float,
    dug_t: float,
) -> float:
    """Dig an open front. Returns the shift's tonnes so far, which were `dug_t` before."""
    marks = roster.marks
    if marks[front, VISITOR] == IDLE:
        for at in range(pit.above.start[front], pit.above.start[front + 1]):
            if pit.is_standing[pit.above.front[at]]:
                marks[pit.above.front[at], MUST_FINISH] = 1
        if pit.needs_face[front]:
            marks[_face(pit, marks, front, shift, excavator), MUST_FINISH] = 1
    roster.visits[shift, excavator, position] = roster.progress[excavator, STANDS] = front
    marks[front, VISITOR], marks[front, LAST_SHIFT] = excavator, shift
    if pit.is_pile[front]:
        return dug_t
    left_t = max(diggers.need_t[excavator, front] - roster.dug_t[front], 0.0)
    tonnes = min(left_t, _capacity_t(diggers, excavator, hours) - dug_t)
    if tonnes < min(diggers.least_parcel_t, left_t) - RULE_SLACK:
        return dug_t
    roster.dug_t[front] += tonnes
    if tonnes >= left_t - RULE_SLACK:
        marks[front, READY] = min(marks[front, READY], shift)
    return dug_t + tonnes


@inlined
def _capacity_t(diggers: Diggers, excavator: int, hours: float) -> float:
    tonnes, load_t = diggers.rate_tph[excavator] * max(hours, 0.0), diggers.load_t[excavator]
    return np.floor((tonnes + RULE_SLACK / 2) / load_t) * load_t if load_t else tonnes


@inlined
def _move_hours(pit: Pit, diggers: Diggers, stands: int, front: int) -> float:
    """Below zero where it is no move."""
    was = stands if stands >= IDLE else -2 - stands
    if min(was, front) == IDLE or front == was:
        return -1.0
    for at in range(pit.beside.start[was], pit.beside.start[was + 1]):
        if pit.beside.front[at] == front:
            return -1.0
    squared = 0.0
    for axis in range(3):
        squared += (pit.place[was, axis] - pit.place[front, axis]) ** 2
    walk = np.sqrt(squared) * diggers.move_hours[PER_METRE] if squared > 0 else 0.0
    return diggers.move_hours[NEAR if pit.pit[was] == pit.pit[front] else FAR] + walk


@inlined
def append(sequences: Sequences, excavator: int, front: int, shift: int) -> None:
    at = sequences.length[excavator]
    if at < sequences.tasks.shape[2]:
        sequences.tasks[excavator, FRONT, at], sequences.tasks[excavator, SHIFT, at] = front, shift
        sequences.length[excavator] += 1

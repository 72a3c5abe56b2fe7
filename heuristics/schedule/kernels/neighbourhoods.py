"""Random changes to the excavators' sequences. `decode` makes a valid roster of any of them.

Most are those of vehicle routing, as a sequence is a route. New fronts are drawn beside the last
one, so that an excavator walks along a face, or else from those that the roster has opened by then.
"""

from typing import NamedTuple

import numpy as np

from exact.arrays import Floats, Ints
from exact.kernels.jit import copy, inlined, step
from heuristics.schedule.kernels.rosters import (
    FRONT,
    IDLE,
    LAST_SHIFT,
    MUST_FINISH,
    READY,
    SHIFT,
    VISITOR,
    WHOLE_SHIFT,
    Diggers,
    Pit,
    Roster,
    Sequences,
    append,
)

NEIGHBOURHOODS = (
    "insert",
    "delete",
    "replace",
    "swap",
    "retime",
    "reverse",
    "rebuild",
    "cross",
    "interrupt",
    "exchange",
    "uncover",
)
INSERT, DELETE, REPLACE, SWAP, RETIME, REVERSE, REBUILD, CROSS, INTERRUPT, EXCHANGE, UNCOVER = (
    range(len(NEIGHBOURHOODS))
)
DRAWS = 8  # for a front that is open
WALKING_CHANCE, POACHING_CHANCE, RIPPLE_CHANCE = 0.7, 0.25, 0.3
MOST_COVERS = 6  # that one change digs to reach a front


class Scratch(NamedTuple):
    """Room to work in, and how much each excavator digs in the LP's solution."""

    loads: Floats  # [shift, excavator]
    visits: Ints
    chain: Ints


@inlined
def draw(count: int) -> int:
    return int(np.random.random() * count)


@inlined
def _length(most: int) -> int:
    """From 1 to `most`, and mostly short."""
    return 1 + int(np.random.random() ** 3 * most)


@step
def change(
    pit: Pit,
    diggers: Diggers,
    roster: Roster,
    wanted: Sequences,
    kind: int,
    shift: int,
    front: int,
    scratch: Scratch,
) -> None:
    """Change `wanted`, a copy of the roster's own sequences, at about this shift.

    `front` is one to bring in, or IDLE to have one drawn.
    """
    shifts, excavators = roster.visits.shape[:2]
    excavator, other = draw(excavators), draw(excavators)
    tasks, length = wanted.tasks[excavator], wanted.length[excavator]
    at = _position(wanted, excavator, shift)
    task = max(min(at - draw(2), length - 1), 0)
    takes_front = kind in (INSERT, REPLACE, INTERRUPT) and front != IDLE
    if takes_front and _standing_cover(pit, roster.marks, front, shift, 0) != IDLE:
        kind = UNCOVER
    if kind == REPLACE and front != IDLE and length:
        tasks[FRONT, task] = front
    elif kind == INSERT:
        if front == IDLE:
            front = _new_front(
                pit, diggers, roster, _before(diggers, wanted, excavator, at), shift, excavator
            )
        _insert(wanted, excavator, at, front, shift)
        if np.random.random() < RIPPLE_CHANCE:  # each later front takes the time of the next
            for later in range(at + 1, wanted.length[excavator] - 1):
                tasks[SHIFT, later] = tasks[SHIFT, later + 1]
    elif kind == INTERRUPT:
        if front == IDLE:
            front = _new_front(
                pit, diggers, roster, roster.visits[shift, excavator, 0], shift, excavator
            )
        _rewrite(roster.visits, wanted, excavator, shift, shift + _length(shifts), IDLE, front)
    elif kind == EXCHANGE:
        end = shift + _length(2 * shifts)
        _rewrite(roster.visits, wanted, excavator, shift, end, other, IDLE)
        _rewrite(roster.visits, wanted, other, shift, end, excavator, IDLE)
    elif kind == UNCOVER:
        is_quicker = diggers.rate_tph[other] > diggers.rate_tph[excavator]
        _uncover(
            pit, diggers, roster, wanted, other if is_quicker else excavator, shift, front, scratch
        )
    elif kind == CROSS:
        _cross(wanted, excavator, at, other, _position(wanted, other, shift))
    elif length == 0:
        return
    elif kind == DELETE:
        if np.random.random() < RIPPLE_CHANCE:
            for later in range(length - 1, task, -1):
                tasks[SHIFT, later] = tasks[SHIFT, later - 1]
        _delete(wanted, excavator, task)
    elif kind == SWAP:
        theirs = _position(wanted, other, shift + (2 * draw(2) - 1) * (_length(shifts) - 1))
        if theirs < wanted.length[other]:
            fronts = wanted.tasks[other, FRONT]
            tasks[FRONT, task], fronts[theirs] = fronts[theirs], tasks[FRONT, task]
    elif kind == RETIME:
        _retime(wanted, excavator, task)
    elif kind == REVERSE:
        last = min(task + _length(12), length - 1)
        for step_in in range((last - task + 1) // 2):
            left, right = task + step_in, last - step_in
            tasks[FRONT, left], tasks[FRONT, right] = tasks[FRONT, right], tasks[FRONT, left]
    else:
        end = task + 1 if kind == REPLACE else min(task + 1 + _length(10), length)
        _walk(pit, diggers, roster, wanted, excavator, task, end)


@inlined
def _position(wanted: Sequences, excavator: int, shift: int) -> int:
    """A place at which a task of this shift would keep the sequence in order."""
    first = last = 0
    for own in wanted.tasks[excavator, SHIFT, : wanted.length[excavator]]:
        first, last = first + (own < shift), last + (own <= shift)
    return first + draw(last - first + 1)


@inlined
def _before(diggers: Diggers, wanted: Sequences, excavator: int, at: int) -> int:
    return wanted.tasks[excavator, FRONT, at - 1] if at else diggers.stands[excavator]


@step
def _insert(wanted: Sequences, excavator: int, at: int, front: int, shift: int) -> None:
    tasks = wanted.tasks[excavator]
    append(wanted, excavator, front, shift)
    for later in range(wanted.length[excavator] - 1, at, -1):
        tasks[FRONT, later], tasks[SHIFT, later] = tasks[FRONT, later - 1], tasks[SHIFT, later - 1]
    if at < wanted.length[excavator]:
        tasks[FRONT, at], tasks[SHIFT, at] = front, shift


@step
def _delete(wanted: Sequences, excavator: int, at: int) -> None:
    tasks = wanted.tasks[excavator]
    wanted.length[excavator] -= 1
    for later in range(at, wanted.length[excavator]):
        tasks[FRONT, later], tasks[SHIFT, later] = tasks[FRONT, later + 1], tasks[SHIFT, later + 1]


@step
def _retime(wanted: Sequences, excavator: int, task: int) -> None:
    """A shift sooner or later, with the tasks that are in its way, or with all that follow."""
    shifts, offset = wanted.tasks[excavator, SHIFT], 2 * draw(2) - 1
    shift, ripples = max(shifts[task] + offset, 0), np.random.random() < RIPPLE_CHANCE
    for at in range(wanted.length[excavator]):
        if at < task:
            shifts[at] = min(shifts[at], shift)
        else:
            shifts[at] = shift if at == task else max(shifts[at] + offset * ripples, shift)


@step
def _cross(wanted: Sequences, one: int, at: int, other: int, theirs: int) -> None:
    """Two excavators trade the ends of their sequences."""
    tasks, length, room = wanted.tasks, wanted.length, wanted.tasks.shape[2]
    if one == other or max(at + length[other] - theirs, theirs + length[one] - at) > room:
        return
    for offset in range(min(max(length[one] - at, length[other] - theirs), room - max(at, theirs))):
        for line in range(2):
            own = tasks[one, line, at + offset]
            tasks[one, line, at + offset] = tasks[other, line, theirs + offset]
            tasks[other, line, theirs + offset] = own
    length[one], length[other] = at + length[other] - theirs, theirs + length[one] - at


@step
def _rewrite(
    visits: Ints, wanted: Sequences, excavator: int, first: int, end: int, other: int, front: int
) -> None:
    """The excavator's visits, but for some shifts in which it has another's, or else one front."""
    wanted.length[excavator], last = 0, IDLE - 1
    for shift in range(len(visits)):
        source = other if first <= shift < end else excavator
        for at in range(visits.shape[2]):
            own = (IDLE if at else front) if source == IDLE else visits[shift, source, at]
            if own != last and (at == 0 or own != IDLE):
                append(wanted, excavator, own, shift)
                last = own


@step
def _walk(
    pit: Pit,
    diggers: Diggers,
    roster: Roster,
    wanted: Sequences,
    excavator: int,
    first: int,
    end: int,
) -> None:
    """Put new fronts in the place of some tasks, each drawn from the one before it."""
    tasks = wanted.tasks[excavator]
    for at in range(first, end):
        near = _before(diggers, wanted, excavator, at)
        if end == first + 1 < wanted.length[excavator] and np.random.random() < RIPPLE_CHANCE:
            near = tasks[FRONT, end]
        for _ in range(3):
            front = _new_front(pit, diggers, roster, near, tasks[SHIFT, at], excavator)
            is_new = True
            for earlier in tasks[FRONT, max(first - 1, 0) : at]:
                is_new &= earlier != front
            if is_new:
                break
        tasks[FRONT, at] = front


@step
def _new_front(
    pit: Pit, diggers: Diggers, roster: Roster, near: int, shift: int, excavator: int
) -> int:
    """One that is likely to be open by then, or IDLE."""
    marks, beside = roster.marks, pit.beside
    count = 0 if near == IDLE else beside.start[near + 1] - beside.start[near]
    walks = count > 0 and np.random.random() < WALKING_CHANCE
    for attempt in range(2 * DRAWS):
        is_beside = walks and attempt < DRAWS
        front = (
            beside.front[beside.start[near] + draw(count)]
            if is_beside
            else any_front(pit, roster, shift)
        )
        if front < 0 or front == near or not diggers.may_work[excavator, front]:
            continue
        if marks[front, MUST_FINISH] and marks[front, LAST_SHIFT] < shift - 1:
            continue
        if (
            marks[front, MUST_FINISH]
            and marks[front, VISITOR] != excavator
            and np.random.random() > POACHING_CHANCE
        ):
            continue
        if _standing_cover(pit, marks, front, shift, 0) == IDLE:
            return front
    return IDLE


@step
def any_front(pit: Pit, roster: Roster, shift: int) -> int:
    """One that was open at the start, or that lies beside or below one of the roster's."""
    visits = roster.visits
    own = visits[draw(shift + 1), draw(visits.shape[1])]
    if own[0] != IDLE and np.random.random() < 0.6:
        count = 1
        while count < len(own) and own[count] != IDLE:
            count += 1
        front = own[draw(count)]
        links = pit.below if draw(2) else pit.beside
        count = links.start[front + 1] - links.start[front]
        if count:
            return links.front[links.start[front] + draw(count)]
    return pit.open_fronts[draw(len(pit.open_fronts))] if len(pit.open_fronts) else IDLE


@inlined
def _standing_cover(pit: Pit, marks: Ints, front: int, shift: int, skip: int) -> int:
    """A front above this one that cannot be dug out by then, after `skip` others. Or IDLE."""
    for above in pit.above.front[pit.above.start[front] : pit.above.start[front + 1]]:
        if pit.is_standing[above] and marks[above, READY] > shift:
            if skip == 0:
                return above
            skip -= 1
    return IDLE


@step
def _soonest(pit: Pit, marks: Ints, front: int, depth: int) -> int:
    """The first shift in which the front that lies this far above another can be begun."""
    for _ in range(depth + 1):
        above = _standing_cover(pit, marks, front, -1, 0)
        if above == IDLE:
            return 0
        front = above
    return marks[front, READY] + 1


@step
def _uncover(
    pit: Pit,
    diggers: Diggers,
    roster: Roster,
    wanted: Sequences,
    excavator: int,
    shift: int,
    front: int,
    scratch: Scratch,
) -> None:
    """Dig down to a covered front. Each step alone would gain nothing until the last is made."""
    is_given = front != IDLE
    if is_given:
        shift -= draw(min(shift, 3) + 1)
    else:
        front = any_front(pit, roster, len(roster.visits) - 1)
    if front == IDLE:
        return
    for _ in range(0 if is_given else _length(4) - 1):
        count = pit.below.start[front + 1] - pit.below.start[front]
        if count:
            front = pit.below.front[pit.below.start[front] + draw(count)]
    if not is_given and np.random.random() < 0.7:
        shift = _soonest(pit, roster.marks, front, 1 + draw(MOST_COVERS - 1)) + (draw(4) == 0)
        if shift >= len(roster.visits):
            return
    chain = scratch.chain
    chain[0], count, done = front, 1, 0
    while done < count:
        for skip in range(MOST_COVERS + 1):
            above = _standing_cover(
                pit, roster.marks, chain[done], shift - (roster.visits.shape[2] == 1), skip
            )
            if above == IDLE:
                break
            if count > MOST_COVERS:
                return
            chain[count], count = above, count + 1
        done += 1
    if roster.visits.shape[2] == 1:
        _dig_down(diggers, roster, wanted, excavator, shift, chain[:count], scratch)
        return
    at, time = _position(wanted, excavator, shift), float(shift)
    pace_t = diggers.rate_tph[excavator] * diggers.move_hours[WHOLE_SHIFT]
    for link in range(count - 1, -1, -1):
        _insert(wanted, excavator, at, chain[link], int(min(time, len(roster.visits))))
        at, time = at + 1, time + diggers.need_t[excavator, chain[link]] / pace_t


@step
def _dig_down(
    diggers: Diggers,
    roster: Roster,
    wanted: Sequences,
    excavator: int,
    shift: int,
    chain: Ints,
    scratch: Scratch,
) -> None:
    """With one front a shift: dig the chain from its end, and hand on what that displaces."""
    visits, loads, first = scratch.visits, scratch.loads, shift
    copy(visits.reshape(visits.size), roster.visits.reshape(visits.size))
    pace = 1 - (draw(3) == 0) * np.random.random() / 2
    for link in range(len(chain) - 1, -1, -1):
        front, last = chain[link], min(shift + _length(len(visits)), len(visits))
        left_t = diggers.need_t[excavator, front]
        for earlier in range(first):
            for other in range(visits.shape[1]):
                left_t -= roster.capacity_t[earlier, other] * (visits[earlier, other, 0] == front)
        if shift == len(visits):
            return
        while shift < len(visits) and (left_t > 0 if link else shift < last):
            own, heir, least = visits[shift, :, 0], excavator, loads[shift, excavator]
            for other in range(len(own)):
                load = -1.0 if own[other] == front else loads[shift, other]
                if load < least:
                    heir, least = other, load
            own[heir] = own[excavator]
            own[excavator] = front
            left_t -= pace * diggers.rate_tph[excavator] * diggers.hours[shift, excavator]
            shift += 1
    for other in range(visits.shape[1]):
        _rewrite(visits, wanted, other, first, first, other, chain[0])

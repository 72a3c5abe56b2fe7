"""Simulated annealing on the whole trips of a roster, with the piles' blends worked out exactly.

A move is an ejection chain. One haul gains or loses some trips, and up to three more each give the
tonnes back: at the same material, excavator, destination or fleet. So the chain can keep a plant's
feed and a front's depletion while it changes a blend. Rules count as a goal before all others.
Where there is a least parcel, a chain often begins by filling one up, or by emptying it.
"""

from typing import NamedTuple

import numpy as np

from exact.arrays import Floats, Ints
from exact.kernels.jit import add_scaled, clear, copy, inlined, kernel, step
from exact.tolerances import LEVEL_EDGE, RULE_SLACK

# Of a column. The first are the groups in which a chain goes on. A cell is an excavator in a shift.
# A dump that may fill counts as a pile there.
MATERIAL, CELL, DELIVERY, FLEET, PILE, SHIFT, DESTINATION, FROM_PILE, TO_PILE, PARCEL = range(10)
GROUPS = 5
LOW, HIGH, DUG_OUT = range(3)  # of a material's tonnes
WEIGHT, GROWTH, FREE, STEP, SPENT = range(5)  # of a goal; its weight grows with each trial
KEPT, TRIAL, BEST = range(3)
NONE = -1
LONGEST_CHAIN = 4
BREACH_T = 20.0  # what any breach of a rule counts for, on top of its size
WITHIN_FREE = 1e-4  # of a goal's weight, for what it may spend


class TripColumns(NamedTuple):
    """A roster's hauls as columns. Goal 0 is the rules."""

    facts: Ints  # [column, MATERIAL and so on]
    members: Ints  # [kind of group, place]: the columns, group by group
    spans: Ints  # [column, kind of group, first place or count]
    payload_t: Floats
    lines: Floats  # [column, row], with nothing for the blend of a pile
    quality: Floats  # [column, blended row]
    row_bounds: Floats  # [low or high, shift, row]
    row_costs: Floats  # [under or over, row]
    row_goal: Ints
    blended_rows: Ints
    counts_at: Floats  # [destination, blended row]
    material_bounds: Floats  # [material, LOW and so on]
    capacity_t: Floats  # by cell
    piles: Floats  # [pile, blended row or tonnes], at first
    pile_bounds: Floats  # [pile, LOW or HIGH]: what it keeps, and its capacity
    pile_material: Ints
    room_t: Floats  # by destination, for all shifts together
    counted_t: Floats  # [column, quota and checkpoint]
    owed_t: Floats  # [quota, checkpoint]
    quota_goal: int
    least_parcel_t: float
    remnant_t: float


class TripSums(NamedTuple):
    """What follows from the trips."""

    trips: Floats
    totals: Floats  # [shift, row]
    dug_t: Floats  # by material
    loaded_t: Floats  # by cell
    received_t: Floats  # by destination
    counted_t: Floats  # by quota and checkpoint
    parcel_t: Floats
    taken_t: Floats  # [material, shift]
    small_t: Floats  # [material, shift]: the breach of its small parcels, unless it is dug out
    tipped: Floats  # [shift, pile, blended row or tonnes]
    drawn: Floats  # [shift, pile, blended row or tonnes], in tonnes that count for each
    piled: Floats  # [kept or trial, shift, row]: what the piles add
    overdrawn_t: Floats  # [kept or trial, shift]
    values: Floats  # [kept or trial, shift, goal]
    goals: Floats  # [kept, trial or best, goal]
    pile: Floats
    is_changed: Ints  # by shift
    chain: Ints  # [link, column or trips]


def new_sums(model: TripColumns, goals: int) -> TripSums:
    _, shifts, rows = model.row_bounds.shape
    return TripSums(
        trips=np.zeros(len(model.facts)),
        totals=np.zeros((shifts, rows)),
        dug_t=np.zeros(len(model.material_bounds)),
        loaded_t=np.zeros(len(model.capacity_t)),
        received_t=np.zeros(len(model.room_t)),
        counted_t=np.zeros(model.owed_t.size),
        parcel_t=np.zeros(len(model.facts)),
        taken_t=np.zeros((len(model.material_bounds), shifts)),
        small_t=np.zeros((len(model.material_bounds), shifts)),
        tipped=np.zeros((shifts, *model.piles.shape)),
        drawn=np.zeros((shifts, *model.piles.shape)),
        piled=np.zeros((2, shifts, rows)),
        overdrawn_t=np.zeros((2, shifts)),
        values=np.zeros((2, shifts, goals)),
        goals=np.zeros((3, goals)),
        pile=np.zeros(model.piles.shape[1]),
        is_changed=np.ones(shifts, np.int64),
        chain=np.zeros((LONGEST_CHAIN, 2), np.int64),
    )


@kernel
def anneal_trips(
    model: TripColumns,
    sums: TripSums,
    best: Floats,
    aims: Floats,
    hot: float,
    cold: float,
    trials: int,
    seed: int,
) -> None:
    """Go on from the trips in `best`, and leave there those with the lowest levels.

    `sums` is new, and its goals end with the best. `aims` is [goal, WEIGHT and so on].
    """
    np.random.seed(seed)
    broken_t = 0.0
    for material in range(len(model.material_bounds)):
        broken_t += _outside(0.0, model.material_bounds[material, LOW], np.inf)
    for column in range(len(best)):
        broken_t += _add(model, sums, column, best[column])
    _evaluate(model, sums, aims, broken_t, True)
    _keep(sums)
    copy(sums.goals[BEST], sums.goals[KEPT])
    temperature, cooling = hot, (cold / hot) ** (1 / max(trials, 1))
    for _ in range(trials):
        temperature *= cooling
        for goal in range(len(aims)):
            aims[goal, WEIGHT] *= aims[goal, GROWTH]
        links, broken_t, touches_pile = _chain(model, sums)
        limit = -temperature * np.log(1 - np.random.random())
        is_hopeless = (broken_t - sums.goals[KEPT, 0]) * aims[0, WEIGHT] > limit and broken_t > 0
        if (
            links
            and not is_hopeless
            and _evaluate(model, sums, aims, broken_t, touches_pile) <= limit
        ):
            _keep(sums)
            if _is_better(sums.goals[KEPT], sums.goals[BEST], aims):
                copy(sums.goals[BEST], sums.goals[KEPT])
                copy(best, sums.trips)
        else:
            for link in range(links):
                _add(model, sums, sums.chain[link, 0], -sums.chain[link, 1])
            for link in range(len(sums.is_changed)):
                sums.is_changed[link] = 0


@inlined
def _outside(total: float, low: float, high: float) -> float:
    excess = max(low - total, total - high)
    return excess + BREACH_T if excess > RULE_SLACK / 2 else 0.0


@inlined
def _add(model: TripColumns, sums: TripSums, column: int, trips: float) -> float:
    """Returns the change in the tonnes by which limits are broken, other than rows and piles."""
    facts, tonnes = model.facts[column], trips * model.payload_t[column]
    shift, material, cell = facts[SHIFT], facts[MATERIAL], facts[CELL]
    low, high = model.material_bounds[material, LOW], model.material_bounds[material, HIGH]
    dug_t, loaded_t, most_t = sums.dug_t[material], sums.loaded_t[cell], model.capacity_t[cell]
    sums.trips[column] += trips
    sums.dug_t[material], sums.loaded_t[cell] = dug_t + tonnes, loaded_t + tonnes
    add_scaled(sums.totals[shift], trips, model.lines[column])
    sums.is_changed[shift] = 1
    if facts[TO_PILE] != NONE:
        add_scaled(sums.tipped[shift, facts[TO_PILE]], tonnes, model.quality[column])
    if facts[FROM_PILE] != NONE:
        add_scaled(sums.drawn[shift, facts[FROM_PILE]], tonnes, model.counts_at[facts[DESTINATION]])
    change_t = _outside(dug_t + tonnes, low, high) - _outside(dug_t, low, high)
    add_scaled(sums.counted_t, trips, model.counted_t[column])
    room_t, received_t = model.room_t[facts[DESTINATION]], sums.received_t[facts[DESTINATION]]
    if room_t < np.inf:
        sums.received_t[facts[DESTINATION]] += tonnes
        change_t += _outside(received_t + tonnes, 0.0, room_t) - _outside(received_t, 0.0, room_t)
    if model.least_parcel_t > 0:
        change_t += _add_to_parcel(model, sums, facts, tonnes)
    return change_t + _outside(loaded_t + tonnes, 0.0, most_t) - _outside(loaded_t, 0.0, most_t)


@inlined
def _add_to_parcel(model: TripColumns, sums: TripSums, facts: Ints, tonnes: float) -> float:
    """Returns the change in the material's breach. A pile's is left to `_blend_piles`."""
    material, shift, was_t = facts[MATERIAL], facts[SHIFT], sums.parcel_t[facts[PARCEL]]
    before_t = _small_parcels_t(model, sums, material)
    sums.parcel_t[facts[PARCEL]] += tonnes
    sums.taken_t[material, shift] += tonnes
    sums.small_t[material, shift] += _small_t(model, was_t + tonnes) - _small_t(model, was_t)
    return _small_parcels_t(model, sums, material) - before_t if facts[FROM_PILE] == NONE else 0.0


@inlined
def _small_t(model: TripColumns, parcel_t: float) -> float:
    """How far a parcel is from being nothing, or enough."""
    return _outside(min(parcel_t, model.least_parcel_t - parcel_t), -np.inf, 0.0)


@inlined
def _small_parcels_t(model: TripColumns, sums: TripSums, material: int) -> float:
    """Of the shifts before the one that digs it out."""
    dug_t = breach_t = 0.0
    for shift in range(sums.taken_t.shape[1]):
        dug_t += sums.taken_t[material, shift]
        if dug_t >= model.material_bounds[material, DUG_OUT]:
            break
        breach_t += sums.small_t[material, shift]
    return breach_t


@inlined
def _draw(count: int) -> int:
    return int(np.random.random() * count)


@inlined
def _chain(model: TripColumns, sums: TripSums) -> tuple[int, float, bool]:
    """Make a move. Returns its links, the change in broken limits, and if a pile changes."""
    column, links, broken_t, touches_pile = _draw(len(sums.trips)), 0, 0.0, False
    for _ in range(3):
        if sums.trips[column] == 0:
            column = _draw(len(sums.trips))
    trips = 1 + int(np.random.random() ** 6 * (sums.trips[column] + 1))
    if sums.trips[column] > 0 and np.random.random() < 0.5:
        trips = -min(trips, int(sums.trips[column]))
    parcel_t = sums.parcel_t[model.facts[column, PARCEL]]
    if _small_t(model, parcel_t + trips * model.payload_t[column]) and np.random.random() < 0.7:
        lacking = np.ceil((model.least_parcel_t - parcel_t) / model.payload_t[column])
        trips = int(lacking if trips > 0 else -sums.trips[column])
    tonnes, group, length = trips * model.payload_t[column], NONE, 1 + _draw(LONGEST_CHAIN)
    while trips != 0:
        facts = model.facts[column]
        change_t = _add(model, sums, column, trips)
        sums.chain[links, 0], sums.chain[links, 1] = column, trips
        links, broken_t, trips = links + 1, broken_t + change_t, 0
        touches_pile |= facts[FROM_PILE] != NONE or facts[TO_PILE] != NONE
        if links == LONGEST_CHAIN or (links >= length and change_t <= 0):
            break
        group, tonnes = _next_group(model, sums, column, group, change_t > 0), -tonnes
        first, count = model.spans[column, group, 0], model.spans[column, group, 1]
        for _ in range(4):
            other = model.members[group, first + _draw(count)]
            if other != column and (tonnes > 0 or sums.trips[other] > 0):
                rounded = np.floor(tonnes / model.payload_t[other] + np.random.random())
                column, trips = other, int(max(rounded, -sums.trips[other]))
                break
    return links, broken_t, touches_pile


@inlined
def _next_group(
    model: TripColumns, sums: TripSums, column: int, last: int, has_broken: bool
) -> int:
    """The limit that the last link broke, or else most often its destination."""
    if has_broken:
        cell = model.facts[column, CELL]
        place = model.facts[column, DESTINATION]
        if sums.received_t[place] > model.room_t[place] + RULE_SLACK:
            return PILE
        return CELL if sums.loaded_t[cell] > model.capacity_t[cell] + RULE_SLACK else MATERIAL
    if last != DELIVERY and np.random.random() < 0.6:
        return DELIVERY
    group = _draw(GROUPS)
    return (
        MATERIAL
        if group == last or (group == PILE and model.facts[column, PILE] == NONE)
        else group
    )


@inlined
def _evaluate(
    model: TripColumns, sums: TripSums, aims: Floats, broken_t: float, touches_pile: bool
) -> float:
    """Work out the trial's goals, and return the change in their weighted sum."""
    goals, values, change = sums.goals, sums.values, 0.0
    copy(goals[TRIAL], goals[KEPT])
    goals[TRIAL, 0] += broken_t
    if touches_pile:
        _blend_piles(model, sums)
    which = int(touches_pile)
    for shift in range(len(sums.is_changed)):
        if not sums.is_changed[shift]:
            continue
        sums.is_changed[shift] = 1 + which
        clear(values[TRIAL, shift])
        values[TRIAL, shift, 0] = sums.overdrawn_t[which, shift]
        for row in range(len(model.row_goal)):
            total = sums.totals[shift, row] + sums.piled[which, shift, row]
            under, over = (
                model.row_bounds[0, shift, row] - total,
                total - model.row_bounds[1, shift, row],
            )
            if max(under, over) > RULE_SLACK / 2:
                goal, cost = model.row_goal[row], model.row_costs[int(over > 0), row]
                values[TRIAL, shift, goal] += max(under, over) * cost + BREACH_T * (goal == 0)
        for goal in range(goals.shape[1]):
            goals[TRIAL, goal] += values[TRIAL, shift, goal] - values[KEPT, shift, goal]
    if len(model.owed_t):
        goals[TRIAL, model.quota_goal] = _behind_t(model.owed_t, sums.counted_t)
    for goal in range(goals.shape[1]):
        old, new, free = goals[KEPT, goal], goals[TRIAL, goal], aims[goal, FREE]
        change += aims[goal, WEIGHT] * (max(new, free) - max(old, free) + WITHIN_FREE * (new - old))
    return change


@inlined
def _behind_t(owed_t: Floats, counted_t: Floats) -> float:
    """Each quota counts where it is furthest behind."""
    total_t, checkpoints = 0.0, owed_t.shape[1]
    for quota in range(len(owed_t)):
        most_t = 0.0
        for at in range(checkpoints):
            most_t = max(most_t, owed_t[quota, at] - counted_t[quota * checkpoints + at])
        total_t += most_t
    return total_t


@inlined
def _blend_piles(model: TripColumns, sums: TripSums) -> None:
    """What the piles add to each shift's rows. The last of a pile's numbers is its tonnes."""
    pile, rows, piled = sums.pile, model.blended_rows, sums.piled[TRIAL]
    last, is_later = len(rows), False
    clear(sums.overdrawn_t[TRIAL])
    for shift in range(len(piled)):
        is_later |= sums.is_changed[shift] > 0
        sums.is_changed[shift] = is_later
        for row in rows:
            piled[shift, row] = 0.0
    for index in range(len(model.piles)):
        copy(pile, model.piles[index])
        min_t, capacity_t = model.pile_bounds[index, LOW], model.pile_bounds[index, HIGH]
        for shift in range(len(piled)):
            drawn, tipped = sums.drawn[shift, index], sums.tipped[shift, index]
            broken_t = _outside(drawn[last], 0.0, max(pile[last] - min_t, 0.0))
            broken_t += _outside(tipped[last], 0.0, max(capacity_t - pile[last], 0.0))
            left_t = max(pile[last] - drawn[last], 0.0)
            if left_t >= model.remnant_t - RULE_SLACK:
                broken_t += sums.small_t[model.pile_material[index], shift]
            sums.overdrawn_t[TRIAL, shift] += broken_t
            pile[last] = left_t + tipped[last]
            inverse = 1 / pile[last] if tipped[last] > RULE_SLACK else 0.0
            for at in range(last):
                piled[shift, rows[at]] += drawn[at] * pile[at]
                pile[at] += (tipped[at] - tipped[last] * pile[at]) * inverse


@inlined
def _keep(sums: TripSums) -> None:
    copy(sums.goals[KEPT], sums.goals[TRIAL])
    for shift in range(len(sums.is_changed)):
        if sums.is_changed[shift]:
            copy(sums.values[KEPT, shift], sums.values[TRIAL, shift])
        if sums.is_changed[shift] == 2:
            copy(sums.piled[KEPT, shift], sums.piled[TRIAL, shift])
            sums.overdrawn_t[KEPT, shift] = sums.overdrawn_t[TRIAL, shift]
        sums.is_changed[shift] = 0


@step
def _is_better(goals: Floats, best: Floats, aims: Floats) -> bool:
    """By levels, with what a goal may spend counting as nothing."""
    for goal in range(len(goals)):
        spent, size = aims[goal, SPENT] + LEVEL_EDGE / 2, aims[goal, STEP]
        own = np.floor((max(goals[goal], aims[goal, FREE]) + spent) / size + 0.5)
        other = np.floor((max(best[goal], aims[goal, FREE]) + spent) / size + 0.5)
        if own != other:
            return own < other
    return False

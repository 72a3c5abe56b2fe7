"""Simulated annealing on the excavators' sequences. The LP of all their shifts judges each roster.

The LP has a column for each haul of each visit, and a row for each material that is visited. A
trial gives it the difference between two rosters. The chance of accepting is drawn first, and
turned into a cutoff, so that the dual simplex method stops as soon as the trial is lost. Half of
the trials try a front that the LP's prices favour, where there is one.
"""

from typing import NamedTuple

import numpy as np

from exact.arrays import Floats, Ints
from exact.kernels.jit import copy, dot, inlined, kernel, step
from heuristics.schedule.kernels import simplex
from heuristics.schedule.kernels.neighbourhoods import Scratch, any_front, change, draw
from heuristics.schedule.kernels.rosters import (
    IDLE,
    LAST_SHIFT,
    MUST_FINISH,
    VISITOR,
    Diggers,
    Pit,
    Roster,
    Sequences,
    clear_roster,
    copy_sequences,
    decode,
)
from heuristics.schedule.kernels.simplex import HIGH, LOW, NONE, USED, WORK, Simplex

# Of a haul. The last two are stocks: the room at its destination, and in the pile that it is from.
MATERIAL, DESTINATION, FLEET, FROM_PILE, TO_PILE, TAKES_ROOM, MAKES_ROOM = range(7)
SHIFT, EXCAVATOR, HAUL = range(3)  # of a column
CANDIDATES = 16  # fronts, at most, of which the most promising is tried
LEAST_WORTH = 1e-2  # of a load, at the LP's prices
SOLVES_PER_CALL = 5  # a call works at least this many times as long as its first solve
WITHIN_FREE = 1e-3  # of a move's cost, for one that is allowed
DECODING_WORK, LOADING_WORK = 14, 4  # for each possible visit, and for each variable of the LP


class HaulColumns(NamedTuple):
    """What the columns are made from. Tonnes are in units of an average load."""

    first: Ints  # by front
    facts: Ints  # [haul, MATERIAL and so on]
    start: Ints  # by haul: its entries in the rows of one shift
    row: Ints
    value: Floats
    quota_start: Ints  # by haul: the quotas that count it
    quota: Ints
    cost: Floats
    per_load: Floats  # by excavator: what its digging adds to the row of the goal `cost`
    per_moving_h: Floats  # and its moves
    load: Floats  # by fleet
    can_load: Ints  # [excavator, fleet]
    material_front: Ints
    most: Floats  # [excavator, destination], in a shift
    left: Floats  # by material
    need: Floats  # [excavator, material]: what digs it out
    whole: Floats  # the same: what is left of it in that excavator's whole loads
    unit_t: float


class Piles(NamedTuple):
    """The piles' blends, made linear around the last solution, and the stocks: piles first."""

    blended_rows: Ints
    blended_destinations: Ints
    quality: Floats  # [material, blended row], for a load
    blend: Floats  # [shift, pile, blended row]
    draw_row: Ints  # [pile, destination], or NONE
    first_taking: Ints  # by stock: the first shift that may take from it
    stock_row: int  # of the first stock
    content_row: int  # of the first pile's first blended row


class LpLayout(NamedTuple):
    """Each shift has `rows` rows, which begin with the excavators'. The materials' come last."""

    rows: int
    first_material_row: int
    first_column: int
    cost_row: int  # within a shift, or NONE
    quota_row: Ints  # [shift, quota], or NONE
    column: Ints  # [variable, SHIFT and so on]
    material_of: Ints  # [now or kept, material row], or NONE
    row_of: Ints  # by material; it holds only where `material_of` agrees


class RosterCosts(NamedTuple):
    """What a roster costs besides its trips."""

    per_move: float
    free_moves: float
    earlier: Ints  # the visits of an earlier schedule, which may have fewer shifts
    per_change: Floats  # by shift of those
    least_lp: float  # a trial is not solved if its LP would have to cost less than this


@kernel
def anneal(
    pit: Pit,
    diggers: Diggers,
    hauls: HaulColumns,
    piles: Piles,
    layout: LpLayout,
    objective: RosterCosts,
    lp: Simplex,
    rosters: tuple[Roster, Roster],
    wanted: Sequences,
    scratch: Scratch,
    kinds: Ints,
    shifts: Ints,
    temperature: float,
    work: int,
    seed: int,
    most_trials: int,
) -> tuple[int, float, int]:
    """Solve the LP of the `wanted` sequences, and go on from there for this much work at most.

    A trial draws from `kinds` of neighbourhoods, and from `shifts`. Returns which of the two
    rosters it ends on, its cost, and the trials. The cost is infinite if the LP lacks room.
    """
    np.random.seed(seed)
    clear_roster(rosters[0])
    now, cost, trials, is_first = 0, np.inf, 0, True
    while is_first or (lp.counts[WORK] < work and trials < most_trials and cost < np.inf):
        roster, trial, kind = rosters[now], rosters[1 - now], kinds[draw(len(kinds))]
        if not is_first:
            copy_sequences(wanted, roster.sequences)
            shift, trials = shifts[draw(len(shifts))], trials + 1
            front = _promising_front(pit, hauls, layout, lp, roster, shift) if draw(2) else IDLE
            change(pit, diggers, roster, wanted, kind, shift, front, scratch)
        own = _roster_cost(objective, trial, decode(pit, diggers, wanted, trial))
        lp.counts[WORK] += DECODING_WORK * trial.visits.size
        cutoff = cost - temperature * np.log(1 - np.random.random()) - own
        if not is_first and (cutoff < objective.least_lp or _is_same(roster.visits, trial.visits)):
            continue
        found = np.inf
        lp.counts[WORK] += LOADING_WORK * lp.counts[USED]
        if _load(hauls, piles, layout, lp, roster, trial):
            pivots = 40 * len(lp.inverse) if is_first else simplex.MOST_ETAS
            found = simplex.solve(lp, cutoff, pivots)
        if found < np.inf:
            now, cost = 1 - now, found + own
            _keep(layout, lp, scratch.loads)
        else:
            simplex.undo(lp)
            copy(layout.material_of[0], layout.material_of[1])
        if is_first:
            work, is_first = max(work, SOLVES_PER_CALL * lp.counts[WORK] * (work > 0)), False
    return now, cost, trials


@inlined
def _keep(layout: LpLayout, lp: Simplex, loads: Floats) -> None:
    simplex.keep(lp)
    copy(layout.material_of[1], layout.material_of[0])
    for shift in range(len(loads)):
        for excavator in range(loads.shape[1]):
            loads[shift, excavator] = simplex.value(lp, shift * layout.rows + excavator)


@step
def _promising_front(
    pit: Pit, hauls: HaulColumns, layout: LpLayout, lp: Simplex, roster: Roster, shift: int
) -> int:
    """Of a few fronts, the one whose best haul is worth most at the LP's prices for that shift."""
    prices, best, most = lp.variables[simplex.REDUCED], IDLE, LEAST_WORTH
    for _ in range(1 + draw(CANDIDATES)):
        front = any_front(pit, roster, shift)
        if front == IDLE or (
            roster.marks[front, MUST_FINISH] and roster.marks[front, LAST_SHIFT] <= shift
        ):
            continue
        for haul in range(hauls.first[front], hauls.first[front + 1]):
            worth, load = 0.0, hauls.load[hauls.facts[haul, FLEET]]
            for at in range(hauls.start[haul], hauls.start[haul + 1]):
                worth += hauls.value[at] * prices[shift * layout.rows + hauls.row[at]]
            for at in range(hauls.quota_start[haul], hauls.quota_start[haul + 1]):
                if layout.quota_row[shift, hauls.quota[at]] != NONE:
                    worth += load * prices[layout.quota_row[shift, hauls.quota[at]]]
            if worth > most * load:
                best, most = front, worth / load
    return best


@inlined
def _is_same(one: Ints, other: Ints) -> bool:
    left, right, differences = one.reshape(one.size), other.reshape(one.size), 0
    for at in range(len(left)):
        differences += left[at] != right[at]
    return differences == 0


@inlined
def _has(visits: Ints, front: int) -> bool:
    found = False
    for own in visits:
        found |= own == front
    return found


@step
def _roster_cost(objective: RosterCosts, roster: Roster, moves: int) -> float:
    cost = objective.per_move * (max(moves - objective.free_moves, 0.0) + WITHIN_FREE * moves)
    for shift in range(len(objective.earlier)):
        for excavator in range(roster.visits.shape[1]):
            old, new = objective.earlier[shift, excavator], roster.visits[shift, excavator]
            for at in range(len(old)):
                is_dropped = old[at] != IDLE and not _has(new, old[at])
                is_added = new[at] != IDLE and not _has(old, new[at])
                cost += objective.per_change[shift] * (is_dropped + is_added) / 2
    return cost


@step
def _load(
    hauls: HaulColumns, piles: Piles, layout: LpLayout, lp: Simplex, old: Roster, new: Roster
) -> bool:
    """Turn the LP of one roster into that of another. False if it has too few rows or columns."""
    variables, column, visits = lp.variables, layout.column, new.visits
    for variable in range(layout.first_column, lp.counts[USED]):
        if variables[HIGH, variable] > 0:
            front = hauls.material_front[hauls.facts[column[variable, HAUL], MATERIAL]]
            if not _has(visits[column[variable, SHIFT], column[variable, EXCAVATOR]], front):
                simplex.set_bounds(lp, variable, 0.0, 0.0)
    variable = layout.first_column - 1
    for shift in range(len(visits)):
        if layout.cost_row != NONE:  # what the moves cost comes off the row's limit of 0
            row = shift * layout.rows + layout.cost_row
            most = -dot(hauls.per_moving_h, new.moving_h[shift])
            if variables[HIGH, row] != most:
                simplex.set_bounds(lp, row, variables[LOW, row], most)
        for excavator in range(visits.shape[1]):
            row, most = shift * layout.rows + excavator, new.capacity_t[shift, excavator]
            if variables[HIGH, row] != most / hauls.unit_t:
                simplex.set_bounds(lp, row, 0.0, most / hauls.unit_t)
            for front in visits[shift, excavator]:
                if front == IDLE or _has(old.visits[shift, excavator], front):
                    continue
                for haul in range(hauls.first[front], hauls.first[front + 1]):
                    if hauls.can_load[excavator, hauls.facts[haul, FLEET]]:
                        variable = simplex.unused_variable(lp, variable + 1)
                        if variable == NONE or not _add_haul(
                            hauls, piles, layout, lp, variable, shift, excavator, haul
                        ):
                            return False
    _bound_materials(hauls, layout, lp, new.marks)
    return True


@inlined
def _bound_materials(hauls: HaulColumns, layout: LpLayout, lp: Simplex, marks: Ints) -> None:
    material_of = layout.material_of[0]
    for at in range(len(material_of)):
        material = material_of[at]
        if material == NONE:
            continue
        row, own = layout.first_material_row + at, marks[hauls.material_front[material]]
        high = hauls.whole[own[VISITOR], material]
        low = min(hauls.need[own[VISITOR], material], high) if own[MUST_FINISH] else 0.0
        if low != lp.variables[LOW, row] or high != lp.variables[HIGH, row]:
            simplex.set_bounds(lp, row, low, high)
        if own[VISITOR] == IDLE:
            material_of[at] = NONE


@step
def _material_row(layout: LpLayout, material: int) -> int:
    material_of = layout.material_of[0]
    if material_of[layout.row_of[material]] != material:
        at = 0
        while material_of[at] != NONE:
            at = at + 1
            if at == len(material_of):
                return NONE
        material_of[at], layout.row_of[material] = material, at
    return layout.first_material_row + layout.row_of[material]


@step
def _add_haul(
    hauls: HaulColumns,
    piles: Piles,
    layout: LpLayout,
    lp: Simplex,
    variable: int,
    shift: int,
    excavator: int,
    haul: int,
) -> bool:
    facts, first = hauls.facts[haul], shift * layout.rows
    material, load = facts[MATERIAL], hauls.load[facts[FLEET]]
    rows, values = lp.columns.row[variable], lp.columns.value[variable]
    rows[0], values[0], values[1], size = first + excavator, load, load, 2
    for at in range(hauls.start[haul], hauls.start[haul + 1]):
        rows[size], values[size], size = first + hauls.row[at], hauls.value[at], size + 1
    for at in range(hauls.quota_start[haul], hauls.quota_start[haul + 1]):
        if layout.quota_row[shift, hauls.quota[at]] != NONE:
            rows[size], values[size] = layout.quota_row[shift, hauls.quota[at]], load
            size += 1
    if layout.cost_row != NONE:
        rows[size], values[size] = first + layout.cost_row, load * hauls.per_load[excavator]
        size += 1
    if facts[TAKES_ROOM] != NONE:
        rows[size], values[size], size = first + piles.stock_row + facts[TAKES_ROOM], load, size + 1
    if facts[MAKES_ROOM] != NONE:
        rows[size] = _next_stock_row(piles, layout.rows, shift, facts[MAKES_ROOM])
        values[size], size = -load, size + 1
    if facts[FROM_PILE] == NONE:
        rows[1] = _material_row(layout, material)
    else:
        rows[1] = first + piles.stock_row + facts[FROM_PILE]
        size = _add_draw(piles, rows, values, size, first, shift, facts, load)
    if facts[TO_PILE] != NONE:
        size = _add_tip(piles, rows, values, size, layout.rows, shift, facts, load)
    if rows[1] == NONE:
        return False
    lp.columns.size[variable], lp.columns.cost[variable] = size, hauls.cost[haul]
    column = layout.column[variable]
    column[SHIFT], column[EXCAVATOR], column[HAUL] = shift, excavator, haul
    most = min(hauls.left[material], hauls.most[excavator, facts[DESTINATION]])
    if _is_shut(piles, shift, facts[FROM_PILE]) or _is_shut(piles, shift, facts[TAKES_ROOM]):
        most = 0.0
    simplex.add_column(lp, variable, max(most / load, 1e-9))
    return True


@inlined
def _is_shut(piles: Piles, shift: int, stock: int) -> bool:
    return stock != NONE and shift < piles.first_taking[stock]


@inlined
def _next_stock_row(piles: Piles, stride: int, shift: int, stock: int) -> int:
    """The rows of the last stocks come straight after the last shift's."""
    is_last = shift + 2 == len(piles.blend)
    return (shift + 1) * stride + (0 if is_last else piles.stock_row) + stock


@inlined
def _add_draw(
    piles: Piles,
    rows: Ints,
    values: Floats,
    size: int,
    first: int,
    shift: int,
    facts: Ints,
    load: float,
) -> int:
    pile, destination = facts[FROM_PILE], facts[DESTINATION]
    for at in range(len(piles.blended_rows)):
        if piles.blended_destinations[at] == destination or piles.blended_destinations[at] == NONE:
            rows[size], values[size] = (
                first + piles.blended_rows[at],
                load * piles.blend[shift, pile, at],
            )
            size += 1
    if piles.draw_row[pile, destination] != NONE:
        rows[size], values[size], size = first + piles.draw_row[pile, destination], load, size + 1
    return size


@inlined
def _add_tip(
    piles: Piles,
    rows: Ints,
    values: Floats,
    size: int,
    stride: int,
    shift: int,
    facts: Ints,
    load: float,
) -> int:
    """It adds to the next shift's stock, and by how it differs from the pile to later blends."""
    pile, quality = facts[TO_PILE], piles.quality[facts[MATERIAL]]
    is_last = shift + 2 == len(piles.blend)
    rows[size], values[size], size = _next_stock_row(piles, stride, shift, pile), -load, size + 1
    for at in range(0 if is_last else len(quality)):
        rows[size] = (shift + 1) * stride + piles.content_row + pile * len(quality) + at
        values[size], size = load * (quality[at] - piles.blend[shift + 1, pile, at]), size + 1
    return size

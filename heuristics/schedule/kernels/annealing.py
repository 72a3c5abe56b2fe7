"""Simulated annealing on rosters. Each is judged by the LP of all its shifts together."""

from typing import NamedTuple

import numpy as np

from exact.arrays import Bools, Floats, Ints
from exact.kernels.jit import copy, kernel, step
from exact.model.horizon import STAYING
from exact.model.problem import IDLE
from heuristics.schedule.kernels import flowing
from heuristics.schedule.kernels.flowing import (
    BASIC_VALUE,
    COLUMN,
    HIGH,
    NONE,
    PIVOTS,
    PLACE,
    SEAT,
    SLOTS,
    VALUE,
    WORK,
    Simplex,
)
from heuristics.schedule.kernels.rosters import Notes, Roster, Site, campaign, change, hasten, mend

NOW, BEST, MOVES, TRIED = range(4)  # the figures
PER_MOVE, FREE_MOVES, PER_CHANGE, PER_BREACH = range(4)  # the prices
PIVOTS_PER_ROW = 30  # for an LP from nothing; a changed one gets one for each row
WORK_PER_SLOT = 60  # of a trial, beside its pivots
HASTENING_SHARE, CAMPAIGN_SHARE = 0.3, 0.08
CAMPAIGN_HEAT = 4.0  # a campaign leaves loose ends, so it is judged more kindly
BREACH_T = 1e-3


class Links(NamedTuple):
    """Ties a roster to its LP, whose first rows are the seats: shift x crew + excavator."""

    first_column: Ints  # [shift, front]
    column_fleet: Ints
    is_ore: Bools  # by column
    can_load: Bools
    first_row: Ints  # by front: those of its materials
    row_need: Floats
    breaches: Ints  # the slots that make up for what is not dug out
    fixed: int  # slots that are always live
    seat_unit_t: float


class Annealing(NamedTuple):
    site: Site
    links: Links
    lp: Simplex
    now: Roster
    trial: Roster
    notes: Notes
    best: Ints
    home: Ints  # an earlier roster to stay close to, perhaps with fewer shifts
    vacated: Ints  # by shift
    spare: Ints
    use: Floats  # by seat
    prices: Floats
    figures: Floats


@kernel
def anneal(search: Annealing, is_new: bool, temperature: float, work: int, seed: int) -> None:
    """Try changes until the work is spent. With `is_new`, just take `search.trial` as it is."""
    np.random.seed(seed)
    site, lp, trial, figures = search.site, search.lp, search.trial, search.figures
    shifts, crew = trial.front_of.shape
    lp.state[WORK] = 0
    while lp.state[WORK] < work:
        lp.state[WORK] += WORK_PER_SLOT * lp.state[SLOTS]
        shift, mover = int(np.random.random() * shifts), int(np.random.random() * crew)
        heat = temperature
        if not is_new:
            _copy_rows(trial.front_of, search.now.front_of)
            if np.random.random() < CAMPAIGN_SHARE:
                heat *= CAMPAIGN_HEAT
                mover = _campaign(search, mover)
            else:
                change(site, trial.front_of, shift, mover, search.vacated)
        moves = mend(site, trial, search.notes, mover, search.vacated)
        if not is_new and np.random.random() < HASTENING_SHARE:
            hasten(site, trial.front_of, trial.front_of[shift, mover])
            moves = mend(site, trial, search.notes, mover, search.vacated)
        if is_new or _differences(trial.front_of, search.now.front_of):
            cutoff = figures[NOW] - heat * np.log(1 - np.random.random())
            _judge(search, moves, np.inf if is_new else cutoff)
        if is_new:
            return


@step
def _campaign(search: Annealing, mover: int) -> int:
    """By the larger of two excavators, which is returned."""
    capacity_t = search.site.capacity_t[-1, :, STAYING]
    other = int(np.random.random() * len(capacity_t))
    mover = other if capacity_t[other] > capacity_t[mover] else mover
    _find_spares(search)
    copy(search.trial.successor, search.now.successor)
    campaign(search.site, search.trial, mover, search.vacated, search.spare)
    return mover


@step
def _find_spares(search: Annealing) -> None:
    """In each shift, an excavator that digs little ore and uncovers little."""
    point, now, use = search.lp.now, search.now, search.use
    crew = now.front_of.shape[1]
    for seat in range(len(use)):
        use[seat] = np.random.random()
    for slot in range(search.links.fixed, search.lp.state[SLOTS]):
        column, seat = point.links[COLUMN, slot], point.links[SEAT, slot]
        place = point.links[PLACE, slot]
        front = now.front_of[seat // crew, seat % crew]
        trips = point.numbers[VALUE, slot] if place == NONE else point.basics[BASIC_VALUE, place]
        if trips > 0 and (search.links.is_ore[column] or now.successor[front] != IDLE):
            use[seat] += trips * np.random.random()
    for shift in range(len(search.spare)):
        search.spare[shift] = np.argmin(use[shift * crew : (shift + 1) * crew])


@step
def _judge(search: Annealing, moves: int, cutoff: float) -> None:
    """Go over to the trial, unless it costs more than `cutoff`."""
    lp, prices, figures, trial = search.lp, search.prices, search.figures, search.trial
    cost = prices[PER_MOVE] * max(0.0, moves - prices[FREE_MOVES])
    cost += prices[PER_CHANGE] * _differences(search.home, trial.front_of)
    pivots, rows = lp.state[PIVOTS], len(lp.is_saved)
    _staff(search)
    cost += flowing.solve(lp, cutoff - cost, rows * (PIVOTS_PER_ROW if cutoff == np.inf else 1))
    cost += prices[PER_BREACH] * _breaches(search)
    figures[TRIED] += 1
    if not cost <= cutoff:
        flowing.undo(lp)
        lp.state[PIVOTS] = pivots
        return
    flowing.keep(lp)
    _copy_rows(search.now.front_of, trial.front_of)
    _copy_rows(search.now.capacity_t, trial.capacity_t)
    copy(search.now.successor, trial.successor)
    figures[NOW], figures[MOVES] = cost, moves
    if cost < figures[BEST]:
        figures[BEST] = cost
        _copy_rows(search.best, trial.front_of)


@step
def _staff(search: Annealing) -> None:
    """Change the LP's bounds from those of the present roster to those of the trial."""
    lp, links, now, trial = search.lp, search.links, search.now, search.trial
    shifts, crew = now.front_of.shape
    for slot in range(links.fixed, lp.state[SLOTS]):
        shift, excavator = divmod(lp.now.links[SEAT, slot], crew)
        if now.front_of[shift, excavator] != trial.front_of[shift, excavator]:
            flowing.set_bounds(lp, slot, 0.0, 0.0)
    free = links.fixed
    for seat in range(shifts * crew):
        shift, excavator = divmod(seat, crew)
        front, capacity_t = trial.front_of[shift, excavator], trial.capacity_t[shift, excavator]
        if capacity_t != now.capacity_t[shift, excavator]:
            flowing.set_bounds(lp, seat, 0.0, capacity_t / links.seat_unit_t)
        if front != IDLE and front != now.front_of[shift, excavator]:
            first = links.first_column[shift]
            for column in range(first[front], first[front + 1]):
                if links.can_load[excavator, links.column_fleet[column]]:
                    free = flowing.enliven(lp, column, seat, free)
    for front in range(len(now.successor)):
        must_go = trial.successor[front] != IDLE
        if must_go != (now.successor[front] != IDLE):
            for row in range(links.first_row[front], links.first_row[front + 1]):
                low = links.row_need[row] if must_go else 0.0
                flowing.set_bounds(lp, row, low, lp.now.numbers[HIGH, row])


@step
def _breaches(search: Annealing) -> int:
    """How many materials stay in the ground although a front below them is worked."""
    point, count = search.lp.now, 0
    for slot in search.links.breaches:
        place = point.links[PLACE, slot]
        if place != NONE and point.basics[BASIC_VALUE, place] > BREACH_T:
            count += 1
    return count


@step
def _differences(one: Ints, other: Ints) -> int:
    count = 0
    for shift in range(len(one)):
        for excavator in range(one.shape[1]):
            count += one[shift, excavator] != other[shift, excavator]
    return count


@step
def _copy_rows(target: Ints | Floats, source: Ints | Floats) -> None:
    for shift in range(len(target)):
        copy(target[shift], source[shift])

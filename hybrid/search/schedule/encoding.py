"""Translates between a mine's names and the arrays of several shifts.

A schedule digs a few hundred blocks, however many the model has. So of a large model the search
gets those that are nearest to a face, in the mine and in each quota's pit, with all that covers
them. Such a horizon is not complete: its schedules are valid, but it bounds nothing.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress, zip_longest

import numpy as np

from exact.arrays import Bools, Floats, Ints
from exact.model.horizon import COST, QUOTA, Done, Horizon, Shift
from exact.model.problem import IDLE
from exact.model.terms import EVERYWHERE, Term
from hybrid.errors import InputError
from hybrid.mine.blocks import geometry, remnant_t, standing_fronts
from hybrid.mine.calendar import due_shift, first_shifts
from hybrid.mine.model import Destination, Material, Mine, Outage, altered
from hybrid.plan.constraints import minutes_of_a_move, moves_made, moving_cost
from hybrid.plan.depletion import midway
from hybrid.plan.encoding import Encoding
from hybrid.plan.model import Assignment, Haul, Plan, Scenario

NO_LIMIT_TPH = 1e300
# The search gets at least so many blocks, and so many for each that the excavators could dig.
FEWEST_BLOCKS, BLOCKS_PER_DUG = 3000, 8
BENCH_STEPS = 4.0  # a bench further down is as far as this many blocks along one
WALKING_STEPS = 0.25  # and so is this part of each block between an excavator and a face


class HorizonEncoding:
    """`earlier` is a schedule to stay close to, whose fronts the search must have."""

    def __init__(
        self, mine: Mine, scenario: Scenario, shifts: int, earlier: Sequence[Plan] = ()
    ) -> None:
        opening, mine = mine, midway(mine, hauled := scenario.hauled)
        self.mine, self.scenario, self.shifts, shape = mine, scenario, shifts, geometry(mine)
        is_standing, needs_face = shape.among(standing_fronts(mine)), shape.needs_face.copy()
        needs_face[shape.neighbours[~is_standing[shape.neighbours[:, 1]], 0]] = False
        named = {a.front for plan in earlier for a in plan.assignments} | {*scenario.pins.values()}
        named |= {each.front for each in hauled}
        first_shift = np.zeros(len(shape.fronts), np.int64)
        for name, shift in first_shifts(mine).items():
            first_shift[shape.number[name]] = shift - 1
        is_kept = _within_reach(mine, shifts, is_standing, needs_face, first_shift, named)
        self._names = names = Encoding(
            _unhindered(mine, {*compress(shape.fronts, is_kept)}),
            replace(scenario, actual=None),
            hauled,
        )
        self._front = front = {name: index for index, name in enumerate(names.fronts)}
        index = np.where(is_kept, np.cumsum(is_kept) - 1, IDLE)
        pits = {pit: index for index, pit in enumerate(dict.fromkeys(names.mine.pit_of.values()))}
        place = {each.name: index for index, each in enumerate(names.destinations)}
        piles = [
            (place[material.front], index)
            for index, material in enumerate(names.materials)
            if material.front in mine.stockpiles
        ]
        problem, hours = names.problem, float(scenario.shift_hours(mine))
        is_limited = problem.feed_max_t < math.sqrt(NO_LIMIT_TPH)
        is_blended, is_rate = _changing_terms(names, {row.name for row in mine.calendar})
        within, between = (minutes_of_a_move(mine, changes_pit=far) / 60 for far in (False, True))
        given = {each.name: each for each in mine.destinations}
        min_t, room_t = np.zeros(len(names.materials)), np.full(len(place), np.inf)
        for name, at in place.items():
            if given[name].kind != "plant" and (capacity_t := given[name].capacity_t) is not None:
                room_t[at] = capacity_t
        for at, material in piles:
            min_t[material] = given[names.materials[material].front].min_t or 0.0
            room_t[at] -= problem.material_tonnes[material]
        due = np.array([due_shift(mine, quota) for quota in mine.quotas], np.int64)
        quota_t = np.minimum(shifts / due, 1.0) * [quota.tonnes for quota in mine.quotas]
        counted_t = [-names.total(term, hauled) for term in problem.goals.get(QUOTA, ())]
        most_t = np.where(is_limited, problem.feed_max_t, np.inf)
        self.horizon = Horizon(
            problem=replace(problem, feed_max_t=most_t, sent_t=names.sent_t(hauled)),
            shift_hours=hours,
            hours=hours * self._shares_left([excavator.name for excavator in names.excavators]),
            fleet_share=self._shares_left([fleet.name for fleet in names.fleets]),
            place_share=self._shares(list(place)),
            starts_at=np.array([front.get(e.starts_at, IDLE) for e in names.excavators], np.int64),
            pit=np.array([pits[mine.pit_of[name]] for name in names.fronts], np.int64),
            place=shape.place[is_kept],
            order=_among(shape.covers, index),
            neighbours=_among(shape.neighbours, index),
            needs_face=needs_face[is_kept],
            piles=np.array(piles, np.int64).reshape(-1, 2),
            is_blended=is_blended,
            is_rate=is_rate,
            fronts_per_shift=min(int(mine.fronts_per_shift), len(front)),
            remnant_t=float(remnant_t(mine)),
            move_hours=(within, between, 1e-3 / (mine.move_kmh or math.inf)),
            first_shift=first_shift[is_kept],
            min_t=min_t,
            room_t=room_t,
            quota_t=np.maximum(quota_t - counted_t, 0.0),
            due_shift=np.minimum(due, shifts) - 1,
            cost_per_h=np.array([e.cost_per_h or 0 for e in names.excavators], np.float64),
            is_complete=bool(is_kept.all()),
            done=self._done(opening, piles) if scenario.actual else None,
        )

    def decode(self, shift: Shift) -> tuple[tuple[Assignment, ...], tuple[Haul, ...]]:
        """The hauls follow the order of work."""
        names, visits = self._names, shift.visits.tolist()
        assignments = tuple(
            Assignment(excavator.name, names.fronts[front])
            for excavator, own in zip(names.excavators, visits, strict=True)
            for front in own
            if front != IDLE
        )
        rank = {assignment.front: at for at, assignment in enumerate(assignments)}
        trips = zip(shift.hauls.tolist(), shift.trips.tolist(), strict=True)
        hauls = (names.haul(haul, round(count)) for haul, count in trips)
        return assignments, tuple(sorted(hauls, key=lambda haul: rank[haul.front]))

    def encode(self, plan: Plan) -> Shift:
        """As much of a plan as the scenario permits. The result may still break a rule."""
        problem, visits = self.horizon.problem, self.horizon.idle.visits.copy()
        crew = {excavator.name: at for at, excavator in enumerate(self._names.excavators)}
        for assignment in plan.assignments:
            own, front = crew.get(assignment.excavator), self._front.get(assignment.front, IDLE)
            is_free = own is not None and front != IDLE and not (visits == front).any()
            if is_free and problem.may_work[own, front] and visits[own, -1] == IDLE:
                visits[own, np.argmax(visits[own] == IDLE)] = front
        trips: dict[int, float] = {}
        for haul in plan.hauls:
            at = self._names.index_of(haul)
            if at is not None and problem.haul_front[at] in visits:
                trips[at] = trips.get(at, 0.0) + int(haul.trips)
        hauls = sorted(trips)
        return Shift(
            visits, np.array(hauls, np.int64), np.array([trips[at] for at in hauls], float)
        )

    def _done(self, opening: Mine, piles: Sequence[tuple[int, int]]) -> Done:
        names, hauled, problem = self._names, self.scenario.hauled, self._names.problem
        fed_t, freed_t = np.zeros((2, len(names.destinations)))
        tipped_t, pile_at = np.zeros((len(piles), len(names.materials))), dict(piles)
        for each in hauled:
            material, place = names.delivery_of(each)
            fed_t[place] += each.tonnes
            if place in pile_at and problem.material_is_ore[material]:
                tipped_t[list(pile_at).index(place), material] += each.tonnes
        for (place, material), ore_t in zip(piles, tipped_t.sum(axis=1), strict=True):
            (held,) = opening.materials_at(names.materials[material].front)
            freed_t[place] = held.tonnes - problem.material_tonnes[material] + fed_t[place] - ore_t
        fed_t[[not self.scenario.available(self.mine, p.name) for p in names.destinations]] = np.inf
        terms = [names.total(term, hauled) for term in problem.terms]
        totals = np.r_[np.zeros(len(names.fleets)), fed_t, terms]
        if COST in problem.goals:
            totals[problem.rows_of(COST)] += moving_cost(opening, moves_made(opening, hauled))
        return Done(totals, tipped_t, freed_t)

    def _shares_left(self, names: list[str]) -> Floats:
        """Of machines, which cannot use the hours that have passed."""
        shares, mine, scenario = self._shares(names), self.mine, self.scenario
        left = scenario.hours_left(mine) / scenario.shift_hours(mine)
        shares[0] = [left * scenario.available(mine, name) for name in names]
        return shares

    def _shares(self, names: list[str]) -> Floats:
        shifts = range(1, self.shifts + 1)
        hours = self._names.scenario.hours
        shares = [self.mine.available(name, shift, hours) for shift in shifts for name in names]
        return np.array(shares, np.float64).reshape(self.shifts, len(names))


def _among(pairs: Ints, index: Ints) -> Ints:
    found = index[pairs]
    return found[(found != IDLE).all(axis=1)].astype(np.int64)


def _within_reach(
    mine: Mine,
    shifts: int,
    is_standing: Bools,
    needs_face: Bools,
    first_shift: Ints,
    named: set[str],
) -> Bools:
    """By front. Whatever is no block, is named or has an excavator is kept, and so is its cover."""
    shape = geometry(mine)
    is_block = ~np.isnan(shape.place[:, 0]) & is_standing
    if is_block.sum() <= FEWEST_BLOCKS:
        return np.ones(len(is_block), bool)
    block_t = sum(material.tonnes for material in mine.materials) / is_block.sum()
    dug = sum(
        min(excavator.rate_tph * mine.shift_hours / block_t + 1, mine.fronts_per_shift)
        for excavator in mine.excavators
    )
    stands = [shape.number[e.starts_at] for e in mine.excavators if e.starts_at]
    most = max(FEWEST_BLOCKS, int(BLOCKS_PER_DUG * dug * shifts))
    is_kept = np.isnan(shape.place[:, 0]) | shape.among(dict.fromkeys(named))
    is_kept[stands] = True

    def nearest(is_late: Bools) -> Ints:
        steps = _steps(mine, is_standing, needs_face, is_late & is_standing, stands)
        return np.argsort(np.where(is_block, steps, np.inf), kind="stable")

    order = nearest(first_shift >= shifts)
    is_kept[order[:most]] = True
    if first_shift[is_kept].any():  # the first shifts need blocks too
        is_kept[nearest(first_shift > 0)[: most // 2]] = True
    for pit in {quota.pit for quota in mine.quotas if quota.pit}:
        own = (q.tonnes * min(shifts / due_shift(mine, q), 1) for q in mine.quotas if q.pit == pit)
        is_own = shape.among({front: None for front, at in mine.pit_of.items() if at == pit})
        count = min(BLOCKS_PER_DUG * math.ceil(sum(own) / block_t), most)
        is_kept[order[is_own[order]][:count]] = True
    below, above = shape.covers[is_standing[shape.covers[:, 1]]].T
    while not is_kept[above[is_kept[below]]].all():
        is_kept[above[is_kept[below]]] = True
    return is_kept


def _steps(
    mine: Mine, is_standing: Bools, needs_face: Bools, is_late: Bools, stands: list[int]
) -> Floats:
    """By front: roughly how many blocks lie between it and the nearest excavator's face.

    No way leads to or through a block whose blast is late.
    """
    shape = geometry(mine)
    at = shape.place[stands][~np.isnan(shape.place[stands, 0]), :2]
    if not len(at):  # then the search begins among the best ore near the top
        ore = shape.among({m.front: None for m in mine.materials if m.kind == "ore"})
        ore &= ~np.isnan(shape.place[:, 0]) & is_standing
        top = np.argsort(-np.where(ore, shape.place[:, 2], -np.inf), kind="stable")[
            : max(ore.sum() // 50, 1)
        ]
        at = shape.place[top[:: max(len(top) // len(mine.excavators), 1)], :2]
    metres = np.min([np.hypot(*(shape.place[:, :2] - each).T) for each in at], axis=0)
    width = mine.reach_m or np.ptp(metres[np.isfinite(metres)]) / 100 or 1.0
    steps = np.where(needs_face | is_late, np.inf, WALKING_STEPS * np.nan_to_num(metres) / width)
    (block, other), changed = shape.neighbours[~is_late[shape.neighbours[:, 0]]].T, ~needs_face
    while len(pairs := np.flatnonzero(changed[other])) and needs_face.any():
        before = steps.copy()
        np.minimum.at(steps, block[pairs], before[other[pairs]] + 1)
        changed = steps < before
    (below, above), changed = shape.covers[is_standing[shape.covers[:, 1]]].T, is_standing
    while len(pairs := np.flatnonzero(changed[above])):
        before = steps.copy()
        np.maximum.at(steps, below[pairs], before[above[pairs]] + BENCH_STEPS)
        changed = steps > before
    return steps


def _changing_terms(names: Encoding, listed: set[str]) -> tuple[Bools, Bools]:
    """By term: whether it follows the piles' qualities, and its destination's calendar.

    That is found by making the terms again, for the mine as a later shift might find it. `listed`
    is what the calendar names. Raises InputError for any other change.
    """
    mine, terms = names.mine, names.unreduced.terms
    dug = names.with_terms_of(altered(mine, materials=_worked(mine))).terms
    places = {place.name for place in mine.destinations}
    calendar = tuple(Outage(1, name, 50 if name in places else 20) for name in sorted(listed))
    halved = names.with_terms_of(altered(mine, calendar=calendar)).terms if listed else terms
    is_pile = np.array([material.front in mine.stockpiles for material in names.materials])
    is_blended, is_rate = np.zeros((2, len(terms)), bool)
    costs = names.unreduced.goals.get(COST, ())
    for at, (term, later, short) in enumerate(zip_longest(terms, dug, halved)):
        if term and term.per_dug is not None and not any(term is own for own in costs):
            raise InputError(
                f"{term.subject}: in a schedule, only the cost may depend on who digs. "
                "Plan each shift with `solve`."
            )
        if is_known := bool(term and later and short):
            is_blended[at] = np.any(is_pile & (later.per_tonne != term.per_tonne))
            is_rate[at] = term.destination != EVERYWHERE and short.limit != term.limit
            later = later._replace(per_tonne=np.where(is_pile, term.per_tonne, later.per_tonne))
            short = short._replace(limit=short.limit * (1 + is_rate[at]))
        if not (is_known and _is_same(term, later) and _is_same(term, short)):
            raise InputError(
                f"{(term or later or short).subject}: a schedule cannot follow how this changes "
                "from shift to shift. Plan each shift with `solve`."
            )
    return is_blended, is_rate


def _worked(mine: Mine) -> tuple[Material, ...]:
    """Other tonnes everywhere, and other qualities on the piles."""
    names = dict.fromkeys(name for material in mine.materials for name in material.qualities)

    def mixed(pile: Material) -> dict[str, float]:
        return {
            n: (pile.qualities.get(n) or 0) / 2 + math.sin(at) ** 2 for at, n in enumerate(names, 1)
        }

    return tuple(
        replace(
            m,
            tonnes=m.tonnes / 2 + math.pi,
            qualities=mixed(m) if m.front in mine.stockpiles else m.qualities,
        )
        for m in mine.materials
    )


def _is_same(term: Term, other: Term) -> bool:
    return all(np.all(a == b) for a, b in zip(term, other, strict=True))


def _unhindered(mine: Mine, fronts: set[str]) -> Mine:
    """With just these fronts, and without what changes from shift to shift.

    A dump that may close or fill gets a rate, so that the routes to farther ones are not left out.
    """
    listed = {outage.name for outage in mine.calendar}

    def unlimited(place: Destination) -> Destination:
        may_shut = place.rate_tph is None and (place.name in listed or place.capacity_t is not None)
        rate_tph = NO_LIMIT_TPH if may_shut else place.rate_tph
        return replace(place, rate_tph=rate_tph, min_t=None, capacity_t=None)

    destinations = tuple(map(unlimited, mine.destinations))
    kept = (m for m in mine.materials if m.front in fronts)
    materials = tuple(
        replace(m, dig_after=(), available_from=None) if m.dig_after or m.available_from else m
        for m in kept
    )
    changes = {"calendar": (), "reach_m": None, "fronts_per_shift": 1}
    return altered(mine, destinations=destinations, materials=materials, **changes)

"""Translates between a mine's names and the arrays of several shifts."""

import math
from dataclasses import replace
from itertools import zip_longest

import numpy as np

from exact.arrays import Bools, Floats
from exact.model.horizon import Horizon, Shift
from exact.model.problem import IDLE
from exact.model.terms import EVERYWHERE, Term
from hybrid.errors import InputError
from hybrid.mine.model import Material, Mine, Outage, altered
from hybrid.plan.encoding import Encoding
from hybrid.plan.model import Assignment, Haul, Plan, Scenario

NO_LIMIT_TPH = 1e300


class HorizonEncoding:
    def __init__(self, mine: Mine, scenario: Scenario, shifts: int) -> None:
        self.mine, self.shifts = mine, shifts
        self._names = names = Encoding(_unhindered(mine), scenario)
        self._front = front = {name: index for index, name in enumerate(names.fronts)}
        pits = {pit: index for index, pit in enumerate(dict.fromkeys(mine.pit_of.values()))}
        place = {each.name: index for index, each in enumerate(names.destinations)}
        piles = [
            (place[material.front], index)
            for index, material in enumerate(names.materials)
            if material.front in mine.stockpiles
        ]
        order = [(front[below], front[a]) for below, above in mine.above.items() for a in above]
        problem = names.problem
        is_limited = problem.feed_max_t < math.sqrt(NO_LIMIT_TPH)
        is_blended, is_rate = _changing_terms(names, {row.name for row in mine.calendar})
        self.horizon = Horizon(
            problem=replace(problem, feed_max_t=np.where(is_limited, problem.feed_max_t, np.inf)),
            capacity_t=self._capacity_t(scenario.shift_hours(mine)),
            fleet_share=self._shares([fleet.name for fleet in names.fleets]),
            place_share=self._shares(list(place)),
            pit=np.array([pits[mine.pit_of[name]] for name in names.fronts], np.int64),
            starts_at=np.array([front.get(e.starts_at, IDLE) for e in names.excavators], np.int64),
            order=np.array(order, np.int64).reshape(-1, 2),
            piles=np.array(piles, np.int64).reshape(-1, 2),
            is_blended=is_blended,
            is_rate=is_rate,
        )

    def decode(self, shift: Shift) -> tuple[tuple[Assignment, ...], tuple[Haul, ...]]:
        names = self._names
        assignments = tuple(
            Assignment(excavator.name, names.fronts[front])
            for excavator, front in zip(names.excavators, shift.front_of, strict=True)
            if front != IDLE
        )
        trips = zip(shift.hauls.tolist(), shift.trips.tolist(), strict=True)
        return assignments, tuple(names.haul(haul, round(count)) for haul, count in trips)

    def encode(self, plan: Plan) -> Shift:
        """As much of a plan as the scenario permits. The result may still break a rule."""
        return self.horizon.whole(self._names.encode(plan.assignments, plan.hauls))

    def _shares(self, names: list[str]) -> Floats:
        shifts = range(1, self.shifts + 1)
        shares = [self.mine.available(name, shift) for shift in shifts for name in names]
        return np.array(shares, np.float64).reshape(self.shifts, len(names))

    def _capacity_t(self, hours: float) -> Floats:
        near, far = self.mine.move_minutes, self.mine.pit_move_minutes
        lost = np.array([0.0, near, near if far is None else far]) / 60 / hours
        shares = self._shares([excavator.name for excavator in self._names.excavators])
        return self._names.problem.capacity_t[:, None] * np.maximum(shares[..., None] - lost, 0.0)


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
    for at, (term, later, short) in enumerate(zip_longest(terms, dug, halved)):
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


def _unhindered(mine: Mine) -> Mine:
    """Without its dig order and its calendar.

    A dump that may close gets a rate, so that the routes to farther ones are not left out.
    """
    listed = {outage.name for outage in mine.calendar}
    destinations = tuple(
        replace(d, rate_tph=NO_LIMIT_TPH) if d.rate_tph is None and d.name in listed else d
        for d in mine.destinations
    )
    materials = tuple(replace(m, dig_after=()) if m.dig_after else m for m in mine.materials)
    return altered(mine, calendar=(), destinations=destinations, materials=materials)

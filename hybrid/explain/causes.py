"""Causes that rule out every plan and need no solver. Each test is a proof by counting."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from exact.arrays import Bools
from exact.model.assumptions import fits_a_parcel
from exact.model.loads import PayloadSums
from exact.tolerances import SURE_SHORTAGE
from hybrid.plan.encoding import Encoding
from hybrid.wording import counted, listed, number, tonnes

NO_ROUTE = "no route"
NO_WHOLE_LOADS = "no whole number of loads"
LITTLE_CAPACITY = "too little excavator capacity"
LITTLE_ORE = "too little ore within reach"
FEW_TRUCKS = "too few trucks"
LARGE_PARCEL = "too large a least parcel"
KEPT_ORE = "too much ore kept in piles"


class Demand(NamedTuple):
    """One plant or all of them: the least feed, and the hauls that can bring it."""

    wants: str  # "plant1 needs at least 900 t"
    least_t: float
    hauls: Bools


class Causes:
    """Sets the least feed of the plants against the most that can be dug, reached or hauled."""

    def __init__(self, encoding: Encoding) -> None:
        self.encoding, self.problem = encoding, encoding.problem
        problem = self.problem
        loadable = problem.may_work.T.astype(float) @ problem.can_load  # [front, fleet]
        self._workable: Bools = loadable[problem.haul_front, problem.haul_fleet] > 0
        self._plants = [int(p) for p in np.flatnonzero(problem.feed_min_t > SURE_SHORTAGE)]

    def sentences(self) -> list[str]:
        """One sentence for each plant that cannot be served, and one for each kind of shortage."""
        if self._plants and not self.encoding.excavators:
            return [f"{LITTLE_CAPACITY.capitalize()}: the shift has no excavator."]
        found = [self._no_route(p) or self._no_loads(p) or self._no_parcel(p) for p in self._plants]
        routed = [p for p in self._plants if self._hauls_to([p]).any()]
        groups = [routed] * (len(routed) > 1) + [[p] for p in routed]
        demands = [self._demand(group) for group in groups]
        for test in (self._little_capacity, self._little_ore, self._few_trucks):
            found.append(next(filter(None, map(test, demands)), ""))
        return [text for text in found if text]

    def tolerance_for_whole_loads_pct(self) -> float:
        """The least feed tolerance that puts a sum of payloads in each window where any does."""
        needed = [self.encoding.mine.feed_tolerance_pct]
        for plant in self._plants:
            if nearest := self._loads_around_window(plant):
                needed.append(self._tolerance_pct(plant, nearest))
        return max(pct for pct in needed if pct < 100 or pct == needed[0])

    def _hauls_to(self, plants: list[int]) -> Bools:
        return self._workable & np.isin(self.problem.haul_destination, plants)

    def _demand(self, plants: list[int]) -> Demand:
        least_t = float(self.problem.feed_min_t[plants].sum())
        names = listed(self.encoding.destinations[plant].name for plant in plants)
        wants = f"{names} {'need' if len(plants) > 1 else 'needs'} at least {tonnes(least_t)}"
        return Demand(wants, least_t, self._hauls_to(plants))

    def _no_route(self, plant: int) -> str | None:
        if self._hauls_to([plant]).any():
            return None
        name = self.encoding.destinations[plant].name
        routed = np.unique(self.problem.haul_front[self.problem.haul_destination == plant])
        if not self.problem.material_is_ore.any():
            return f"{LITTLE_ORE.capitalize()}: the mine has no ore for {name}."
        if not len(routed):
            return (
                f"{NO_ROUTE.capitalize()} to {name}: no front with ore has a cycle time to it. "
                "Add one to the cycles table, or a road."
            )
        fronts = listed(self.encoding.fronts[front] for front in routed)
        if self.problem.may_work[:, routed].any():
            return (
                f"{NO_ROUTE.capitalize()} to {name} can be used: no excavator that may work at "
                f"{fronts} can load a fleet that has a cycle time from there."
            )
        names = {self.encoding.fronts[front] for front in routed}
        obstacle, verb = (
            "where no excavator of this shift may work",
            "are" if len(names) > 1 else "is",
        )
        if names <= set(self.encoding.scenario.closed):
            obstacle = f"which {verb} closed"
        elif names <= self.encoding.mine.unblasted.keys():
            obstacle = f"which {verb} not yet blasted"
        elif names <= self.encoding.mine.covered.keys():
            obstacle = f"which {verb} still covered by the dig order"
        return (
            f"{LITTLE_ORE.capitalize()}: ore has a route to {name} only from {fronts}, {obstacle}."
        )

    def _payloads_t(self, plant: int) -> list[float]:
        problem = self.problem
        fleets = np.unique(problem.haul_fleet[self._hauls_to([plant])])
        return sorted({float(problem.payload_t[t]) for t in fleets if problem.fleet_minutes[t] > 0})

    def _loads_around_window(self, plant: int) -> tuple[float, float] | None:
        """The sums of payloads just below and above a feed window that holds none."""
        payloads_t = self._payloads_t(plant)
        loads, least_t = PayloadSums(payloads_t), float(self.problem.feed_min_t[plant])
        above_t = loads.at_least(least_t)
        if not payloads_t or above_t <= self.problem.feed_max_t[plant] + SURE_SHORTAGE:
            return None
        return loads.at_most(least_t), above_t

    def _tolerance_pct(self, plant: int, nearest: tuple[float, float]) -> float:
        """Rounded up to a hundredth. Sending nothing does not count as feeding a plant."""
        wanted_t = (self.problem.feed_min_t[plant] + self.problem.feed_max_t[plant]) / 2
        off_t = min(abs(fed_t - wanted_t) for fed_t in nearest if fed_t > 0)
        return math.ceil(off_t / wanted_t * 10_000) / 100

    def _no_loads(self, plant: int) -> str | None:
        nearest = self._loads_around_window(plant)
        if nearest is None:
            return None
        trucks = listed(f"{number(payload, 3)} t" for payload in self._payloads_t(plant))
        low_t, high_t = self.problem.feed_min_t[plant], self.problem.feed_max_t[plant]
        window = f"{number(low_t)} to {tonnes(high_t)}" if low_t < high_t else tonnes(low_t)
        return (
            f"{NO_WHOLE_LOADS.capitalize()} fits the feed of "
            f"{self.encoding.destinations[plant].name}: {trucks} trucks cannot deliver {window}. "
            f"The nearest totals are {number(nearest[0])} and {tonnes(nearest[1])}."
        )

    def _no_parcel(self, plant: int) -> str | None:
        problem, hauls = self.problem, self._hauls_to([plant])
        if not problem.has_parcels:
            return None
        digs_out = np.isfinite(problem.dug_out_t)[problem.haul_material]
        if (hauls & (fits_a_parcel(problem) | digs_out)).any():
            return None
        name, most_t = self.encoding.destinations[plant].name, problem.feed_max_t[plant]
        obstacle = f"no front can send that much of one ore to {name}"
        parcel_t = float(problem.whole_parcel_t(problem.haul_delivery[hauls]).min())
        if most_t < parcel_t:
            obstacle = f"{name} takes at most {tonnes(most_t)}"
        return (
            f"{LARGE_PARCEL.capitalize()}: with least_parcel_t, whole loads of an ore come to at "
            f"least {tonnes(parcel_t)}, but {obstacle}, and none of its ores can be "
            "dug out in this shift."
        )

    def _diggers(self, demand: Demand) -> tuple[Bools, Bools]:
        """The excavators and the fronts that can serve a demand."""
        fronts = np.zeros(len(self.encoding.fronts), bool)
        fronts[self.problem.haul_front[demand.hauls]] = True
        loads = self.problem.can_load[:, np.unique(self.problem.haul_fleet[demand.hauls])]
        return (self.problem.may_work[:, fronts].sum(axis=1) * loads.sum(axis=1)) > 0, fronts

    def _little_capacity(self, demand: Demand) -> str | None:
        diggers, _ = self._diggers(demand)
        most_t = float(self.problem.capacity_t[diggers].sum())
        if most_t + SURE_SHORTAGE >= demand.least_t:
            return None
        names = listed(self.encoding.excavators[e].name for e in np.flatnonzero(diggers))
        others = "" if diggers.all() else " (no other excavator can get at that ore)"
        hours = self.encoding.scenario.shift_hours(self.encoding.mine)
        lacking_tph = math.ceil((demand.least_t - most_t) / hours * 10 - SURE_SHORTAGE) / 10
        return (
            f"{LITTLE_CAPACITY.capitalize()}: {demand.wants}, but {names} can dig "
            f"{tonnes(most_t)}{others}. That is {number(lacking_tph)} t/h short."
        )

    def _little_ore(self, demand: Demand) -> str | None:
        problem = self.problem
        diggers, fronts = self._diggers(demand)
        materials = np.unique(problem.haul_material[demand.hauls])
        ore_t = np.bincount(
            problem.material_front[materials], problem.material_tonnes[materials], len(fronts)
        )
        if ore_t.sum() + SURE_SHORTAGE < demand.least_t:
            most_t, limit = ore_t.sum(), "the open fronts with a route hold"
        elif problem.capacity_t[diggers].sum() + SURE_SHORTAGE < demand.least_t:
            return None  # told as a lack of capacity
        else:
            # Pairing the largest excavators with the richest fronts digs the most of any pairing.
            capacity_t = problem.capacity_t[diggers]
            paired = map(min, np.sort(capacity_t)[::-1].tolist(), np.sort(ore_t)[::-1].tolist())
            alone = np.minimum(capacity_t, (problem.may_work[diggers] * ore_t).max(axis=1))
            most_t = min(sum(paired), alone.sum())
            limit = f"with one front each, {counted(len(capacity_t), 'excavator')} can get at"
        if most_t + SURE_SHORTAGE >= demand.least_t:
            return None
        kept_t = np.broadcast_to(problem.material_kept_t, problem.material_tonnes.shape)[materials]
        piles = listed(self.encoding.materials[m].front for m in materials[kept_t > 0])
        return (
            f"{LITTLE_ORE.capitalize()}: {demand.wants}, but {limit} no more than "
            f"{tonnes(most_t)} of ore. That is {tonnes(demand.least_t - most_t)} short."
        ) + f" The min_t of {piles} keeps {tonnes(kept_t.sum())} back." * bool(piles)

    def _shortest_cycles(self, demand: Demand) -> Iterator[tuple[int, float]]:
        problem = self.problem
        for fleet in np.unique(problem.haul_fleet[demand.hauls]):
            own = demand.hauls & (problem.haul_fleet == fleet)
            yield int(fleet), float(problem.haul_minutes[own].min())

    def _few_trucks(self, demand: Demand) -> str | None:
        problem = self.problem
        cycles = dict(self._shortest_cycles(demand))
        most_t = sum(
            (problem.fleet_minutes[fleet] + SURE_SHORTAGE) // minutes * problem.payload_t[fleet]
            for fleet, minutes in cycles.items()
        )
        if most_t + SURE_SHORTAGE >= demand.least_t:
            return None
        fleets = [self.encoding.fleets[fleet] for fleet in cycles]
        trucks = listed(
            counted(self.encoding.scenario.truck_count(fleet), f"{fleet.name} truck")
            for fleet in fleets
        )
        times = listed(
            f"{number(minutes, 2)} of {number(problem.fleet_minutes[fleet], 2)} min for "
            f"{self.encoding.fleets[fleet].name}"
            for fleet, minutes in cycles.items()
        )
        return (
            f"{FEW_TRUCKS.capitalize()}: {demand.wants}, but even on the shortest cycles {trucks} "
            f"can haul only {tonnes(most_t)}. That is {tonnes(demand.least_t - most_t)} short. "
            "Every trip, even a truck's last, takes its whole cycle out of the fleet's time in "
            f"the shift: {times}."
        )

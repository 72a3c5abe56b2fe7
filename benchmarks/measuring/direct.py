"""One shift once more, as plainly as gurobipy allows, to hold plans and proofs against.

It is written from the mine's tables, and shares no model, reduction or rounding with the solvers.
It knows the priorities and `short_feed`, but no other option, no calendar and no dig order.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from itertools import product
from typing import Any

import gurobipy
from gurobipy import GRB, quicksum

from hybrid.mine.model import Destination, Excavator, Fleet, Material, Mine
from hybrid.plan.checker import blend
from hybrid.plan.options import Options

SLACK = 1e-6  # the checker's
NO_PLAN = math.inf


class DirectModel:
    """Whole trips for each excavator, material, destination and fleet."""

    def __init__(self, mine: Mine, options: Options) -> None:
        self.mine, self.options, self.model = mine, options, gurobipy.Model(env=_ENVIRONMENT)
        self.sent: dict[tuple[int, str], Any] = defaultdict(gurobipy.LinExpr)  # by material, place
        self.goals: dict[str, Any] = defaultdict(gurobipy.LinExpr)
        self._add_machines()
        for index, material in enumerate(mine.materials):
            self._add_material(index, material)
        for place in mine.destinations:
            self._add_destination(place)
        self._add_goals()

    def best_level(self, goal: str, caps: Mapping[str, int], presolves: bool = True) -> float:
        """With other goals at or below these levels."""
        model, level = self.model, self.model.addVar(vtype=GRB.INTEGER)
        tops: dict[str, Any] = {**caps, goal: level}
        rows = [
            model.addConstr(self.goals[name] <= (most + 0.5) * self._step(name) - SLACK)
            for name, most in tops.items()
        ]
        model.setObjective(level)
        model.setParam("Presolve", -1 if presolves else 0)
        model.optimize()
        if model.Status not in (GRB.OPTIMAL, GRB.INFEASIBLE):
            raise RuntimeError(f"Gurobi ended with status {model.Status}")
        best = round(level.X) if model.Status == GRB.OPTIMAL else NO_PLAN
        model.remove([*rows, level])
        return best

    def _step(self, goal: str) -> float:
        return 1.0 if goal in ("cost", "trips") else self.options.resolution

    def _add_machines(self) -> None:
        mine, model, minutes, dug = self.mine, self.model, defaultdict(list), defaultdict(list)
        materials = list(enumerate(mine.materials))
        for e, (index, m), place, fleet in product(
            mine.excavators, materials, mine.destinations, mine.trucks
        ):
            cycle = mine.cycle_minutes(m.front, m.name, place.name, fleet.name)
            if cycle and self._may_haul(e, m, place, fleet):
                trips = model.addVar(vtype=GRB.INTEGER)
                dug[e, m.front].append(tonnes := fleet.payload_t * trips)
                minutes[fleet].append(cycle * trips)
                self.sent[index, place.name] += tonnes
                self.goals["trips"] += trips
                self.goals["cost"] += (fleet.cost_per_h or 0) * cycle / 60 * trips
                self.goals["cost"] += (e.cost_per_h or 0) / e.rate_tph * tonnes
        works = {pair: model.addVar(vtype=GRB.BINARY) for pair in dug}
        for (e, front), loads in dug.items():
            most_t = e.rate_tph * mine.shift_hours + SLACK
            model.addConstr(quicksum(loads) <= most_t * works[e, front])
        for one in (*mine.excavators, *mine.pit_of):
            model.addConstr(quicksum(works[pair] for pair in works if one in pair) <= 1)
        for fleet in mine.trucks:
            most = fleet.count * fleet.availability_pct / 100 * mine.shift_hours * 60
            model.addConstr(quicksum(minutes[fleet]) <= most + SLACK)

    def _may_haul(self, e: Excavator, m: Material, place: Destination, fleet: Fleet) -> bool:
        if (e.trucks and fleet.name not in e.trucks) or (e.pits and m.pit not in e.pits):
            return False
        if m.front in self.mine.stockpiles:
            return place.kind == "plant"
        return (m.kind == "waste") == (place.kind == "dump")

    def _add_material(self, index: int, material: Material) -> None:
        mine, model = self.mine, self.model
        parcels = [tonnes for (own, _), tonnes in self.sent.items() if own == index]
        kept_t = sum(
            place.min_t or 0 for place in mine.destinations if place.name == material.front
        )
        model.addConstr(quicksum(parcels) <= max(material.tonnes - kept_t, 0) + SLACK)
        remnant_t = mine.remnant_t or min(fleet.payload_t for fleet in mine.trucks)
        for tonnes in parcels if mine.least_parcel_t else ():
            nothing, enough, ends = (model.addVar(vtype=GRB.BINARY) for _ in range(3))
            model.addConstr(nothing + enough + ends == 1)
            model.addConstr(tonnes <= material.tonnes * (1 - nothing))
            model.addConstr(tonnes >= mine.least_parcel_t * enough - SLACK)
            # The tonnes here are whole kilograms, so half of one is clear of the edge.
            model.addConstr(quicksum(parcels) >= (material.tonnes - remnant_t + 5e-4) * ends)

    def _add_destination(self, place: Destination) -> None:
        mine, model = self.mine, self.model
        fed = quicksum(tonnes for (_, name), tonnes in self.sent.items() if name == place.name)
        if place.capacity_t is not None:
            held_t = sum(m.tonnes for m in mine.materials if m.front == place.name)
            model.addConstr(fed <= max(place.capacity_t - held_t, 0) + SLACK)
        if place.rate_tph is not None:
            wanted_t = place.rate_tph * mine.shift_hours
            leeway_t = wanted_t * mine.feed_tolerance_pct / 100 * (place.kind == "plant")
            model.addConstr(fed <= wanted_t + leeway_t + SLACK)
            if place.kind == "plant" and self.options.short_feed:
                self._pay("feed", wanted_t - leeway_t - fed)
            elif place.kind == "plant":
                model.addConstr(fed >= wanted_t - leeway_t - SLACK)

    def _add_goals(self) -> None:
        mine = self.mine
        for target in mine.targets:
            mass, content = gurobipy.LinExpr(), gurobipy.LinExpr()
            for (index, place), tonnes in self.sent.items():
                if place == target.plant:
                    below, above = blend(mine, [(mine.materials[index], 1.0)], target)
                    mass, content = mass + below * tonnes, content + above * tonnes
            given = (target.target_pct or 0, target.min_pct or 0, target.max_pct or 0)
            weight = target.weight / ((max(given) or 1) if target.quality in mine.units else 100)
            for side, edge in zip((-1, 1), target.band_pct(mine.grade_tolerance_pct), strict=True):
                if edge is not None:
                    miss = weight * side * (content - edge * mass)
                    self._pay("size" if target.is_size else "grade", miss)
        ore_t, waste_t = self._hauled("", "ore", ""), self._hauled("", "waste", "")
        self._pay("stripping", mine.stripping_ratio * ore_t - waste_t)
        for quota in mine.quotas:
            due_t = quota.tonnes / float(str(quota.by_shift))
            self._pay("quota", due_t - self._hauled(quota.pit, quota.kind, quota.destination))

    def _hauled(self, *wanted: str) -> Any:
        """The tonnes of a pit and a kind to a destination. A blank is any."""
        total = gurobipy.LinExpr()
        for (index, place), tonnes in self.sent.items():
            m = self.mine.materials[index]
            own = m.pit, "rehandle" if m.front in self.mine.stockpiles else m.kind, place
            if all(cell in ("", name) for cell, name in zip(wanted, own, strict=True)):
                total += tonnes
        return total

    def _pay(self, goal: str, excess: Any) -> None:
        self.goals[goal] += (paid := self.model.addVar())
        self.model.addConstr(paid >= excess)


_ENVIRONMENT = gurobipy.Env(
    params={"OutputFlag": 0, "Threads": 1, "MIPGap": 0, "FeasibilityTol": 1e-9, "IntFeasTol": 1e-9}
)

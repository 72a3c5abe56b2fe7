"""Names what limits each missed goal. Every sentence states a fact of the plan or of the mine.

Each explainer asks which further load would help its goal, and names the first rule that stops
that load: no route, no material, no excavator, no truck, or no space. None calls a solver.
"""

from collections.abc import Iterator

from exact.model.loads import PayloadSums
from hybrid.explain.quotas import quota_limits
from hybrid.explain.shortfall import keeping, shortfalls
from hybrid.explain.stocks import unblasted_ore
from hybrid.explain.unused_capacity import Route, UnusedCapacity
from hybrid.mine.blocks import is_block_mine
from hybrid.mine.measures import size_gap
from hybrid.mine.model import Material, can_load
from hybrid.plan.constraints import ready_from
from hybrid.plan.figures import ExcavatorUse, Feed, Figures, Quality, is_settled, level
from hybrid.plan.goals import SCHEDULE_GOALS
from hybrid.plan.model import Goal, Plan
from hybrid.plan.totals import totals_of
from hybrid.wording import counted, listed, number, quality_digits, tonnes

MOST_TARGETS = 3  # explained one by one, largest miss first


def limiting_factors(plan: Plan, figures: Figures) -> dict[str, list[str]]:
    """For each missed goal, in priority order, what stands in its way.

    Trips have no target, so they appear only where the largest trucks have run out.
    """
    unused, limits = UnusedCapacity(figures), {}
    for goal in plan.goals:
        lines: list[str] = []
        if level(plan, goal.name, goal.value) > 0 and goal.name in _EXPLAINERS:
            lines += _EXPLAINERS[goal.name](plan, unused, goal)
        if level(plan, goal.name, goal.value) > 0 and not SCHEDULE_GOALS[goal.name].is_count:
            lines += _search_limits(plan, goal)
        if lines:
            limits[goal.name] = lines
    return limits


def _search_limits(plan: Plan, goal: Goal) -> Iterator[str]:
    best = goal.value if goal.best is None else goal.best
    if level(plan, goal.name, best) < level(plan, goal.name, goal.value):
        yield f"{tonnes(goal.value - best)} of the miss is its allowance, spent on later goals."
    if not is_settled(plan, goal):
        yield "It is not proven best, so a longer search may lower it."


def _feed_limits(plan: Plan, unused: UnusedCapacity, goal: Goal) -> Iterator[str]:
    if is_block_mine(unused.mine):
        for each in shortfalls([unused.figures]):
            opening = f"{each.plant} is {tonnes(each.short_t)} short"
            yield f"{opening}. The ore is {each.cause}: {each.detail}."
        return
    short = [feed for feed in unused.figures.feeds if feed.short_t > 0]
    for feed in [feed for feed in short if level(plan, goal.name, feed.short_t) > 0] or short:
        opening = f"{feed.destination.name} is {tonnes(feed.short_t)} short"
        obstacle = _feed_obstacle(unused, feed)
        yield f"{opening}: {obstacle}." if obstacle else f"{opening}."
        if waiting := unblasted_ore(unused.mine, [feed.destination]):
            yield f"{waiting}."


def _feed_obstacle(unused: UnusedCapacity, feed: Feed) -> str:
    """Why one more load does not go to this plant; empty if nothing in the rules stops it."""
    ores = (material for material in unused.mine.materials if material.kind == "ore")
    routes = [r for ore in ores for r in unused.routes(ore) if r.destination is feed.destination]
    if not routes:
        return "no ore has a route there"
    held = unused.held_back(routes)
    obstacle = _ore_obstacle(unused, list(filter(unused.has_material, routes)), bool(held))
    return f"{obstacle}; {keeping(held)} by min_t" if obstacle and held else obstacle


def _ore_obstacle(unused: UnusedCapacity, routes: list[Route], is_held: bool) -> str:
    """`routes` are those to the plant that have a load left."""
    if not routes:
        is_left = "may be taken" if is_held else "is left"
        return f"less than a load {is_left} of each ore that has a route there"
    if not unused.scenario.available(unused.mine, routes[0].destination.name):
        return "it is out for the rest of the shift"
    if not (routes := [route for route in routes if unused.has_space(route)]):
        return "one more whole load would overfeed it"
    fronts = list(dict.fromkeys(route.material.front for route in routes))
    loaders = {front: _loaders(unused, front) for front in fronts}
    if not any(map(unused.candidates, fronts)):
        covered = all(front in unused.mine.covered for front in fronts)
        why = "is still covered" if covered else "is closed, or out of the excavators' reach"
        why = "is not yet blasted" if all(f in unused.mine.unblasted for f in fronts) else why
        return f"the ore that is left, at {listed(fronts)}, {why}"
    if ways := [(r, use) for r in routes for use in loaders[r.material.front] if _can_load(use, r)]:
        return unused.truck_obstacle([route for route, _ in ways]) or unused.parcel_obstacle(ways)
    if at_ore := [unused.digger_at[front] for front in fronts if front in unused.digger_at]:
        names = listed(use.excavator.name for use in at_ore)
        others = ", and no other excavator is free" if len(unused.figures.excavators) > 1 else ""
        return f"{names} cannot load another truck for it{others}"
    return f"no excavator is free for the ore that is left, at {listed(fronts)}"


def _loaders(unused: UnusedCapacity, front: str) -> list[ExcavatorUse]:
    """The excavator at a front, or else the idle ones that may go there."""
    if front in unused.digger_at:
        return [unused.digger_at[front]]
    return [use for use in unused.candidates(front) if not use.front]


def _can_load(use: ExcavatorUse, route: Route) -> bool:
    return can_load(use.excavator, route.fleet) and use.can_dig(route.fleet.payload_t)


def _blend_limits(plan: Plan, unused: UnusedCapacity, goal: Goal) -> Iterator[str]:
    missed = [q for q in unused.figures.qualities if q.goal == goal.name and q.deviation_t > 0]
    missed.sort(key=lambda quality: -quality.deviation_t)
    missed = [q for q in missed if level(plan, goal.name, q.deviation_t) > 0] or missed[:1]
    for plant in dict.fromkeys(q.target.plant for q in missed) if goal.name == "size" else ():
        sentence, floor_t = _unbalanced_sizes(unused, plant)
        if level(plan, "size", floor_t) > 0:
            yield sentence
            miss_t = sum(q.deviation_t for q in missed if q.target.plant == plant)
            if level(plan, "size", miss_t) <= level(plan, "size", floor_t):
                missed = [q for q in missed if q.target.plant != plant]
    order = list(plan.values)
    guarded = order[: order.index(goal.name) + 1]
    for quality in missed[:MOST_TARGETS]:
        yield _MissedTarget(unused, quality, guarded).sentence()
    if rest := missed[MOST_TARGETS:]:
        rest_t = sum(quality.deviation_t for quality in rest)
        yield f"Another {tonnes(rest_t)} fall on {counted(len(rest), 'other target')}."


def _unbalanced_sizes(unused: UnusedCapacity, plant: str) -> tuple[str, float]:
    """The miss that follows when a plant's size targets do not add up to what the ores have."""
    targets = [target for target in unused.mine.targets if target.plant == plant]
    routes = (r for ore in unused.mine.materials for r in unused.routes(ore) if ore.tonnes > 0)
    inbound = [route for route in routes if route.destination.name == plant]
    gap = size_gap(unused.mine, targets, [route.material for route in inbound])
    if gap is None:
        return "", 0.0
    is_alike = number(gap.ores_spread_pct) == "0"
    hedge = "" if is_alike else "at most " if gap.targets_pct > gap.ores_pct else "at least "
    feed = next(feed for feed in unused.whole.feeds if feed.destination.name == plant)
    least_t = min(feed.min_t or 0.0, feed.tonnes)
    loads = PayloadSums({route.fleet.payload_t for route in inbound})
    floor_t = gap.floor_t(feed.done_t + loads.at_least(least_t - feed.done_t))
    return (
        f"The size targets of {plant} are out of reach: they add up to {number(gap.targets_pct)}%, "
        f"but those ranges make up {hedge}{number(gap.ores_pct)}% of every ore that it can get. "
        f"That alone costs {tonnes(floor_t)}."
    ), floor_t


class _MissedTarget:
    """One missed target. `guarded` names the goals that must not suffer for it."""

    def __init__(self, unused: UnusedCapacity, quality: Quality, guarded: list[str]) -> None:
        self.unused, self.quality, self.plant = unused, quality, quality.target.plant
        self.is_low = quality.excess_t < 0
        self.rivals = [
            other
            for other in unused.figures.qualities
            if other is not quality and other.target.plant == self.plant and other.goal in guarded
        ]

    def sentence(self) -> str:
        quality = self.quality
        digits, with_unit = quality_digits(quality.edge, quality.blend), quality.measure.with_unit
        blend, edge = (with_unit(f"{v:,.{digits}f}") for v in (quality.blend or 0.0, quality.edge))
        opening = (
            f"{self.plant} {quality.target.quality} is {blend}, "
            f"{'below' if self.is_low else 'above'} {edge} "
            f"({tonnes(quality.deviation_t)})"
        )
        ores = [material for material in self.unused.mine.materials if material.kind == "ore"]
        ores.sort(key=self._pull, reverse=True)
        strongest = next((ore for ore in ores if self._routes(ore)), None)
        if strongest is None:
            return f"{opening}. No ore has a route there."
        if self._pull(strongest) < 0:
            extreme = "highest" if self.is_low else "lowest"
            return (
                f"{opening}. The target is out of reach: the {extreme} of any ore with a route "
                f"there is {self._named(strongest)}."
            )
        at_hand = (ore for ore in ores if ore.front in self.unused.digger_at and self._routes(ore))
        worked = next(at_hand, strongest)
        helpers = [strongest] + [worked] * (worked is not strongest and self._pull(worked) >= 0)
        return " ".join([f"{opening}.", *map(self._help, helpers)])

    def _pull(self, ore: Material) -> float:
        """By how much an ore lies on the good side of the edge that is missed."""
        beyond = (self.quality.measure.of(ore) or 0.0) - self.quality.edge
        return beyond if self.is_low else -beyond

    def _named(self, ore: Material) -> str:
        own = self.quality.measure.of(ore) or 0.0
        digits = quality_digits(own, None if own == self.quality.edge else self.quality.edge)
        shown = self.quality.measure.with_unit(f"{own:,.{digits}f}")
        return f"{ore.front} {ore.name} at {shown}"

    def _routes(self, ore: Material) -> list[Route]:
        """To this plant. None counts if the ore has nothing in the target's size range."""
        if self.quality.measure.of(ore) is None:
            return []
        return [route for route in self.unused.routes(ore) if route.destination.name == self.plant]

    def _help(self, ore: Material) -> str:
        obstacle = self._obstacle(ore)
        effect = f"{self._named(ore)} would {'raise' if self.is_low else 'lower'} it"
        return f"{effect}, but {obstacle}." if obstacle else f"{effect}."

    def _obstacle(self, ore: Material) -> str:
        unused, routes = self.unused, self._routes(ore)
        if ore.front in unused.scenario.closed:
            return f"{ore.front} is closed"
        if ore.front in unused.mine.unblasted:
            ready = ready_from(unused.mine, [ore.front])
            return f"the blast at {ore.front} is not ready before {ready}"
        if ore.front in unused.covered:
            return f"{ore.front} is still under {listed(unused.covered[ore.front])}"
        if ore.front in unused.faceless:
            return f"{ore.front} has no open face"
        if not any(map(unused.has_material, routes)):
            if held := unused.held_back(routes):
                return f"{keeping(held)} by min_t"
            return f"less than a load of its {tonnes(ore.tonnes)} is left"
        load_t = min(route.fleet.payload_t for route in routes)
        least_t = max(load_t, unused.parcel_t(routes[0]))
        more = "load" if least_t == load_t else "parcel"
        uses = unused.figures.excavators
        return (
            self._excavator_obstacle(ore)
            or self._rival_obstacle(ore, least_t, more)
            or unused.truck_obstacle(routes)
            or self._load_obstacle(ore, least_t, more)
            or unused.parcel_obstacle(
                (r, u) for r in routes for u in uses if unused.is_at_hand(r, u)
            )
        )

    def _excavator_obstacle(self, ore: Material) -> str:
        unused, front = self.unused, ore.front
        if use := unused.digger_at.get(front):
            name = use.excavator.name
            if not any(r.destination.name == self.plant for r in unused.routes(ore, use.excavator)):
                return f"{name} cannot load the trucks that have a route from {front}"
            # Where the front also gives other material, a swap needs no more capacity.
            is_all_it_digs = all(
                flow.material is ore for flow in unused.figures.flows if flow.excavator == name
            )
            return f"{name} has no capacity left" if is_all_it_digs and unused.is_full(use) else ""
        candidates = unused.candidates(front)
        if not candidates:
            return f"no excavator of this shift may work at {front}"
        return "" if any(map(unused.is_free, candidates)) else f"no excavator is free for {front}"

    def _rival_obstacle(self, ore: Material, load_t: float, more: str) -> str:
        harmed = [
            rival.target.quality
            for rival in self.rivals
            if rival.with_loads([(ore, load_t)]).deviation_t > rival.deviation_t
        ]
        return f"another {more} of it would worsen {listed(harmed, most=3)}" if harmed else ""

    def _load_obstacle(self, ore: Material, load_t: float, more: str) -> str:
        if self.quality.with_loads([(ore, load_t)]).excess_t * self.quality.excess_t < 0:
            return f"a whole {more} of it would overshoot"
        if not any(map(self.unused.has_space, self._routes(ore))):
            return f"{self.plant} cannot take another load"
        if front_use := self.unused.digger_at.get(ore.front):
            is_full = self.unused.is_full(front_use)
            return f"{front_use.excavator.name} has no capacity left" if is_full else ""
        return ""


def _waste_limits(plan: Plan, unused: UnusedCapacity, goal: Goal) -> Iterator[str]:
    figures, whole = unused.figures, unused.whole
    wanted_t = whole.mine.stripping_ratio * whole.mined_ore_t - (whole.waste_t - figures.waste_t)
    more = " more" * bool(whole.done)
    capacity_t = sum(use.capacity_t for use in figures.excavators)
    waste_t = sum(
        material.tonnes
        for material in figures.mine.materials
        if material.kind == "waste" and material.front not in unused.barred
    )
    if waste_t < wanted_t:
        asked = f"the ratio asks {tonnes(wanted_t)}{more}"
        yield f"The open fronts hold {tonnes(waste_t)} of waste; {asked}."
        waiting = (m for front in unused.mine.unblasted for m in figures.mine.materials_at(front))
        if late_t := sum(material.tonnes for material in waiting if material.kind == "waste"):
            yield f"Another {tonnes(late_t)} of waste are not yet blasted."
    if capacity_t < figures.ore_t + wanted_t:
        yield (
            f"The excavators can dig {tonnes(capacity_t)}{more} in all; this ore and the waste "
            f"that the ratio asks come to {tonnes(figures.ore_t + wanted_t)}."
        )
    full = [use for use in figures.excavators if use.front and unused.is_full(use)]
    if full:
        names = listed(use.excavator.name for use in full)
        yield f"{names} {'have' if len(full) > 1 else 'has'} no capacity left for another load."
    held: dict[str, list[ExcavatorUse]] = {}
    for use in figures.excavators:
        if use not in full:
            held.setdefault(_waste_obstacle(unused, use), []).append(use)
    for obstacle, uses in held.items():
        names, spare_t = listed(u.excavator.name for u in uses), sum(u.spare_t for u in uses)
        unless = ", less the time of any move" * is_block_mine(figures.mine)
        ending = f", but {obstacle}" if obstacle else unless
        yield f"{names} could dig {tonnes(spare_t)} more{ending}."


def _waste_obstacle(unused: UnusedCapacity, use: ExcavatorUse) -> str:
    """Why an excavator with capacity to spare loads no more waste; empty if nothing stops it."""
    routes = []
    for route in (
        r for waste in unused.wastes_for(use) for r in unused.routes(waste, use.excavator)
    ):
        if unused.fits(route, use):  # on a large mine this ends the look early
            return ""
        routes.append(route)
    where = listed(use.fronts) or "the fronts open to it"
    if not any(unused.wastes_for(use)):
        return f"there is no waste at {where}"
    if not routes:
        return f"the waste at {where} has no route to a dump by a fleet that it can load"
    routes = [route for route in routes if unused.has_material(route)]
    if not routes:
        return f"less than a load of waste is left at {where}"
    if not any(map(unused.has_space, routes)):
        dumps = dict.fromkeys(route.destination for route in routes)
        within = " within capacity_t" * all(map(unused.is_at_capacity, dumps))
        return f"{listed(dump.name for dump in dumps)} cannot take another load{within}"
    routes = [r for r in routes if unused.has_space(r) and use.can_dig(r.fleet.payload_t)]
    if not routes:
        return "that is less than a load of the trucks that can take its waste"
    return unused.truck_obstacle(routes) or unused.parcel_obstacle((route, use) for route in routes)


def _quota_limits(plan: Plan, unused: UnusedCapacity, goal: Goal) -> Iterator[str]:
    return quota_limits([unused.whole], totals_of([unused.whole]), plan.goals)


def _trip_limits(plan: Plan, unused: UnusedCapacity, goal: Goal) -> Iterator[str]:
    figures = unused.figures
    largest = max(figures.fleets, key=lambda use: use.fleet.payload_t, default=None)
    if largest is None:
        return
    smaller = [flow for flow in figures.flows if flow.fleet.payload_t < largest.fleet.payload_t]
    routes = [
        route
        for flow in smaller
        for route in unused.routes(flow.material)
        if route.destination is flow.destination and route.fleet is largest.fleet
    ]
    if routes and (obstacle := unused.truck_obstacle(routes)):
        trips = sum(flow.trips for flow in smaller)
        yield f"Smaller trucks make {number(trips)} of the trips, and {obstacle} in their place."


_EXPLAINERS = {
    "feed": _feed_limits,
    "grade": _blend_limits,
    "size": _blend_limits,
    "quota": _quota_limits,
    "stripping": _waste_limits,
    "trips": _trip_limits,
}

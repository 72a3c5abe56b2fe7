"""Judges a schedule: each shift by the checker of plans, on what the earlier shifts have left.

It keeps its own account of the fronts, the piles and the moves, and believes no move that a shift
states. It mixes no pile: a pile is a list of the parcels in it, and a load takes some of each.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from hybrid.mine.altered import altered
from hybrid.mine.model import Mine, Outage
from hybrid.plan.checker import VALUE_SLACK, Piles, Verdict, check_with_piles
from hybrid.plan.model import Goal, Plan, Scenario
from hybrid.plan.schedule_model import Schedule

Key = tuple[str, str]  # a front, and a material there


def check_schedule(mine: Mine, schedule: Schedule) -> Verdict:
    """The goals summed over the shifts, and each broken rule with the number of its shift."""
    account = _Account(mine)
    idle = Plan(status="feasible", scenario=Scenario((), 0.0, short_feed=True))
    *others, trips = check_with_piles(mine, idle, {}).values
    totals: dict[str, float] = dict.fromkeys([*others, "moves", trips], 0)
    faults = [] if schedule.shifts else ["the schedule has no shifts"]
    for number, plan in enumerate(schedule.shifts, 1):
        verdict = account.work(number, plan)
        faults.extend(f"shift {number}: {fault}" for fault in verdict.faults)
        totals = {name: total + verdict.values[name] for name, total in totals.items()}
    faults.extend(_misstated("schedule", schedule.goals, totals))
    return Verdict(totals, tuple(faults))


def _misstated(what: str, goals: tuple[Goal, ...], values: dict[str, float]) -> Iterator[str]:
    for goal in goals:
        if goal.name not in values:
            yield f"{goal.name}: a schedule has no such goal"
        elif not abs(goal.value - (value := values[goal.name])) <= VALUE_SLACK:
            yield f"{goal.name}: the {what} states {goal.value:g}, but its hauls give {value:g}"


class _Account:
    def __init__(self, mine: Mine) -> None:
        self.mine = mine
        self.rows = {(m.front, m.name): m for m in mine.materials}  # with the tonnes that are left
        self.stands = {excavator.name: excavator.starts_at for excavator in mine.excavators}
        self.payload_t = {fleet.name: fleet.payload_t for fleet in mine.trucks}
        # For each pile's row, the tonnes in it by the row that they were first dug from.
        self.piles = {k: {k: m.tonnes} for k, m in self.rows.items() if m.front in mine.stockpiles}

    def work(self, number: int, stated: Plan) -> Verdict:
        """Judge one shift, and take out what it hauls."""
        lost = self._move(stated)
        scenario = replace(stated.scenario, short_feed=True, move_minutes=lost)
        plan = replace(stated, scenario=scenario, goals=())
        calendar = tuple(
            Outage(1, row.name, row.available_pct)
            for row in self.mine.calendar
            if row.shift <= number <= row.end
        )
        mine = altered(self.mine, materials=tuple(self.rows.values()), calendar=calendar)
        verdict = check_with_piles(mine, plan, self._parcels())
        values = {**verdict.values, "moves": len(lost)}
        self._haul(plan)
        return Verdict(values, (*verdict.faults, *_misstated("plan", stated.goals, values)))

    def _move(self, plan: Plan) -> dict[str, float]:
        """The minutes lost by each excavator that moves. Unknown names are faults of the plan."""
        lost, pit_of = {}, self.mine.pit_of
        for name, front in ((a.excavator, a.front) for a in plan.assignments):
            if name in self.stands and front in pit_of:
                was, self.stands[name] = self.stands[name], front
                if was and was != front:
                    minutes = self.mine.pit_move_minutes if pit_of[was] != pit_of[front] else None
                    lost[name] = self.mine.move_minutes if minutes is None else minutes
        return lost

    def _shares(self, key: Key) -> dict[Key, float]:
        """Where a tonne of this row was first dug."""
        parcels = self.piles.get(key, {})
        whole_t = sum(parcels.values())
        return {k: t / whole_t for k, t in parcels.items() if t > 0} if whole_t else {key: 1.0}

    def _parcels(self) -> Piles:
        """Each pile's row, once with the qualities of each of its parcels."""
        return {
            key: [
                (replace(self.rows[key], qualities=self.rows[origin].qualities), share)
                for origin, share in self._shares(key).items()
            ]
            for key in self.piles
        }

    def _haul(self, plan: Plan) -> None:
        dug: defaultdict[Key, float] = defaultdict(float)
        tipped: list[tuple[str, Key, float]] = []
        for haul in plan.hauls:
            key = haul.front, haul.material
            if key in self.rows and haul.truck in self.payload_t and haul.trips > 0:
                dug[key] += (tonnes := haul.trips * self.payload_t[haul.truck])
                if self.rows[key].kind == "ore":
                    shares = self._shares(key).items()
                    tipped += [(haul.destination, k, tonnes * share) for k, share in shares]
        for key, tonnes in dug.items():
            left_t = max(self.rows[key].tonnes - tonnes, 0.0)
            self.rows[key] = replace(self.rows[key], tonnes=left_t)
            if key in self.piles:
                self.piles[key] = {k: left_t * share for k, share in self._shares(key).items()}
        for key, parcels in self.piles.items():
            for destination, origin, tonnes in tipped:
                if destination == key[0]:
                    parcels[origin] = parcels.get(origin, 0.0) + tonnes
            self.rows[key] = replace(self.rows[key], tonnes=sum(parcels.values()))

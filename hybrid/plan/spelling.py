"""Spells a plan's names as its mine does, so that they match in any letter case, as in tables."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property
from typing import TypeVar, cast

from hybrid.errors import InputError
from hybrid.mine.model import Mine
from hybrid.mine.names import Names
from hybrid.plan.model import (
    Actual,
    AnyPlan,
    Assignment,
    Haul,
    Hauled,
    Load,
    Plan,
    Scenario,
    Schedule,
)

Route = TypeVar("Route", Haul, Load)


def respelt(plan: AnyPlan, mine: Mine) -> AnyPlan:
    """A name that the mine lacks stays as it is, for the checker to refuse."""
    spelt = Spelling(mine).plan
    if isinstance(plan, Schedule):
        return cast(AnyPlan, replace(plan, shifts=tuple(map(spelt, plan.shifts))))
    return cast(AnyPlan, spelt(plan))


class Spelling:
    """Each kind of name in a mine, as a function from any spelling to the mine's own."""

    def __init__(self, mine: Mine) -> None:
        self._mine = mine
        self.front = _speller(mine.pit_of)
        self.excavator = _speller(excavator.name for excavator in mine.excavators)
        self.truck = _speller(fleet.name for fleet in mine.trucks)
        self.destination = _speller(place.name for place in mine.destinations)

    @cached_property
    def materials_at(self) -> dict[str, list[str]]:
        names: dict[str, list[str]] = {}
        for material in self._mine.materials:
            names.setdefault(material.front, []).append(material.name)
        return names

    def material(self, front: str, name: str) -> str:
        return _speller(self.materials_at.get(front, ()))(name)

    def plan(self, plan: Plan) -> Plan:
        return replace(
            plan,
            scenario=self._scenario(plan.scenario),
            assignments=tuple(
                Assignment(self.excavator(a.excavator), self.front(a.front))
                for a in plan.assignments
            ),
            hauls=tuple(map(self._route, plan.hauls)),
            timetable=tuple(map(self._route, plan.timetable)),
        )

    def _scenario(self, scenario: Scenario) -> Scenario:
        return replace(
            scenario,
            excavators=tuple(map(self.excavator, scenario.excavators)),
            closed=tuple(map(self.front, scenario.closed)),
            pins={self.excavator(e): self.front(front) for e, front in scenario.pins.items()},
            trucks={self.truck(fleet): count for fleet, count in scenario.trucks.items()},
            move_minutes={self.excavator(e): lost for e, lost in scenario.move_minutes.items()},
            actual=scenario.actual and self._actual(scenario.actual),
        )

    def _actual(self, actual: Actual) -> Actual:
        def spelt(hauled: Hauled) -> Hauled:
            route = self._route(Haul(*hauled[1:5], 0)).route
            return Hauled(self.excavator(hauled.excavator), *route, *hauled[5:])

        *earlier, last = (tuple(map(spelt, own)) for own in (*actual.earlier, actual.hauled))
        return replace(actual, hauled=last, earlier=tuple(earlier))

    def _route(self, route: Route) -> Route:
        front = self.front(route.front)
        return replace(
            route,
            front=front,
            material=self.material(front, route.material),
            destination=self.destination(route.destination),
            truck=self.truck(route.truck),
        )


def _speller(defined: Iterable[str]) -> Callable[[str], str]:
    """Most plans are spelt right, and then a large mine's names need not be folded."""
    exact = dict.fromkeys(defined)
    folded: list[Names] = []

    def spelt(name: str) -> str:
        if name in exact or not isinstance(name, str):
            return name
        if not folded:
            folded.append(Names(exact))
        return folded[0].spelt(name)

    return spelt


def given_plan(argument: str, plan: object, mine: Mine) -> Plan:
    """A caller's plan, respelt. Raises InputError for anything else, such as a schedule."""
    if not isinstance(plan, Plan):
        raise InputError(f"{argument}: expected a plan; of a schedule, take one of its shifts")
    return respelt(plan, mine)

"""The goals and rules for which the simulator has no figures of its own, as sums of its tonnes."""

from typing import NamedTuple

import numpy as np

from exact.arrays import Floats
from exact.model.terms import Term
from hybrid.dispatch.layout import Layout
from hybrid.plan.encoding import Encoding
from hybrid.plan.goals import RULES

OWN_GOALS = ("feed", "grade", "size", "stripping", "trips")


class Tallied(NamedTuple):
    goal: str | None  # None in a rule
    term: Term
    per_tonne: Floats  # by delivery


def tallied_terms(layout: Layout) -> list[Tallied]:
    """A run counts tonnes by delivery, so each delivery is taken to keep its planned fleets."""
    goals = [goal.name for goal in layout.plan.goals if goal.name not in OWN_GOALS]
    if not (goals or RULES):
        return []
    names, routes = Encoding(layout.mine, layout.plan.scenario), layout.desk.routes
    problem, count = names.unreduced, len(layout.deliveries)
    keys = zip(problem.haul_material, problem.haul_destination, problem.haul_fleet, strict=True)
    index = {
        (names.materials[m].front, names.materials[m].name, names.destinations[d].name, fleet): at
        for at, (m, d, fleet) in enumerate(keys)
    }
    own = (index[*layout.route_names(at)[:3], fleet] for at, fleet in enumerate(routes.fleet))
    hauls = np.fromiter(own, np.int64)
    is_planned = np.bincount(routes.delivery, routes.planned, count) > 0
    trips = np.where(is_planned[routes.delivery], routes.planned, 1)
    tonnes = np.bincount(routes.delivery, trips * routes.payload_t, count)
    terms: list[tuple[str | None, Term]] = [(None, rule) for rule in problem.rules]
    terms += [(goal, term) for goal in goals for term in problem.goals[goal]]
    sums = (np.bincount(routes.delivery, trips * problem.line(t, hauls), count) for _, t in terms)
    return [Tallied(*pair, total / tonnes) for pair, total in zip(terms, sums, strict=True)]

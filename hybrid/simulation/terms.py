"""The goals and rules for which the simulator has no figures of its own."""

from typing import NamedTuple

import numpy as np

from exact.arrays import Floats
from exact.model.terms import Term
from hybrid.plan.encoding import Encoding
from hybrid.plan.goals import RULES
from hybrid.simulation.layout import Layout

OWN_GOALS = ("feed", "grade", "size", "stripping", "trips")


class Tallied(NamedTuple):
    goal: str | None  # None in a rule
    term: Term
    per_tonne: Floats  # by delivery
    per_trip: Floats  # by route: what a trip adds beside its tonnes


def tallied_terms(layout: Layout) -> list[Tallied]:
    goals = [goal.name for goal in layout.plan.goals if goal.name not in OWN_GOALS]
    if not (goals or RULES):
        return []
    names, routes = Encoding(layout.mine, layout.plan.scenario), layout.desk.routes
    problem = names.unreduced
    keys = zip(problem.haul_material, problem.haul_destination, problem.haul_fleet, strict=True)
    index = {
        (names.materials[m].front, names.materials[m].name, names.destinations[d].name, fleet): at
        for at, (m, d, fleet) in enumerate(keys)
    }
    own = (index[*layout.route_names(at)[:3], fleet] for at, fleet in enumerate(routes.fleet))
    hauls = np.fromiter(own, np.int64)
    firsts = hauls[layout.desk.deliveries.first]
    terms: list[tuple[str | None, Term]] = [(None, rule) for rule in problem.rules]
    terms += [(goal, term) for goal in goals for term in problem.goals[goal]]
    return [
        Tallied(
            goal,
            term,
            problem.line(term._replace(per_trip=0.0, per_haul=None), firsts)
            / problem.haul_payload_t[firsts],
            problem.line(term._replace(per_tonne=0.0), hauls),
        )
        for goal, term in terms
    ]

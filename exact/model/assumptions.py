"""Every reduction, symmetry and bound of the solvers, with what it assumes of the rules and goals.

Guarded. The function on the left reads the terms, and switches it off where they do not allow it.

undominated_hauls  No waste goes past the nearest dump without a limit. Assumes that sending a load
                   there instead raises no term of a goal or a rule. With a least parcel, all of a
                   delivery must go to one nearer dump, or a parcel would be split.
useful_hauls       A stage leaves out waste, and the fronts that have nothing else. Assumes that a
                   trip on those hauls lowers no rule's term, and none of a goal in play. With a
                   least parcel, a haul stays if it can make up a useful delivery, or dig out a
                   material that has one. A delivery with no room for a parcel is of no use.
least_feed_t       A ceiling becomes a least feed, which is rounded up to whole loads. Assumes that
                   the term is the tonnes that one destination lacks, and nothing else.
fitted             A count's bound is rounded up, its ceiling is a whole number, and it is one row.
                   Assumes that each term adds a whole number for each trip, from the first on.
counting_goal      No plan exists if the fewest trips are more than can be dug. Assumes that the
                   goal is the number of trips.
is_blind           The mine without fronts (`merged`) treats like materials as one, and gives each
                   the shortest cycle. Assumes that a term tells no hauls of a material apart. It
                   is without the other goals and rules and the least parcel, and so stays a
                   relaxation. Each excavator keeps its own price.
is_constant        A plant that keeps its tonnes of each ore adds a constant to a goal. Assumes
                   that the term does not care which fleet brings them, or who digs them.
granularity        (limits.py) A ceiling is lowered to between two values. Assumes that all the
                   goal's coefficients, prices and limits are multiples of one small amount.
_changing_terms    (search/schedule/encoding.py) The shifts of a schedule share their terms. Assumes
                   that only a pile's qualities change, and limits in step with their destination's
                   calendar, and that only `cost` sees who digs. Any other schedule is refused, as
                   is one whose shifts may not be idle. The quotas, a pile's least and the room in a
                   pile or a dump are no terms of a shift there: `Horizon` keeps their account.
_unhindered        (encoding.py) A dump that may close or fill has a limit, and so hides no other.
relaxation         (exact/milp/flows.py) A schedule's LP has free moves, no least parcel, and each
                   haul's cheapest excavator. Assumes that no hour costs less than nothing.
_shared_entries    (exact/milp/flows.py) A schedule's bound gives a pile, row by row, the best blend
                   among its own and the ores that may have been tipped. Assumes that a pile's
                   tonne adds to a term the mean of what its parts would.
is_complete        (horizon.py) A schedule's models are relaxations. Assumes that no front within
                   reach was left out. Otherwise nothing is bounded.

A price for who digs (`per_dug`) stands in one term at most, which is a goal's, counts all hauls,
and pays only for what is over. No price is below 0, and `Problem.dug_row` refuses anything else. So
a cheaper excavator makes no plan worse, and none makes a trip lower a term.

- The LPs over fronts, and so their cuts, charge each excavator its own price (pricing.py).
- A front of a leaf gets the best of those allowed: the most capacity, every fleet, and the lowest
  price (leaf.py). That is a relaxation. Where the price is in play, the proof first branches until
  each front has one, and the trips get the cheapest matching that can load them (matching.py).
- Like excavators are one, if their prices are alike too (placing.py, matching.py).
- Ties, and trimming for whole trucks, screen their changes without a change of price. Each plan
  that passes is then valued in full.

The least parcel is in no LP, cut or tree, so these are relaxations. A leaf is closed only if it is
empty, or by children that hold all its plans between them (parcels.py). A leaf drops a delivery
whose bounds leave room neither for a parcel nor to dig its material out (leaf.py). The compact MILP
has the rule itself. Only the ledger's check makes trips a plan.

In a running shift any term may have any limit, a blend's too, as what was hauled is a constant in
it. None of the above reads a limit but `least_feed_t` and `granularity`, which take any, and the
two that look for a plain count. So the trips that are done stay out of the problem. A delivery that
has begun has a smaller least parcel. A schedule takes the constants off its first shift's bounds.

True of all terms, as these are linear in the trips once it is known who digs, and cost 0 or more:

- Level 0 needs no proof, and a schedule's sums only grow from shift to shift.
- A front in a set need not be worked (front_sets.py), and an excavator with nothing to load need
  not be placed. A cost for standing at a front would end both.
- The LPs, their cuts and their reduced costs, the trees and the MILPs have each term as a row.
- An excavator's, a material's and a destination's tonnes are rounded inwards to sums of payloads,
  and bound each haul (limits.py, compact.py, flows.py). A term's limit is not rounded.
- Rules only take plans away. So these stay true, though they do not know of added ones: the causes
  found by counting (causes.py), the shifts that a front needs to be uncovered (`open_visits`),
  and the pooled model's floors for whole trucks and for less machine time (whole_trucks.py).

Built into `Problem`, so that no term can change it: an excavator has one front in a shift, and a
front one excavator. The sets of fronts, Hall's condition, the columns of the root LP, the most that
a material can give and the cause "too little ore" all rest on that. A block mine does not keep to
it, and may open a front within a shift. So `solve` plans such a mine as a schedule
(search/solve.py), the search of one shift refuses it, and so does `export`.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from exact.arrays import Bools, Floats, Ints
from exact.model.levels import Criterion, Ranking
from exact.model.problem import Problem
from exact.model.terms import EVERYWHERE, Term
from exact.tolerances import RULE_SLACK


def undominated_hauls(problem: Problem) -> Ints:
    """The hauls that are left once no waste goes past the nearest dump without a limit.

    The hauls of each material and fleet must be side by side, the shortest cycle first.
    """
    hauls = np.arange(len(problem.haul_fleet))
    group = problem.haul_material * len(problem.payload_t) + problem.haul_fleet
    is_waste = ~problem.material_is_ore[problem.haul_material]
    is_open = is_waste & np.isinf(problem.feed_max_t)[problem.haul_destination]
    nearest = np.maximum.accumulate(np.where(is_open & _is_first(group, is_open), hauls, -1))
    far = np.flatnonzero((nearest >= 0) & (nearest < hauls) & (group[nearest] == group))
    dumps = set(problem.haul_destination[is_waste].tolist()) if len(far) else set()
    for term in problem.terms if dumps else ():
        if term.destination in dumps or term.per_haul is not None:
            rise = problem.line(term, nearest[far]) - problem.line(term, far)
            far = far[(term.over * rise <= 0) & (term.under * rise >= 0)]
    if problem.has_parcels:
        goes_to = np.full(len(hauls), EVERYWHERE)
        goes_to[far] = problem.haul_destination[nearest[far]]
        _, first, own = np.unique(problem.haul_delivery, return_index=True, return_inverse=True)
        far = far[~np.isin(own[far], own[goes_to != goes_to[first[own]]])]
    return np.delete(hauls, far)


def _is_first(group: Ints, is_member: Bools) -> Bools:
    members, is_first = np.flatnonzero(is_member), np.zeros(len(group), bool)
    is_first[members[np.diff(group[members], prepend=-1) != 0]] = True
    return is_first


def useful_hauls(problem: Problem, terms: Iterable[Term]) -> Bools:
    """By haul. Where it is False, one more trip feeds no plant, and lowers none of these terms."""
    is_place, is_lowering = problem.feed_min_t > 0, np.zeros(len(problem.haul_fleet), bool)
    for term in terms:
        if term.destination == EVERYWHERE:
            line = problem.line(term, slice(None))
            is_lowering |= (term.over * line < 0) | (term.under * line > 0)
        else:
            is_place[term.destination] = True
    is_useful: Bools = is_place[problem.haul_destination] | is_lowering
    if not problem.has_parcels:
        return is_useful
    material, delivery = problem.haul_material, problem.haul_delivery
    digs_out = np.isfinite(problem.dug_out_t)[material] & np.isin(material, material[is_useful])
    return np.asarray(digs_out | np.isin(delivery, delivery[is_useful]) & fits_a_parcel(problem))


def fits_a_parcel(problem: Problem) -> Bools:
    """By haul: whether its material, its destination and some excavator there have room for one."""
    capacity_t = (problem.may_work * problem.capacity_t[:, None]).max(axis=0, initial=0)
    given_t = np.minimum(problem.material_tonnes, capacity_t[problem.material_front])
    room_t = np.minimum(
        given_t[problem.haul_material], problem.feed_max_t[problem.haul_destination]
    )
    return np.asarray(room_t >= problem.whole_parcel_t(problem.haul_delivery) - RULE_SLACK)


def least_feed_t(problem: Problem, ceilings: Mapping[str, float]) -> Floats:
    """By destination: what its window asks, and the goals on shortfalls under these ceilings."""
    least_t = problem.feed_min_t.copy()
    for goal, ceiling in ceilings.items():
        for term in (term for term in problem.goals[goal] if term.least_t):
            at = term.destination
            least_t[at] = max(least_t[at], term.least_t - ceiling / term.over)
    return least_t


def fitted(problem: Problem, ranking: Ranking) -> Ranking:
    """With a goal as a count only if its terms make it one. Its levels stay as they are."""

    def fit(goal: Criterion) -> Criterion:
        is_whole = all(term.is_count for term in problem.goals.get(goal.name, ()))
        return replace(goal, is_count=False) if goal.is_count and not is_whole else goal

    return list(map(fit, ranking))


def counting_goal(problem: Problem) -> str:
    """The goal that is the number of trips."""
    return next(
        name
        for name, own in problem.goals.items()
        if [(t.is_count, t.destination, t.over * t.per_trip) for t in own] == [(1, EVERYWHERE, 1)]
    )


def is_blind(term: Term) -> bool:
    """Whether a term sees neither blends nor single hauls. Whole loads seldom bound a blend."""
    return term.per_haul is None and (term.destination == EVERYWHERE or not np.ndim(term.per_tonne))


def is_constant(term: Term, plants: Iterable[int]) -> bool:
    """Whether a term cannot change while these plants keep their tonnes of each ore."""
    return term.destination in plants and term.sees_only_tonnes


def sees_only_tonnes(problem: Problem, goal: str) -> bool:
    """Whether the merged mine has a goal."""
    return all(map(is_blind, problem.goals[goal]))


def merged(problem: Problem) -> Problem:
    """The mine without its fronts and blends: a relaxation by aggregation.

    Each excavator gets a front of its own with every kind of material, at the shortest cycle open
    to it. A kind is the materials that count alike. Every plan of the mine is one of this mine too,
    with the same tonnes, so its bounds hold for the mine.
    """
    goals = {g: own if sees_only_tonnes(problem, g) else () for g, own in problem.goals.items()}
    rules = list(filter(is_blind, problem.rules))
    problem = replace(problem, goals=goals, rules=rules, least_parcel_t=0.0, material_kept_t=0.0)
    traits = [term.per_tonne for term in problem.terms if np.ndim(term.per_tonne)]
    _, example, kind = np.unique(
        np.column_stack([problem.material_is_ore, *traits]),
        axis=0,
        return_index=True,
        return_inverse=True,
    )
    excavators, fleets = problem.can_load.shape
    minutes = np.full((excavators, len(example), len(problem.feed_min_t), fleets), np.inf)
    route = kind.ravel()[problem.haul_material], problem.haul_destination, problem.haul_fleet
    for own, may_work, can_load in zip(minutes, problem.may_work, problem.can_load, strict=True):
        is_open = may_work[problem.haul_front] & can_load[problem.haul_fleet]
        np.minimum.at(own, tuple(part[is_open] for part in route), problem.haul_minutes[is_open])
    front, haul_kind, destination, fleet = np.nonzero(np.isfinite(minutes))
    like, fronts = np.tile(example, excavators), np.arange(excavators, dtype=np.int64)

    def by_kind(term: Term) -> Term:
        per_tonne = np.asarray(term.per_tonne)
        return term._replace(per_tonne=per_tonne[like]) if per_tonne.ndim else term

    return replace(
        problem.with_terms(map(by_kind, problem.terms)),
        may_work=np.eye(excavators, dtype=bool),
        pinned=fronts,
        material_front=np.repeat(fronts, len(example)),
        material_tonnes=np.repeat(problem.capacity_t, len(example)),
        material_is_ore=problem.material_is_ore[like],
        haul_material=front * len(example) + haul_kind,
        haul_destination=destination,
        haul_fleet=fleet,
        haul_minutes=minutes[front, haul_kind, destination, fleet],
    )

"""Why a shift has no plan, and the least change that would give it one."""

import time
from contextlib import suppress

from exact.milp.model import Limits
from exact.solvers import SolverError, is_installed
from exact.solvers.worker import SolverProcess, borrow, release
from hybrid.explain.causes import Causes
from hybrid.explain.elastic import RATE_COST, Elastic, Relaxation, changes_for
from hybrid.explain.stocks import unblasted_ore
from hybrid.plan.constraints import kept_t
from hybrid.plan.encoding import Encoding
from hybrid.wording import listed

LONGEST_SECONDS = 2.0
FIRST_SHARE = 0.6  # of the time, for the first of the two remedies
SECOND_SHARE = 0.85  # of what is left then, because the solver overshoots
CLOSE_COST = 0.02  # a remedy this near the cheapest is as good
CLOSE_FEED = 0.001  # and so is one within this share of the most feed
NOT_SOUGHT = "To see the least change that gives a plan, give the hybrid method two seconds."
NO_SOLVER = "To see the least change that gives a plan, install a solver: pip install highspy"
PLAN_ANYWAY = "For a plan that feeds the plants as well as they can be fed, use --short-feed."
FREE_SOLVERS = ("cbc", "highs")


def evident_cause(encoding: Encoding) -> str | None:
    """A sure reason why no plan exists, found by counting alone. None proves nothing."""
    return " ".join(Causes(encoding).sentences()) or None


def why_infeasible(encoding: Encoding, seconds: float) -> str:
    """For a shift that is known to have no plan: the cause, and changes that would give it one.

    It takes at most `seconds`, and never more than LONGEST_SECONDS. If the solver fails or finds
    nothing in that time, the cause stands alone.
    """
    deadline = time.perf_counter() + min(seconds, LONGEST_SECONDS)
    cause = evident_cause(encoding)
    solver = next(filter(is_installed, FREE_SOLVERS), None)
    first, second = _remedies(encoding, solver, deadline) if solver else ([], [])
    parts = [cause or _combined_cause(encoding, first)]
    if waiting := unblasted_ore(encoding.mine, encoding.mine.destinations):
        parts.append(f"{waiting}.")
    if best := first or second:
        parts.append(f"The least change found that gives a plan: {_actions(best)}.")
    if first and second and second != first:
        parts.append(f"Or, with nothing else changed: {_actions(second)}.")
    if not (cause or best) and (rules := _settable_rules(encoding)):
        parts.append(f"The limits include {rules}.")
    if subjects := listed(dict.fromkeys(rule.subject for rule in encoding.problem.rules)):
        parts.append(f"The limits include an added rule on {subjects}.")
    if all(rule.limit >= 0 for rule in encoding.problem.rules):  # then hauling nothing keeps them
        parts.append(PLAN_ANYWAY)
    if solver is None:
        parts.append(NO_SOLVER)
    elif seconds <= 0:
        parts.append(NOT_SOUGHT)
    return " ".join(parts)


def _settable_rules(encoding: Encoding) -> str:
    """Those that may be to blame, where nothing has shown what is."""
    parcel = ["least_parcel_t"] * encoding.problem.has_parcels
    return listed([*parcel, *(f"the min_t of {pile}" for pile in kept_t(encoding.mine))])


def _combined_cause(encoding: Encoding, changes: list[Relaxation]) -> str:
    plants = listed(place.name for place in encoding.destinations if place.kind == "plant")
    fact = f"whole loads cannot feed {plants} within all the limits of this shift at once."
    causes = listed(dict.fromkeys(change.cause for change in changes))
    text = f"{causes}: {fact}" if causes else fact
    return text[0].upper() + text[1:]


def _actions(changes: list[Relaxation]) -> str:
    by_verb: dict[str, list[str]] = {}
    for change in changes:
        by_verb.setdefault(change.verb, []).append(change.what)
    return "; ".join(f"{verb} {listed(whats, most=None)}" for verb, whats in by_verb.items())


def _remedies(
    encoding: Encoding, solver: str, deadline: float
) -> tuple[list[Relaxation], list[Relaxation]]:
    """The cheapest changes of any kind, and the least change to the plants' rates alone."""
    first: list[Relaxation] = []
    second: list[Relaxation] = []
    if time.perf_counter() >= deadline or not encoding.problem.feed_min_t.any():
        return first, second
    with suppress(SolverError):
        worker = borrow(solver)  # first, so that it starts up while the model is built
        try:
            model = Elastic(encoding)
            first = _cheapest(worker, model, deadline, only_rates=False)
            if not worker.busy:
                second = _cheapest(worker, model, deadline, only_rates=True)
        finally:
            release(worker)
    return first, second


def _cheapest(
    worker: SolverProcess, model: Elastic, deadline: float, *, only_rates: bool
) -> list[Relaxation]:
    milp = model.milp(only_rates=only_rates)
    seconds = deadline - time.perf_counter()
    if only_rates:
        worker.submit(milp, Limits(SECOND_SHARE * seconds, CLOSE_FEED * RATE_COST))
    else:
        worker.submit(milp, Limits(FIRST_SHARE * seconds, CLOSE_COST))
    outcome = worker.poll(seconds)
    points = worker.points()
    if outcome is not None and outcome.point is not None:
        points.append(outcome.point)
    return next(filter(None, (changes_for(model, point) for point in reversed(points))), [])

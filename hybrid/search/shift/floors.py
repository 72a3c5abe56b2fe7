"""Bounds for a ledger that holds only some of the pooled model's plans."""

from exact.model.ledger import Entry, Ledger, Levels
from exact.model.limits import WholeLimits
from exact.model.stage import Stage
from exact.proof.root import solve_root
from exact.proof.search import Proof
from exact.steps import Steps
from heuristics.timetable.search import HasTime, within_time


def copy_floors(source: Ledger, target: Ledger) -> None:
    """Every plan of `target` must be one of `source`. Each floor keeps its caps."""
    for stage in source.stages if source.best else ():
        _copy_floor(source, target, source.caps(stage))


def raise_floor(ledger: Ledger, stage: int, has_time: HasTime, may_branch: bool) -> Steps[Entry]:
    """Bound a stage on the pooled model, under the ledger's own caps.

    The pooled optimum's floors are for its caps, and do not hold under looser ones. Returns the
    best plan met on the way, which is not offered to the ledger. Unless it `may_branch`, the
    bound is that of the root LP.
    """
    pooled, caps = Ledger(ledger.problem, ledger.ranking), ledger.caps(stage)
    for each in ledger.stages:  # so that it has had these caps, whatever it finds later
        pooled.offer(ledger.incumbent(each).solution)
    yield from within_time(_prove(pooled, caps, may_branch), has_time)
    _copy_floor(pooled, ledger, caps)
    return pooled.best_within(caps)


def _prove(ledger: Ledger, caps: Levels, may_branch: bool) -> Steps[None]:
    stage = Stage(ledger, WholeLimits(ledger.problem), caps)
    if not stage.is_too_large:
        proving = Proof(stage, (yield from solve_root(stage))).work()
        yield
        while may_branch and stage.floor <= stage.cutoff and next(proving):
            yield


def _copy_floor(source: Ledger, target: Ledger, caps: Levels) -> None:
    level = source.floor(caps)
    if witness := source.witness(caps, level):
        target.prove(caps, level, witness)

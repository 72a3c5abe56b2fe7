"""Bounds for a ledger that holds only some of the pooled model's plans."""

from exact.model.ledger import Ledger
from exact.model.limits import WholeLimits
from exact.model.stage import Stage
from exact.proof.root import solve_root
from exact.proof.search import Proof
from exact.steps import Steps


def copy_floors(source: Ledger, target: Ledger) -> None:
    """Every plan of `target` must be one of `source`. Each floor keeps its caps."""
    for stage in source.stages if source.best else ():
        _copy_floor(source, target, source.caps(stage))


def raise_floor(ledger: Ledger, stage: int) -> Steps[None]:
    """Bound a stage on the pooled model, under the ledger's own caps. No plan gets in that way.

    The pooled optimum's floors are for its caps, and do not hold under looser ones.
    """
    pooled, caps = Ledger(ledger.problem, ledger.ranking), ledger.caps(stage)
    for each in ledger.stages:  # so that it has had these caps, whatever it finds later
        pooled.offer(ledger.incumbent(each).solution)
    search = Stage(pooled, WholeLimits(ledger.problem), caps)
    for _ in () if search.is_too_large else _prove(search):
        _copy_floor(pooled, ledger, caps)
        yield
    _copy_floor(pooled, ledger, caps)


def _prove(stage: Stage) -> Steps[None]:
    proving = Proof(stage, (yield from solve_root(stage))).work()
    yield
    while stage.floor <= stage.cutoff and next(proving):
        yield


def _copy_floor(source: Ledger, target: Ledger, caps: tuple[int, ...]) -> None:
    level = source.floor(caps)
    if witness := source.witness(caps, level):
        target.prove(caps, level, witness)

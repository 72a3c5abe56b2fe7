"""The stocks over a schedule: the ore and the piles that each shift leaves for the next."""

from collections.abc import Iterator
from itertools import accumulate
from typing import NamedTuple

from hybrid.mine.model import Material, Mine, loadable_materials
from hybrid.plan.depletion import after
from hybrid.plan.figures import Figures
from hybrid.plan.model import Schedule


class Stocks(NamedTuple):
    """Tonnes of ore: in the pit and ready to dig, under other fronts, and on the piles."""

    uncovered_t: float
    covered_t: float
    piled_t: float


class Pile(NamedTuple):
    """One pile in one shift. `ore` is its row at the end of it."""

    shift: int
    opening_t: float
    tipped_t: float
    reclaimed_t: float
    ore: Material


class StockHistory:
    """`mines` and `stocks` have one entry more than there are shifts: the first is the start."""

    def __init__(self, schedule: Schedule, figures: list[Figures]) -> None:
        last = schedule.shifts[-1]
        self.figures = figures
        self.mines = [each.mine for each in figures]
        self.mines.append(after(self.mines[-1], last.assignments, last.hauls))
        self.stocks = list(map(_stocks, self.mines))
        # Waste beyond what the ratio asks. The goal counts each shift's shortfall, and no surplus.
        surplus_t = (f.waste_t - f.mine.stripping_ratio * f.mined_ore_t for f in figures)
        self.balance_t = list(accumulate(surplus_t))
        self.piles = list(self._piles())

    @property
    def feed_t(self) -> float:
        """What the plants take in one shift at their full rates."""
        plants = (place for place in self.mines[0].destinations if place.kind == "plant")
        return sum(plant.rate_tph or 0.0 for plant in plants) * self.figures[0].hours

    def _piles(self) -> Iterator[Pile]:
        piles = self.mines[0].stockpiles
        rows = [at for at, ore in enumerate(self.mines[0].materials) if ore.front in piles]
        for shift, figures in enumerate(self.figures, 1):
            for at in rows:
                ore, flows = figures.mine.materials[at], figures.flows
                tipped_t = sum((f.tonnes for f in flows if f.destination.name == ore.front), 0.0)
                taken_t = sum((f.tonnes for f in flows if f.material.front == ore.front), 0.0)
                yield Pile(shift, ore.tonnes, tipped_t, taken_t, self.mines[shift].materials[at])


def loadable_ores(mine: Mine) -> list[Material]:
    """Less than one load is left in the ground."""
    return [material for material in loadable_materials(mine) if material.kind == "ore"]


def _stocks(mine: Mine) -> Stocks:
    in_pit = [ore for ore in loadable_ores(mine) if ore.front not in mine.stockpiles]
    return Stocks(
        sum((ore.tonnes for ore in in_pit if ore.front not in mine.covered), 0.0),
        sum((ore.tonnes for ore in in_pit if ore.front in mine.covered), 0.0),
        sum((ore.tonnes for ore in mine.materials if ore.front in mine.stockpiles), 0.0),
    )

"""The stocks over a schedule: the ore and the piles that each shift leaves for the next.

A shift changes few fronts of a large mine. So the ore is kept in arrays by front, and only the
fronts that were worked are read again.
"""

from collections.abc import Callable, Iterable, Iterator
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from exact.arrays import Bools, Floats
from hybrid.mine.blocks import geometry, standing_fronts
from hybrid.mine.model import (
    Destination,
    Material,
    Mine,
    is_dug_out,
    least_load_t,
    loadable_materials,
)
from hybrid.plan.constraints import kept_t, ready_from
from hybrid.plan.depletion import after
from hybrid.plan.figures import Figures
from hybrid.plan.model import Schedule
from hybrid.wording import listed, tonnes


class Stocks(NamedTuple):
    """Tonnes of ore: in the pit and uncovered, under other fronts, and on the piles."""

    uncovered_t: float
    covered_t: float
    piled_t: float
    kept_t: float  # of that on the piles, by their min_t

    @property
    def at_hand_t(self) -> float:
        return self.uncovered_t + self.piled_t - self.kept_t


class Pile(NamedTuple):
    """One pile in one shift. `ore` is its row at the end of it."""

    shift: int
    opening_t: float
    tipped_t: float
    reclaimed_t: float
    ore: Material


class StandingRock:
    """By front: the tonnes that may be loaded of what `counts`, and what bars the way to them."""

    def __init__(self, mine: Mine, counts: Callable[[Material], bool]) -> None:
        self.mine, self.shape, self._counts = mine, geometry(mine), counts
        self.stands = self.shape.among(standing_fronts(mine))
        own = list(filter(counts, loadable_materials(mine)))
        fronts = np.array([self.shape.number[material.front] for material in own], np.intp)
        self.tonnes: Floats = np.zeros(len(self.stands))
        np.add.at(self.tonnes, fronts, [material.tonnes for material in own])
        self._read(kept_t(mine))

    def move_on(self, worked: Figures, left: Mine) -> None:
        """To the mine that a shift has left."""
        self.mine = left
        self._read({*(flow.material.front for flow in worked.whole), *left.stockpiles})

    def _read(self, fronts: Iterable[str]) -> None:
        mine, least_t, kept = self.mine, least_load_t(self.mine), kept_t(self.mine)
        for front in fronts:
            at, own = self.shape.number[front], filter(self._counts, mine.materials_at(front))
            free_t = (material.tonnes - kept.get(front, 0.0) for material in own)
            self.tonnes[at] = sum(tonnes for tonnes in free_t if tonnes >= least_t)
            self.stands[at] = not is_dug_out(mine, front)

    def among(self, fronts: Iterable[str]) -> Bools:
        found = np.zeros(len(self.stands), bool)
        found[[self.shape.number[front] for front in fronts if front in self.shape.number]] = True
        return found

    def covered(self) -> Bools:
        found, (front, above) = self.among(()), self.shape.covers.T
        found[front[self.stands[above]]] = True
        return found

    def stocks(self) -> Stocks:
        is_pile, is_covered = self.among(self.mine.stockpiles), self.covered()
        piles = [o for pile in sorted(self.mine.stockpiles) for o in self.mine.materials_at(pile)]
        kept = kept_t(self.mine)
        return Stocks(
            float(self.tonnes[~is_pile & ~is_covered].sum()),
            float(self.tonnes[~is_pile & is_covered].sum()),
            sum((ore.tonnes for ore in piles), 0.0),
            sum((min(ore.tonnes, kept.get(ore.front, 0.0)) for ore in piles), 0.0),
        )


class StockHistory:
    """`mines` and `stocks` have one entry more than there are shifts: the first is the start."""

    def __init__(self, schedule: Schedule, figures: list[Figures]) -> None:
        last = schedule.shifts[-1]
        self.figures = figures
        self.mines = [each.mine for each in figures]
        self.mines.append(after(self.mines[-1], last.assignments, last.hauls, last.scenario.hauled))
        standing = StandingRock(self.mines[0], lambda material: material.kind == "ore")
        self.stocks = [standing.stocks()]
        for worked, left in zip(figures, self.mines[1:], strict=True):
            standing.move_on(worked, left)
            self.stocks.append(standing.stocks())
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
                ore, flows = figures.mine.materials[at], figures.whole
                tipped_t = sum((f.tonnes for f in flows if f.destination.name == ore.front), 0.0)
                taken_t = sum((f.tonnes for f in flows if f.material.front == ore.front), 0.0)
                yield Pile(shift, ore.tonnes, tipped_t, taken_t, self.mines[shift].materials[at])


def has_route(mine: Mine, plant: Destination, ore: Material) -> bool:
    minutes = (mine.cycle_minutes(ore.front, ore.name, plant.name, f.name) for f in mine.trucks)
    return ore.kind == "ore" and any(minutes)


def unblasted_ore(mine: Mine, places: Iterable[Destination], shift: int = 1) -> str:
    """Names the ore for these plants that waits for a blast. `shift` is the mine's."""
    plants, least_t = [place for place in places if place.kind == "plant"], least_load_t(mine)
    rows = (m for front in mine.unblasted for m in mine.materials_at(front) if m.kind == "ore")
    ores = [m for m in rows if m.tonnes >= least_t and any(has_route(mine, p, m) for p in plants)]
    if not (fronts := sorted(dict.fromkeys(m.front for m in ores), key=mine.unblasted.__getitem__)):
        return ""
    return (
        f"{tonnes(sum(ore.tonnes for ore in ores))} of ore wait for the blast at "
        f"{listed(fronts, most=3)}, and none is ready before {ready_from(mine, fronts, shift)}"
    )

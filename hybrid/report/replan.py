"""Sorts the changes from a start. A file keeps them as sentences, so their wording tells."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from hybrid.explain.words import counted
from hybrid.report.parts import Part

_TRIPS = re.compile(r".*(: \S+ trips?, was \S+|: \S+ trips? added and \S+ dropped)")
_MOVE = re.compile(r".+( moves from .+ to .+| starts at .+|; it was at .+|; it was idle)")


class Replan(NamedTuple):
    moves: list[str]
    trips: list[str]
    others: list[str]

    @property
    def moving(self) -> Part:
        """What a supervisor must act on first, and under it the gist of the rest."""
        notes = ["No excavator has to move."] * (any(self) and not self.moves)
        notes += [change for change in self.others if change.endswith(".")]
        if gist := [c.replace(": ", " ", 1) for c in self.others if not c.endswith(".")]:
            notes.append(f"Against the start: {'; '.join(gist)}.")
        heading = "Excavators that move or stop" * bool(self.moves)
        return Part(heading, self.moves, notes=notes, noun="move")

    @property
    def hauling(self) -> Part:
        return Part("Changes in trips", self.trips)

    @property
    def left_out(self) -> list[str]:
        return [f"{counted(len(self.trips), 'change')} in trips"] * bool(self.trips)


def replan_of(changes: Sequence[str]) -> Replan:
    replan = Replan([], [], [])
    for change in changes:
        if _TRIPS.fullmatch(change):
            replan.trips.append(change)
        else:
            (replan.moves if _MOVE.fullmatch(change) else replan.others).append(change)
    return replan

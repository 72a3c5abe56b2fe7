"""The changes from a start, sorted by what a supervisor has to do about them."""

from collections.abc import Sequence

from hybrid.plan.changes import amounts, sentence
from hybrid.plan.model import Change, Plan
from hybrid.report.parts import Part
from hybrid.wording import counted, spanned

MOST_UNSORTED = 8  # at the top of a report
MOVES, OTHER_FRONTS = "Excavators that move or stop", "Fronts that differ from the start"
SAME_FRONTS = "No front differs from the start, in the shifts that both have."


class Replan:
    """Sentences that come without their data, as in an older file, are only listed.

    `plan` is None for a schedule.
    """

    def __init__(
        self, changes: Sequence[Change], sentences: Sequence[str], plan: Plan | None = None
    ) -> None:
        has_data = list(map(sentence, changes)) == list(sentences)
        self._changes = changes if has_data else ()
        self._unsorted = () if has_data else sentences
        self._plan = plan

    @property
    def moving(self) -> Part:
        """What a supervisor must act on first, and under it the gist of the rest."""
        if self._unsorted:
            return Part("Changes from the start", self._unsorted[:MOST_UNSORTED], noun="change")
        moves, notes = self._told("front", "out"), self._told("worked", "none")
        if not moves:
            notes.insert(0, self._staying)
        gist = ["{} {}, was {}".format(c.name, *amounts(c)) for c in self._of("tonnes", "count")]
        gist += [f"{spanned(c.first_shift, c.last_shift)} new" for c in self._of("new")]
        notes += [f"Against the start: {'; '.join(gist)}."] * bool(gist)
        heading = (MOVES if self._plan else OTHER_FRONTS) * bool(moves)
        return Part(heading, moves, notes=list(filter(None, notes)), noun="change")

    @property
    def hauling(self) -> Part:
        if self._unsorted:
            return Part("More changes from the start", self._unsorted[MOST_UNSORTED:])
        return Part("Changes in trips", self._told("haul", "trips"))

    @property
    def left_out(self) -> list[str]:
        if not (count := len(self.hauling)):
            return []
        if self._unsorted:
            return [f"{counted(count, 'more change')} from the start"]
        return [f"{counted(count, 'change')} in trips"]

    @property
    def _staying(self) -> str:
        """The start's own fronts may take moves: between its shifts, or from `starts_at`."""
        if not self._changes or any(change.first_shift == 1 for change in self._of("new")):
            return ""
        if (plan := self._plan) is None:
            return "" if self._of("none") else SAME_FRONTS
        front_of = {assignment.excavator: assignment.front for assignment in plan.assignments}
        if plan.mine and all(
            front_of.get(e.name, e.starts_at) == e.starts_at
            for e in plan.mine.excavators
            if e.starts_at
        ):
            return "No excavator has to move."
        return "Every excavator has the same front as in the start."

    def _of(self, *kinds: str) -> list[Change]:
        return [change for change in self._changes if change.kind in kinds]

    def _told(self, *kinds: str) -> list[str]:
        return list(map(sentence, self._of(*kinds)))

"""What goals and added rules are made of. Importing this does not load numpy.

A goal is a sum of convex, piecewise linear costs, as in goal programming: each term is a linear sum
over trips, and pays for its deviation from a limit. One edge of a grade band is one term. The
solvers know goals and rules only in this form, so a new one needs no change to any of them.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from exact.arrays import Floats

EVERYWHERE = -1  # the destination of a term that counts all hauls


class Term(NamedTuple):
    """One row of a goal or a rule: a sum over the hauls to one destination, against a limit.

    A trip adds its payload x `per_tonne`, and `per_trip`, and `per_haul`, and its payload x
    `per_dug` of the excavator that loads it. A goal pays `over` for each unit above the limit, and
    `under` for each unit below. A rule forbids what a goal would pay for. The guards of
    assumptions.py must heed any new field.
    """

    side: str  # what a sum above the limit means for its subject: "over" or "under"
    subject: str
    destination: int
    per_tonne: "Floats | float" = 0.0  # by material
    over: float = 1.0
    under: float = 0.0
    limit: float = 0.0
    per_trip: float = 0.0
    per_haul: "Floats | None" = None
    per_dug: "Floats | None" = None  # by excavator

    @property
    def sees_only_tonnes(self) -> bool:
        return not self.per_trip and self.per_haul is None and self.per_dug is None

    @property
    def is_count(self) -> bool:
        """Whether it is just a whole number of times its trips."""
        has_tonnes = not isinstance(self.per_tonne, float) or self.per_tonne
        is_even = self.per_haul is None and self.per_dug is None
        is_plain = is_even and not (has_tonnes or self.limit or self.under)
        return is_plain and self.per_trip > 0 and self.over * self.per_trip % 1 == 0

    @property
    def least_t(self) -> float:
        """The tonnes that its destination is to get, if this is a `shortfall`, or else 0."""
        is_shortfall = isinstance(self.per_tonne, float) and self.per_tonne == -1
        is_local = self.destination != EVERYWHERE
        return -self.limit if is_shortfall and is_local and self.sees_only_tonnes else 0.0

    def sides(self, *, is_rule: bool) -> Iterator["Term"]:
        """As the solvers take it: with `over`, and with `under` only in a goal at a limit of 0."""
        if not (self.over >= 0 and self.under >= 0):
            raise ValueError(f"the term for {self.subject} has a cost below zero")
        if self.over and not (is_rule or self.limit):
            yield self
            return
        if self.over:
            yield self._replace(under=0.0)
        if self.under:
            side = "under" if self.side == "over" else "over"
            negated = -self.per_tonne, self.under, 0.0, -self.limit, -self.per_trip
            per_haul, per_dug = (
                None if by is None else -by for by in (self.per_haul, self.per_dug)
            )
            yield Term(side, self.subject, self.destination, *negated, per_haul, per_dug)


def shortfall(destination: int, least_t: float) -> Term:
    """The tonnes by which a destination gets less than this."""
    return Term("under", "feed", destination, -1.0, limit=-least_t)

"""What a goal is made of. Importing this does not load numpy."""

from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from exact.arrays import Floats

EVERYWHERE = -1  # the destination of a term that counts all hauls


class Term(NamedTuple):
    """One row of a goal: a sum over the hauls to one destination, against a limit.

    The goal pays `over` for each unit above the limit, and `under` for each unit below, which
    only a limit of zero may have. A term that counts trips has no limit and no tonnes.
    """

    side: str  # what a sum above the limit means for its subject: "over" or "under"
    subject: str
    destination: int
    per_tonne: "Floats | float" = 0.0  # by material
    over: float = 1.0
    under: float = 0.0
    limit: float = 0.0
    per_trip: float = 0.0

    @property
    def least_t(self) -> float:
        """The tonnes that its destination is to get, if this is a `shortfall`, or else 0."""
        return -self.limit if isinstance(self.per_tonne, float) and self.per_tonne == -1 else 0.0


def shortfall(destination: int, least_t: float) -> Term:
    """The tonnes by which a destination gets less than this."""
    return Term("under", "feed", destination, -1.0, limit=-least_t)

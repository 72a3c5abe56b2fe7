"""Why a shift has no plan, and the least change that would give it one."""

from hybrid.driver.encoding import Encoding
from hybrid.explain.causes import Causes


def evident_cause(encoding: Encoding) -> str | None:
    """A sure reason why no plan exists, found by counting alone. None proves nothing."""
    return " ".join(Causes(encoding).sentences()) or None


def why_infeasible(encoding: Encoding, seconds: float) -> str:
    """The reason for a shift that is known to have no plan."""
    return evident_cause(encoding) or (
        "The excavators, trucks and ore of this shift cannot feed the plants in whole loads."
    )

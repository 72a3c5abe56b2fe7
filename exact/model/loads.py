"""Which tonnages whole truck loads can add up to.

This is the coin problem, with payloads for coins. In units of the payloads' greatest common
divisor, every number beyond the Frobenius number is a sum, and those below it are kept in a table
of bits. Importing this does not load numpy, as a mine's own checks use it.
"""

import math
from collections.abc import Iterable
from fractions import Fraction

from exact.tolerances import RULE_SLACK

FINEST_PAYLOAD = 1000  # payloads count as exact down to a kilogram
LARGEST_TABLE = 1 << 21


class PayloadSums:
    """Rounds a limit inwards to a sum of payloads. Where that is too costly, the limit stands."""

    def __init__(self, payloads_t: Iterable[float]) -> None:
        payloads = {float(payload) for payload in payloads_t}
        ratios = [Fraction(payload).limit_denominator(FINEST_PAYLOAD) for payload in payloads]
        self._is_exact = bool(payloads) and set(map(float, ratios)) == payloads
        self._is_empty = not payloads
        if not self._is_exact:
            return
        scale = math.lcm(*(ratio.denominator for ratio in ratios))
        whole = [int(ratio * scale) for ratio in ratios]
        common = math.gcd(*whole)
        self._common, self._scale = common, scale
        sizes = [size // common for size in whole]
        # Every multiple of the unit from here on is a sum (Schur's bound on the Frobenius number).
        self._dense_from = min(min(sizes) * max(sizes), LARGEST_TABLE)
        self._sums = _sums_below(sizes, self._dense_from)

    def at_most(self, tonnes: float) -> float:
        """The largest sum that is not above `tonnes`."""
        if self._is_empty:
            return 0.0
        if not self._is_exact or math.isinf(tonnes):
            return tonnes
        units = math.floor((tonnes + RULE_SLACK) * self._scale / self._common)
        if 0 <= units < self._dense_from:
            units = (self._sums & ((2 << units) - 1)).bit_length() - 1
        return units * self._common / self._scale

    def at_least(self, tonnes: float) -> float:
        """The smallest sum that is not below `tonnes`."""
        if tonnes <= RULE_SLACK:
            return 0.0
        if self._is_empty:
            return math.inf
        if not self._is_exact:
            return tonnes
        units = math.ceil((tonnes - RULE_SLACK) * self._scale / self._common)
        if units < self._dense_from:
            above = self._sums >> units
            units = units + (above & -above).bit_length() - 1 if above else self._dense_from
        return units * self._common / self._scale

    def difference_at_least(self, tonnes: float) -> float:
        """The smallest difference of two sums that is not below `tonnes`."""
        if not self._is_exact:
            return tonnes
        units = math.ceil((tonnes - RULE_SLACK) * self._scale / self._common)
        return units * self._common / self._scale


def _sums_below(sizes: list[int], end: int) -> int:
    """A bit for each number below `end` that is a sum of sizes."""
    sums, mask = 1, (1 << end) - 1
    for size in sizes:
        while size < end:
            sums = (sums | sums << size) & mask
            size *= 2
    return sums

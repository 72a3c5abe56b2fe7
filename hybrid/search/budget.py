"""Hands out parts of a clock's time."""

import math
import time

from hybrid.search.clock import STEP_SECONDS, Clock


class Share(Clock):
    """At most `seconds` of another clock, which it ticks along and with which it stops."""

    def __init__(self, whole: Clock, seconds: float) -> None:
        self.whole, self.seconds = whole, min(seconds, whole.left())
        if whole.counts_steps:
            super().__init__(whole.deadline, math.ceil(self.seconds / STEP_SECONDS))
        else:
            super().__init__(time.perf_counter() + self.seconds)

    def tick(self, steps: int = 1) -> None:
        super().tick(steps)
        self.whole.tick(steps)

    def left(self) -> float:
        return min(super().left(), self.whole.left())

    @property
    def progress(self) -> float:
        """From 0 at its start to 1 at its end."""
        return 1 - min(self.left() / self.seconds, 1.0) if self.seconds else 1.0

    @property
    def is_over(self) -> bool:
        """Whether the whole budget has run out, and not only this part of it."""
        return self.whole.is_over if isinstance(self.whole, Share) else not self.whole.left()

    @property
    def whole_deadline(self) -> float:
        return self.whole.whole_deadline if isinstance(self.whole, Share) else self.whole.deadline

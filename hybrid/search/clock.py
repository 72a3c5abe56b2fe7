"""Time as the search sees it: the wall's, or a count of steps that repeats exactly.

Hands out parts of a clock's time.
"""

import math
import time

from exact.steps import Result, Steps

STEP_SECONDS = 0.001  # what a step counts for, where the search shares out its steps


class Clock:
    def __init__(self, deadline: float, steps: int | None = None) -> None:
        """`deadline` is on `time.perf_counter`. With `steps`, it only cuts the search off."""
        self.deadline, self.counts_steps = deadline, steps is not None
        self.end = deadline if steps is None else steps * STEP_SECONDS
        self._steps = 0

    def now(self) -> float:
        return self._steps * STEP_SECONDS if self.counts_steps else time.perf_counter()

    def tick(self, steps: int = 1) -> None:
        self._steps += steps

    def left(self) -> float:
        return 0.0 if time.perf_counter() >= self.deadline else max(0.0, self.end - self.now())

    def step_since(self, began: float) -> float:
        """The length of a step that has just ended, and has not been ticked yet."""
        return STEP_SECONDS if self.counts_steps else time.perf_counter() - began

    def finish(self, steps: Steps[Result]) -> Result | None:
        """Run a computation to its end, without ticks. None if the time runs out first."""
        try:
            while self.left():
                next(steps)
        except StopIteration as ended:
            return ended.value
        return None

    def stop(self) -> None:
        self.deadline = -math.inf

    @property
    def is_stopped(self) -> bool:
        return self.deadline == -math.inf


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

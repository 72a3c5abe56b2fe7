"""Time as the search sees it: the wall's, or a count of steps that repeats exactly."""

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

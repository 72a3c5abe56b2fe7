"""The one clock of every search: the wall's time, or a count of steps that repeats exactly.

A search works in short steps. After each it calls `tick`, and it goes on while `left` is above 0.
With `--iterations`, every step counts for STEP_SECONDS, whatever it really took. So a search shares
out seconds in either case, and a seed gives the same plan on the same machine and libraries.

`part` lends a piece of the budget to one method, as a clock of its own. All parts of a budget
count the same steps, and a part ends no later than the clock that it came from.
"""

import math
import time
from collections.abc import Callable

from exact.steps import Result, Steps

STEP_SECONDS = 0.001  # what a step counts for


class Clock:
    """A budget, or a part of one. Any thread may read it or stop it.

    `deadline` is a moment on `time.perf_counter`. With `steps`, they are the budget, and the
    deadline only cuts the search off. `whole` is the clock that a part came from, and `seconds`
    is the time that this one began with.
    """

    def __init__(self, deadline: float, steps: int | None = None) -> None:
        self.deadline, self.counts_steps = deadline, steps is not None
        self.whole: Clock | None = None
        self.budget = self  # the outermost clock, which keeps the count of steps
        self._end = deadline if steps is None else steps * STEP_SECONDS
        self._steps = self._first_step = 0
        self.seconds = self.left()

    @classmethod
    def after(cls, seconds: float) -> "Clock":
        """One that runs out so many seconds from now, by the wall."""
        return cls(time.perf_counter() + seconds)

    def part(self, seconds: float) -> "Clock":
        """The next `seconds` of this clock, or all that it has left if that is less."""
        seconds = min(max(seconds, 0.0), self.left())
        if self.counts_steps:
            part = Clock(self.deadline, math.ceil(seconds / STEP_SECONDS))
        else:
            part = Clock.after(seconds)
        part.whole, part.budget, part.seconds = self, self.budget, seconds
        part._first_step = self.budget._steps
        return part

    def now(self) -> float:
        """In seconds. Only the difference of two readings of one clock has a meaning."""
        if self.counts_steps:
            return (self.budget._steps - self._first_step) * STEP_SECONDS
        return time.perf_counter()

    def tick(self, steps: int = 1) -> None:
        self.budget._steps += steps

    def left(self) -> float:
        """Seconds, and 0 once this clock or one that it came from has run out or been stopped."""
        if time.perf_counter() >= self.deadline:
            return 0.0
        left = max(0.0, self._end - self.now())
        return min(left, self.whole.left()) if self.whole else left

    def wall_left(self) -> float:
        """Real seconds up to the deadline, even if this clock counts steps."""
        return max(0.0, self.deadline - time.perf_counter())

    @property
    def progress(self) -> float:
        """From 0 at its start to 1 at its end. An endless clock stays at 0 until it is stopped."""
        left = self.left()
        return 1.0 if not left else 0.0 if left >= self.seconds else 1 - left / self.seconds

    @property
    def is_over(self) -> bool:
        """Whether the whole budget has run out, and not only this part of it."""
        return not self.budget.left()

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
        """End this clock and its parts, but not the one that it came from."""
        self.deadline = -math.inf

    @property
    def is_stopped(self) -> bool:
        return self.deadline == -math.inf or bool(self.whole and self.whole.is_stopped)


def seconds_of(*calls: Callable[[], object]) -> float:
    """Make some calls that no budget should pay for, such as compiling, and say what they took."""
    began = time.perf_counter()
    for call in calls:
        call()
    return time.perf_counter() - began

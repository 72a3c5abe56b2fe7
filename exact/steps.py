"""Long computations are generators that yield every few milliseconds.

The work between two yields is a step. Whoever runs such a generator can watch the clock, interleave
it with others, or count steps instead of seconds, which makes a run repeat exactly. Ctrl-C takes
effect between two steps, and so never leaves a search half updated.
"""

from collections.abc import Generator
from typing import TypeVar

Result = TypeVar("Result")
Steps = Generator[None, None, Result]


def finish(steps: Steps[Result]) -> Result:
    """Run a computation to its end, and return its result."""
    while True:
        try:
            next(steps)
        except StopIteration as ended:
            return ended.value

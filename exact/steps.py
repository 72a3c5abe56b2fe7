"""Long computations are generators that yield every few milliseconds.

So whoever runs one can watch the clock, share it with others, or count its steps instead of time.
"""

from collections.abc import Generator
from typing import TypeVar

Result = TypeVar("Result")
Steps = Generator[None, None, Result]


def finish(steps: Steps[Result]) -> Result:
    while True:
        try:
            next(steps)
        except StopIteration as ended:
            return ended.value

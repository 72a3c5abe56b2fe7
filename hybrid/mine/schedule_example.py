"""The built-in example of a schedule. All of its data is invented.

The ore that is open lasts for little more than three shifts, and the rest lies under waste that no
one shift has a reason to dig. An excavator is then down for two shifts, which a pile can bridge.
"""

from dataclasses import replace
from pathlib import Path

from hybrid.mine.files import read_mine
from hybrid.mine.model import Mine

TABLES = Path(__file__).with_name("example_tables")


def schedule_example() -> Mine:
    """Two pits with a dig order, a stockpile, move times and a maintenance calendar."""
    return replace(read_mine(TABLES), name="synthetic week")

"""The built-in example: a synthetic iron ore mine.

Its equipment, plants and targets follow Table 6 of Martins and Souza (2023), with the size targets
that their results were computed with. Its nine fronts and their cycle times are invented.
"""

from dataclasses import replace
from pathlib import Path

from hybrid.mine.files import read_mine
from hybrid.mine.model import Mine


def example_mine() -> Mine:
    """A synthetic mine with nine fronts, five excavators, two fleets and two plants."""
    return replace(read_mine(Path(__file__).with_name("example_tables")), name="synthetic example")

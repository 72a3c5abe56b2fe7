"""The built-in examples, both synthetic.

The iron ore mine's equipment, plants and targets follow Table 6 of Martins and Souza (2023), with
the size targets that their results were computed with. Its nine fronts and their cycle times are
invented, and so is all of the gold mine.
"""

from dataclasses import replace
from pathlib import Path

from hybrid.errors import InputError, shown
from hybrid.mine.files import read_mine
from hybrid.mine.model import Mine

EXAMPLES = {
    "iron": ("example_tables", "synthetic example"),
    "gold": ("gold_tables", "synthetic gold example"),
}


def example_mine(ore: str = "iron") -> Mine:
    """An iron ore mine with nine fronts and two plants, or a "gold" one with a stockpile."""
    if not isinstance(ore, str) or ore not in EXAMPLES:
        raise InputError(f"ore: expected {' or '.join(EXAMPLES)}, got {shown(ore)}")
    folder, name = EXAMPLES[ore]
    return replace(read_mine(Path(__file__).with_name(folder)), name=name)

"""The built-in examples, all synthetic.

The iron ore mine's equipment and plants follow Table 6 of Martins and Souza (2023), with four more
large trucks. Its fronts, cycle times and targets are invented, and so is all of the gold mine. Both
can meet every target.

The example of a schedule is invented too. The ore that is open lasts for little more than three
shifts, and the rest lies under waste that no one shift has a reason to dig. An excavator is then
down for two shifts, which a pile can bridge.
"""

from dataclasses import replace
from pathlib import Path

from hybrid.errors import InputError, shown
from hybrid.mine.files import read_mine
from hybrid.mine.model import Mine, Target

EXAMPLES = {
    "iron": ("example_tables", "synthetic example"),
    "gold": ("gold_tables", "synthetic gold example"),
}
_FORMER_TARGETS_PCT = {"plant1": (26, 24, 50, 59, 62, 46), "plant2": (20, 24, 47, 60, 62, 62)}
_FORMER_ORE_T = (14200, 6400, 9800, 26500, 3100, 19700, 4300, 58000)

TABLES = Path(__file__).with_name("schedule_tables")


def example_mine(ore: str = "iron") -> Mine:
    """A small, synthetic mine to try things on.

    Args:
        ore: "iron" (the default) has nine fronts and two plants. "gold" has a stockpile.
    """
    if not isinstance(ore, str) or ore not in EXAMPLES:
        raise InputError(f"ore: expected {' or '.join(EXAMPLES)}, got {shown(ore)}")
    folder, name = EXAMPLES[ore]
    return replace(read_mine(Path(__file__).with_name(folder)), name=name)


def former_example() -> Mine:
    """The iron example as it was first released, by which its stored plans are known.

    No rule of today's example is stricter, so those plans are still valid there.
    """
    mine, ore_t = example_mine(), iter(_FORMER_ORE_T)
    return replace(
        mine,
        feed_tolerance_pct=1,
        grade_tolerance_pct=0,
        trucks=[replace(mine.trucks[0], count=12), mine.trucks[1]],
        materials=[
            replace(m, tonnes=next(ore_t)) if m.kind == "ore" else m for m in mine.materials
        ],
        targets=[
            Target(plant, quality, value)
            for plant, values in _FORMER_TARGETS_PCT.items()
            for quality, value in zip(mine.quality_names, values, strict=True)
        ],
    )


def schedule_example() -> Mine:
    """Two pits with a dig order, a stockpile, move times and a maintenance calendar."""
    return replace(read_mine(TABLES), name="synthetic week")

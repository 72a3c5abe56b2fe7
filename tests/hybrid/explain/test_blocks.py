from dataclasses import replace

import pytest

from hybrid import Cycle, Destination, Excavator, Fleet, Target
from hybrid.explain.limits import limiting_factors
from hybrid.explain.shortfall import shortfalls
from hybrid.explain.stocks import StockHistory
from hybrid.plan.evaluation import assembled_plan
from hybrid.plan.figures import Figures
from hybrid.plan.options import ScheduleOptions
from tests.pits import assembled, block, pit, shift

ONLY_THE_PIT = [Cycle("pit", "mill", "truck", 5), Cycle("pit", "tip", "truck", 5)]
RICH = [block(name, east, loads=9) for east, name in enumerate("AB")]
SMALL = [block(f"B{east}", east, loads=1) for east in range(12)]


def figures(mine, *shifts):
    return [Figures(plan.mine, plan) for plan in assembled(mine, *shifts).shifts]


@pytest.mark.parametrize(
    ("materials", "changes", "shifts", "cause", "detail"),
    [
        (
            None,
            {},
            [shift(E1="A2 B2")],
            "without an open face",
            "only 600 t are open at the start of the shift or reached in it, and it needs 1,000 t; "
            "at that start, another 400 t were without an open face and 200 t were still covered",
        ),
        (
            [block("A", 0), block("L", 0, z=10, loads=50)],
            {},
            [shift(E1="A1")],
            "still covered",
            "another 5,000 t were still covered",
        ),
        ([block("A", 0)], {}, [shift(E1="A2"), shift()], "dug out", "none is open"),
        (None, {"cycles": ONLY_THE_PIT[1:]}, [shift()], "without a route", "no cycle"),
        (RICH, {"excavators": [Excavator("E1", 500)]}, [shift(E1="A5")], "beyond the", "dig 500 t"),
        (RICH, {"trucks": [Fleet("truck", 100, 0.5)]}, [shift(E1="A6")], "beyond the", "no time"),
        (SMALL, {}, [shift(E1="B01 B11 B21", E2="B31 B41 B51")], "beyond the", "the 3 fronts"),
        (SMALL, {}, [shift(E1="B01 B11 B21")], "left unhauled", "have time for 2,100 t more"),
        (  # what the shift uncovers is not said to be covered
            [block("A", 0), block("L", 0, z=10, loads=50)],
            {},
            [shift(E1="A2 L1")],
            "left unhauled",
            "have time for",
        ),
    ],
)
def test_short_feed_gets_its_true_cause(materials, changes, shifts, cause, detail):
    *_, last = shortfalls(figures(pit(materials, **{"cycles": ONLY_THE_PIT, **changes}), *shifts))
    assert last.shift == len(shifts) and last.cause.startswith(cause) and detail in last.detail


def test_the_stocks_follow_the_cover_from_shift_to_shift():
    shifts = shift(E1="A2 B1"), shift(E1="B1", E2="rom2")
    history = StockHistory(assembled(pit(), *shifts), figures(pit(), *shifts))
    assert [left[:3] for left in history.stocks] == [
        (1000, 200, 500),
        (700, 200, 500),
        (800, 0, 300),
    ]


@pytest.mark.parametrize(
    ("best", "work", "sentence"),
    [
        ("C", "A2", "C ore at 3.00% would raise it, but C has no open face."),
        ("C", "A2 B2", "C ore at 3.00% would raise it."),
        ("L", "A2", "L ore at 3.00% would raise it, but L is still under B."),
        ("L", "A2 B2", "L ore at 3.00% would raise it."),
        ("D", "A2 B2 C2", "D ore at 3.00% would raise it, but no excavator is free for D."),
    ],
)
def test_a_block_that_the_shift_opens_is_not_said_to_be_barred(best, work, sentence):
    ores = [replace(m, qualities={"Cu": 3}) if m.front == best else m for m in pit().materials[:-1]]
    places = [Destination("mill", "plant", 700), *pit().destinations[1:]]
    crew = [Excavator("E1", 1200)]
    mine = pit(ores, targets=[Target("mill", "Cu", 2)], excavators=crew, destinations=places)
    plan = assembled_plan(mine, ScheduleOptions(), *shift(E1=work))
    assert sentence in limiting_factors(plan, Figures(mine, plan))["grade"][0]

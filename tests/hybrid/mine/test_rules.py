"""A mine built in Python is held to the same rules as files."""

import math
import pickle
from dataclasses import replace

import numpy as np
import pytest

from hybrid.errors import InputError
from hybrid.mine.model import Cycle, Excavator, Fleet, Material, Target
from tests.hybrid.mine.forms import MINE


def test_every_fault_is_named_by_its_row():
    with pytest.raises(InputError) as caught:
        replace(
            MINE,
            shift_hours=math.nan,
            excavators=[Excavator("E1", -1), Excavator("e1", 5, pits="nort")],
            cycles=[Cycle("1", "mil", "big", "9")],
        )
    assert pickle.loads(pickle.dumps(caught.value)).faults == (
        "shift_hours: must be a finite number, not nan",
        "excavators[0] ('E1'), rate_tph: cannot be negative, but is -1",
        "excavators[1] ('e1'), excavator: 'e1' is a duplicate of excavators[0]",
        "cycles[0] ('1', 'mil', 'big'), minutes: expected a number, got '9'",
        "excavators[1] ('e1'), pits: unknown pit 'nort' (did you mean 'north'?)",
        "cycles[0] ('1', 'mil', 'big'), destination: unknown destination 'mil'"
        " (did you mean 'mill'?)",
    )


def with_material(*fields):
    return {"materials": [*MINE.materials, Material(*fields)]}


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"trucks": None}, "a list of Fleet objects"),
        ({"trucks": [("big", 1, 1)]}, "a list of Fleet objects"),
        ({"excavators": []}, "has no rows"),
        ({"excavators": [Excavator(1, 5)]}, "expected text"),
        ({"excavators": [Excavator("E", 5, pits=None)]}, "expected names"),
        ({"excavators": [Excavator("E", True)]}, "expected a number"),
        ({"excavators": [Excavator("E", 10**400)]}, "finite"),
        ({"excavators": [Excavator("E\x1b", 5)]}, "control character"),
        ({"excavators": [Excavator(f"E{n}", 5) for n in range(201)]}, "limit of 200"),
        ({"targets": [Target("mill", "Fe", 60, weight=None)]}, "expected a number"),
        ({"targets": [Target("mill", "Mn", 1)]}, "no ore has the quality 'Mn'"),
        (with_material("4", "new", "ore", 5), "has no Fe"),
        (with_material("4", "new", "waste", 5, [1]), "percentages by name"),
        (with_material("4", "new", "waste", 5, {"Fe": None}), "expected a percentage"),
        (with_material("4", "new", "waste", 5, {"a:b:c": 1}), "is no quality"),
        (with_material("4", "new", "waste", 5, {"p": 1}), "the same quality"),
        (with_material("1.0", "new", "waste", 5), "is spelt '1'"),
    ],
)
def test_bad_parts(changes, cause):
    with pytest.raises(InputError, match=cause):
        replace(MINE, **changes)


def test_numpy_numbers_and_generators_are_welcome():
    fleets = (
        Fleet(f.name, np.float32(f.payload_t), np.int64(f.count), f.availability_pct)
        for f in MINE.trucks
    )
    assert replace(MINE, trucks=fleets) == MINE


def test_an_empty_size_range_needs_no_grade():
    qualities = {"size:lump": 0, "size:fines": 100, "Fe:fines": 50, "P": 0.1}
    mine = replace(MINE, **with_material("4", "dust", "ore", 5, qualities))
    assert mine.materials[-1].quality_pct("Fe") == 50


def test_low_grades_and_loose_limits_are_no_fractions():
    targets = [Target("mill", "P", min_pct=0.2, max_pct=100), Target("mill", "Fe", min_pct=0.01)]
    assert replace(MINE, targets=targets).targets == tuple(targets)

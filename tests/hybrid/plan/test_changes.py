import pytest

from hybrid.plan.changes import compared
from hybrid.plan.file import plan_from_dict, plan_to_dict
from tests.quarry import HAULS, plan_for, quarry


def test_lists_the_hauls_and_the_goals_that_differ():
    old = plan_for(quarry())
    new = plan_for(quarry(), hauls=[*HAULS[:2], ("F2", "rock", "tip", "small", 4)])
    assert compared(old, new).changes == (
        "F2 rock to tip by big: 0 trips, was 3",
        "F2 rock to tip by small: 4 trips, was 0",
        "stripping: 300.0 t, was 200.0 t",
        "trips: 18, was 17",
    )


def test_tells_of_an_excavator_left_idle():
    new = plan_for(quarry(), [("E1", "F1")], HAULS[:1])
    assert compared(plan_for(quarry()), new).changes[0] == "E2 has nothing to load; it was at F2"


def moved():
    return compared(plan_for(quarry()), plan_for(quarry(), [("E3", "F1")], HAULS[:1], excavators=3))


def test_a_file_keeps_the_data_beside_the_sentences():
    data = plan_to_dict(plan := moved())
    assert data["changes"][0] == "E1 has nothing to load; it was at F1"
    assert plan_from_dict(data).differences == plan.differences
    assert "Excavators that move or stop:" in str(plan_from_dict(data))


@pytest.mark.parametrize("other", [None, "notes", [1], [{"kind": "haul"}], [{"kind": "none"}]])
def test_sentences_without_their_data_are_listed_and_nothing_is_read_into_them(other):
    plan = plan_from_dict(plan_to_dict(moved()) | {"differences": other})
    assert "Changes from the start:\n- E1 has nothing to load" in str(plan)
    assert all(f"- {change}" in plan.details() for change in moved().changes)
    assert "same front" not in str(plan) and "Nothing changed" not in str(plan)

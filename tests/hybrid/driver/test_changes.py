from hybrid.driver.changes import changes
from tests.quarry import HAULS, plan_for, quarry


def test_lists_the_hauls_and_the_goals_that_differ():
    old = plan_for(quarry())
    new = plan_for(quarry(), hauls=[*HAULS[:2], ("F2", "rock", "tip", "small", 4)])
    assert changes(old, new) == (
        "F2 rock to tip by big: 0 trips, was 3",
        "F2 rock to tip by small: 4 trips, was 0",
        "stripping: 300.0 t, was 200.0 t",
        "trips: 18, was 17",
    )


def test_tells_of_an_excavator_left_idle():
    new = plan_for(quarry(), [("E1", "F1")], HAULS[:1])
    assert changes(plan_for(quarry()), new)[0] == "E2 has nothing to load; it was at F2"

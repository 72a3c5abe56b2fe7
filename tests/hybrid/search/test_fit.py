"""Any shift of a schedule gets a timetable, and is simulated."""

from dataclasses import replace

import pytest

from hybrid import InputError, check, read_plan, simulate, timetable, write_plan
from tests.quarry import plan_for, quarry
from tests.shifts import STEADY, block_pit, block_week, with_windows


def test_a_later_shift_is_timed_as_it_finds_the_mine(tmp_path):
    """E2 stands at the pile after shift 1, so only then does b1 take a move."""
    mine = with_windows(block_pit(), ("E2", 480, 540))
    write_plan(week := block_week(mine), tmp_path / "week.json")
    timed = timetable(mine, read_plan(tmp_path / "week.json"), shift=2)
    assert check(mine, timed) and timed.values == week.values and timed.warnings == week.warnings
    assert [len(plan.timetable) for plan in timed.shifts] == [0, 40, 0]
    assert min(x.start_min for x in timed.shifts[1].timetable if x.front == "b1") >= 80
    both = timetable(mine, timed)
    assert both.shifts[0].timetable and both.shifts[1].timetable == timed.shifts[1].timetable
    result = simulate(mine, both, shift=2, runs=2, **STEADY)
    data = result.to_dict()
    assert (data["shift"], data["shift_start"]) == (2, "2027-01-04T14:00:00")
    for name, value in week.shifts[1].values.items():
        assert result.goals[name]["mean"] == pytest.approx(value)


@pytest.mark.slow
def test_later_shifts_are_planned_again_if_they_counted_on_dropped_loads():
    """With the mill and then its trucks out, a2 is not dug out, and it covers a3."""
    mine = block_pit()
    covered = [replace(m, dig_after=("a2",)) if m.front == "a3" else m for m in mine.materials]
    mine = with_windows(replace(mine, materials=covered), ("E1", 480, 720), ("big", 780, 900))
    week = timetable(mine, block_week(mine), shift=3)
    timed = timetable(mine, week, shift=2, time_limit=1)
    assert check(mine, timed) and timed.shifts[0].hauls == week.shifts[0].hauls
    assert 30 < len(timed.shifts[1].timetable) < 40 and timed.changes
    said = " ".join(timed.warnings)
    assert "shift 2: whole trucks need" in said and "shift 3 had to be planned again" in said
    assert "shift 3: its timetable no longer holds" in said


def test_later_shifts_that_did_not_count_on_them_stay():
    mine = with_windows(block_pit(), ("E1", 480, 720), ("big", 780, 900))
    timed = timetable(mine, week := block_week(mine), shift=2, time_limit=0.1)
    assert check(mine, timed) and timed.values["trips"] < week.values["trips"]
    assert timed.shifts[2].hauls == week.shifts[2].hauls


def test_a_shift_keeps_its_number_once_the_mine_has_been_advanced():
    week = block_week(block_pit())
    mine = week.shifts[1].mine
    assert [len(plan.timetable) for plan in timetable(mine, week).shifts] == [40, 0]
    assert simulate(mine, week, shift=3, runs=1).plan.hauls == week.shifts[2].hauls
    with pytest.raises(InputError, match="shift: the mine has been advanced past shift 1"):
        timetable(mine, week, shift=1)


@pytest.mark.parametrize("work", [timetable, simulate])
@pytest.mark.parametrize("shift", [0, 4, 1.5, True, "2"])
def test_a_shift_that_is_not_there_is_refused(work, shift):
    with pytest.raises(InputError, match="shift: expected 1 to 3"):
        work(mine := block_pit(), block_week(mine), shift=shift)
    with pytest.raises(InputError, match="shift: expected 1, as this is a plan"):
        work(quarry(), plan_for(quarry()), shift=shift)


def test_a_schedule_that_breaks_a_rule_is_refused_but_its_earlier_shifts_can_be_simulated():
    mine = with_windows(block_pit(), ("E1", 960, 1440))
    week = block_week(block_pit())
    assert simulate(mine, week, shift=2, runs=1).runs == 1
    with pytest.raises(InputError, match="plan: shift 3: E1 digs"):
        timetable(mine, week, shift=2)

import pytest

from hybrid.plan.changes import schedules_compared
from hybrid.plan.depletion import after
from hybrid.report.schedule import ScheduleReport
from tests.terraces import SHIFTS, schedule_for, terraces, worked


def test_a_miss_in_any_shift_is_a_miss_and_names_its_shifts():
    verdict = ScheduleReport(schedule_for(terraces())).verdict
    assert not verdict.is_good
    assert verdict.headline.startswith("Feed is 300 t short at mill, and 1 of 1 target and the")
    assert [miss.sentence for miss in verdict.misses] == [
        "mill is 300 t short in shift 3.",
        "mill Fe is 56.00%, below 60.00% in shift 3, the worst of shifts 1 to 3.",
        "Waste is 700 t short in shift 2.",
    ]


def test_a_schedule_that_misses_nothing_says_so():
    mine = terraces(targets=[], stripping_ratio=0)
    verdict = ScheduleReport(schedule_for(mine, SHIFTS[:2])).verdict
    assert (verdict.headline, verdict.is_good) == ("In every shift, the plants are fed.", True)


@pytest.mark.parametrize("idle", [0, 20, 90])
def test_a_long_schedule_fits_the_screen_and_keeps_its_first_shift(idle):
    schedule = schedule_for(terraces(), [*SHIFTS, *[{}] * idle])
    text = str(schedule)
    assert len(text.splitlines()) < 60 and "Trucks to send" in text
    assert ("more shifts" in text) == (idle == 90)
    assert "more shifts" not in schedule.details()


def test_changes_of_front_are_told_from_changes_in_trips():
    old, new = schedule_for(terraces()), schedule_for(terraces(), [*SHIFTS[:2], {}, {}])
    replan = ScheduleReport(new := schedules_compared(old, new)).replan
    assert replan.moving.points == ["shift 3: E2 is idle; it was at rom"]
    assert replan.hauling.points == ["shift 3: 0 trips added and 6 dropped"]
    assert replan.moving.notes == ["Against the start: shift 4 new."]
    assert str(new).index("Fronts that differ from the start:") < str(new).index("Missed:")


@pytest.mark.parametrize("done", [1, 3])
def test_a_schedule_that_keeps_the_starts_fronts_is_not_said_to_have_no_moves(done):
    mine = terraces()
    for shift in SHIFTS[:done]:
        mine = after(mine, *worked(shift))
    deep = {"E2": ("deep", [("ore", "mill", 1)])}
    new = schedule_for(mine, [SHIFTS[1] | deep if done == 1 else deep])
    text = " ".join(str(schedules_compared(schedule_for(terraces()), new)).split())
    assert "deep*" in text and "has to move" not in text
    assert ("No front differs from the start" in text) == (done == 1)

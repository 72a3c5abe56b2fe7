from dataclasses import replace
from datetime import datetime

import pytest

import hybrid
from hybrid import Cycle, Destination, Excavator, Fleet, InputError, Material, Mine, Outage
from hybrid.plan import depletion
from hybrid.plan.changes import shifts_worked
from hybrid.plan.file import plan_to_dict, result_from_dict
from hybrid.plan.model import Assignment, Haul, Plan, Scenario, Schedule
from hybrid.report.files import result_output

START, NOON = datetime(2027, 1, 4, 6), datetime(2027, 1, 4, 12)
QUICK = {"iterations": 20, "method": "heuristic", "jobs": 1}


def quarry(ready, **changes):
    """The mill needs 800 t in a shift, and has 300 t without the blast at B."""
    return Mine(
        shift_hours=8,
        stripping_ratio=0,
        feed_tolerance_pct=0,
        excavators=[Excavator("E1", 200)],
        trucks=[Fleet("T", 100, 4)],
        destinations=[Destination("mill", "plant", 100)],
        materials=[
            Material("A", "ore", "ore", 300),
            Material("B", "ore", "ore", 9000, available_from=ready),
        ],
        targets=[],
        cycles=[Cycle(front, "mill", "T", 20) for front in "AB"],
        **{"start": START, **changes},
    )


def digging(front, trips=8, **scenario):
    return Plan(
        status="feasible",
        scenario=Scenario(("E1",), 0.0, short_feed=True, **scenario),
        assignments=(Assignment("E1", front),),
        hauls=(Haul(front, "ore", "mill", "T", trips),),
    )


def week(*plans):
    return Schedule(status="feasible", shifts=plans)


@pytest.mark.parametrize("ready", [2, NOON, datetime(2027, 1, 4, 14)])
def test_the_checker_holds_each_shift_to_the_blast(ready):
    mine, early = quarry(ready), "E1 is at B, whose blast is not ready before"
    assert [f.startswith(early) for f in hybrid.check(mine, digging("B")).faults] == [True]
    (fault,) = hybrid.check(mine, week(digging("B"), digging("B"))).faults
    assert fault.startswith(f"shift 1: {early}")
    assert hybrid.check(mine, week(digging("A", 3), digging("B"), digging("B"))).ok


def test_a_shorter_shift_loses_what_overlaps_its_own_hours():
    mine = quarry(None, calendar=[Outage(name="E1", start=START, end="09:00")])
    assert hybrid.check(mine, digging("B", 2, hours=4)).ok
    assert "can dig 200.0 t" in hybrid.check(mine, digging("B", 3, hours=4)).faults[0]
    assert Scenario(("E1",), 0.0, hours=4).digging_hours(mine, mine.excavators[0]) == 1
    with pytest.raises(InputError, match="would overlap"):
        hybrid.schedule(mine, shifts=2, hours=12)


@pytest.mark.slow
def test_a_shift_that_is_short_names_the_blast():
    named = "9,000 t of ore wait for the blast at B, and none is ready before Mon 4 Jan 2027 12:00"
    plan = hybrid.solve(quarry(NOON), **QUICK)
    assert (plan.status, named in plan.reason) == ("infeasible", True)
    plan = hybrid.solve(quarry(NOON), short_feed=True, **QUICK)
    assert (plan.values["feed"], named in " ".join(str(plan).split())) == (500, True)
    with pytest.raises(
        InputError, match="E1 cannot be at B, whose blast is not ready before shift 2"
    ):
        hybrid.solve(quarry(2), pin={"E1": "B"})


@pytest.mark.slow
@pytest.mark.parametrize("blocks", [{}, {"fronts_per_shift": 2}])
def test_a_schedule_waits_for_the_blast_and_says_so(blocks):
    result = hybrid.schedule(quarry(3, **blocks), shifts=3, **QUICK)
    assert result.values["feed"] == 1300
    text = " ".join(str(result).split())
    assert "The ore is not yet blasted" in text and "at B, and none is ready before shift 3" in text
    assert [plan.shift_start.hour for plan in result.shifts] == [6, 14, 22]


@pytest.mark.parametrize(
    ("ready", "then"), [(4, 2), (3, None), (datetime(2027, 1, 6), datetime(2027, 1, 6))]
)
def test_advance_moves_the_clock_on(tmp_path, ready, then):
    over = Outage(name="E1", start=NOON, end="13:00")
    on = Outage(name="T", available_pct=50, start=NOON, end="2027-01-05 08:00:30")
    mine = quarry(
        ready, shifts_per_day=2, shift_of_day=2, calendar=[over, on, Outage(2, "E1", 50, 4)]
    )
    new = hybrid.advance(mine, week(digging("A", 1), digging("A", 1)), out=tmp_path)
    assert (new.start, new.shift_of_day) == (datetime(2027, 1, 5, 6), 2)
    assert new.calendar == (mine.calendar[1], Outage(1, "E1", 50, 2))
    assert new.materials[1].available_from == then
    assert hybrid.read_mine(tmp_path) == new


def test_advance_doubts_a_plan_of_another_shift_and_a_dig_before_the_blast():
    plan = replace(digging("B"), shift_start=NOON)
    other, early = hybrid.advance(quarry(2), plan).warnings
    assert (
        "planned from Mon 4 Jan 2027 12:00" in other and "before the tables had its blast" in early
    )


def test_a_plan_records_when_it_starts():
    plan = replace(digging("A", 3), mine=quarry(None))
    stored = plan_to_dict(replace(week(plan), mine=plan.mine))
    assert stored["shift_start"] == stored["shifts"][0]["shift_start"] == "2027-01-04T06:00:00"
    assert result_from_dict(stored).shifts[0].shift_start == START
    assert "shift_start" not in plan_to_dict(replace(digging("A"), mine=quarry(None, start=None)))
    assert result_from_dict(plan_to_dict(plan) | {"shift_start": "morning"}).shift_start is None


def test_the_reports_show_dates_and_their_hauls_are_read_back(tmp_path):
    mine = quarry(None)
    first = replace(digging("B"), mine=mine)
    second = replace(digging("B", 7), mine=hybrid.advance(mine, first))
    result = replace(week(first, second), mine=mine)
    assert "Mon 4 Jan 2027 06:00 to 14:00: 8 h shift" in str(first)
    assert "Mon 4 Jan 2027 06:00 to 22:00" in str(result) and "2  Mon 4 Jan 14:00" in str(result)
    files = result_output(result).files
    assert (
        ">4 Jan 14:00<" in files["report.html"]
        and "shift 2 (Mon 4 Jan 14:00)" in files["report.html"]
    )
    header, _, last = files["hauls.csv"].splitlines()
    assert header.endswith(",trucks_busy,shift_start") and last.endswith(",2027-01-04 14:00")
    (tmp_path / "hauls.csv").write_text(f"{files['hauls.csv']}1,E1,A,ore,mill,T,1,,,,\n")
    new = hybrid.advance(mine, tmp_path / "hauls.csv", shifts=1)
    assert ([m.tonnes for m in new.materials], new.warnings) == ([200, 8200], ())


def test_the_clock_tells_that_an_idle_shift_has_passed():
    mine = quarry(None)
    idle = replace(digging("A", 0), mine=mine)
    later = hybrid.advance(mine, idle)
    result = replace(week(idle, replace(digging("B"), mine=later)), mine=mine)
    assert (shifts_worked(result, mine), shifts_worked(result, later)) == (0, 1)


def test_many_blasts_are_counted_down_later_to_the_same_effect(tmp_path, monkeypatch):
    monkeypatch.setattr(depletion, "MOST_COUNTED", 0)
    later = depletion.after(depletion.after(quarry(4), [], []), [], [])
    assert (later.materials[1].available_from, later.unblasted) == (4, {"B": 2})
    (fault,) = hybrid.check(later, week(digging("B"), digging("B"))).faults
    assert fault == "shift 1: E1 is at B, whose blast is not ready before shift 2"
    hybrid.write_mine(later, tmp_path)
    for counted in hybrid.read_mine(tmp_path), hybrid.advance(quarry(3), digging("A", 1)):
        assert (counted.materials[1].available_from, counted.unblasted) == (2, {"B": 2})

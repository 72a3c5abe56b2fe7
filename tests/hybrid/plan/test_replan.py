"""What has been hauled counts toward the whole shift, and a plan that records it stands alone."""

import json
from dataclasses import replace
from datetime import datetime, timedelta

import pytest

from hybrid import (
    InputError,
    advance,
    check,
    read_plan,
    schedule,
    simulate,
    solve,
    timetable,
    write_plan,
    write_reports,
)
from hybrid.mine.model import Destination, Excavator, Outage, Quota
from hybrid.plan.file import plan_from_dict, plan_to_dict
from hybrid.plan.model import Assignment, Haul, Load
from tests.ledges import ledges, ore, rock

START = datetime(2027, 1, 4, 6)
QUICK = {"method": "heuristic", "iterations": 60}
STEADY = {"runs": 2, "load_cv_pct": 0, "cycle_cv_pct": 0, "payload_cv_pct": 0}


def mine_with(**changes):
    """In its 8 hours the mill needs 15 to 17 loads, half of them rich. They ask for 8 of rock."""
    materials = [ore("rich", 40, 62), ore("lean", 40, 58), rock("cap", 40)]
    crew = [Excavator(name, 300) for name in ("E1", "E2", "E3")]
    settings = {"shift_hours": 8, "feed_tolerance_pct": 6.25, "stripping_ratio": 0.5}
    tables = {"materials": materials, "excavators": crew, "start": START}
    return ledges(**tables | settings | changes)


MINE = mine_with()


def loads(excavator, front, destination, count, tonnes=100, hours=0):
    times = (START + timedelta(hours=hours, minutes=10 * n + 5) for n in range(count))
    route = {"excavator": excavator, "front": front, "destination": destination}
    return [{"time": time, **route, "tonnes": tonnes} for time in times]


MORNING = (
    loads("E1", "rich", "mill", 6) + loads("E2", "lean", "mill", 2) + loads("E3", "cap", "tip", 3)
)


def rest(actual=MORNING, mine=MINE, at="10:00", **options):
    return solve(mine, actual=actual, at=at, **options)


def trips(plan):
    return {(haul.front, haul.destination): haul.trips for haul in plan.hauls}


def faults(plan, hauls, mine=MINE, **changes):
    """Of the same rest with other hauls, each by the excavator that stands at its front."""
    crew = {"rich": "E1", "lean": "E2", "cap": "E3", "pile": "E3"}
    assignments = tuple({Assignment(crew[front], front): None for front, _ in hauls})
    own = (Haul(f, mine.materials_at(f)[0].name, to, "truck", n) for (f, to), n in hauls.items())
    edited = replace(plan, goals=(), assignments=assignments, hauls=tuple(own), **changes)
    return "; ".join(check(mine, edited).faults)


def test_the_rest_makes_the_whole_shift_right_and_nobody_moves():
    plan = rest()
    assert trips(plan) == {("rich", "mill"): 2, ("lean", "mill"): 6, ("cap", "tip"): 5}
    assert plan.values == {"feed": 0, "grade": 0, "size": 0, "stripping": 0, "trips": 24}
    assert plan.status == "optimal" and plan.goals[-1].bound == 24 and not plan.warnings
    assert [each.front for each in plan.assignments] == ["rich", "lean", "cap"]
    assert "Done by 10:00: 1,100 t in 11 loads. To do in the 4 h that are left: 1,300 t" in str(
        plan
    )
    assert "E1 600 200 800 6 2 8" in " ".join(str(plan).split())


def test_the_rest_of_a_plan_is_kept_as_it_is():
    whole = solve(MINE, pin={"E1": "rich", "E2": "lean", "E3": "cap"})
    first = rest(start=whole)
    again = rest(MORNING + loads("E2", "lean", "mill", 3, hours=4), at="11:00", start=first)
    assert first.changes == again.changes == ("Nothing changed.",)
    assert trips(again)["lean", "mill"] == 3


def test_a_breakdown_is_a_flag_or_a_row_of_maintenance():
    down = mine_with(calendar=[Outage(name="E2", start="2027-01-04 09:50", end="20:00")])
    for plan in (rest(without=["E2"]), rest(mine=down)):
        assert "E2" not in (each.excavator for each in plan.assignments)
        assert plan.values["feed"] == plan.values["grade"] == 0 < plan.values["stripping"]


def test_only_the_outages_that_are_still_to_come_take_hours():
    outages = [Outage(name="E2", start=f"2027-01-04 {h}:00", end=f"{h + 2}:00") for h in (7, 12)]
    plan = rest(mine=(mine := mine_with(calendar=outages)))
    assert not faults(plan, {("lean", "mill"): 6}, mine)
    assert faults(plan, {("lean", "mill"): 7}, mine) == "E2 digs 700.0 t, but can dig 600.0 t"
    assert "E2 12:00 to 14:00" in str(plan) and "07:00" not in str(plan).partition("Outages")[2]


@pytest.mark.parametrize(
    ("actual", "at", "sentence", "fed"),
    [
        (MORNING, "13:30", "only 30 min of the shift are left", 2),
        (loads("E1", "rich", "mill", 18), "10:00", "mill is already overfed: it has had 1,800", 0),
        (loads("E3", "cap", "tip", 22, 190), "10:00", "4,180 t were hauled, but there were", 16),
        ([], None, "has no load in the shift from Mon 4 Jan 2027 06:00, so all of it is", 16),
        ([], "10:00", "mill is behind, and is to catch up at 400 t/h, against its rate of 200", 16),
        (loads("E3", "cap", "mill", 1), "07:00", "mill has had 100 t of waste from cap", 16),
    ],
)
def test_an_awkward_shift_gets_a_plan_and_a_sentence(actual, at, sentence, fed):
    plan = rest(actual, at=at)
    assert plan.status == "optimal" and check(MINE, plan) and plan.details()
    assert any(sentence in line for line in plan.warnings) and timetable(MINE, plan).details()
    assert sum(haul.trips for haul in plan.hauls if haul.destination == "mill") == fed


def test_a_shift_with_nothing_left_to_do_is_simulated_as_it_went():
    plan = rest(at="13:59")
    assert not plan.hauls and plan.values["feed"] == 700
    assert simulate(MINE, plan, runs=2).goals["feed"]["mean"] == 700


def test_a_plant_that_is_out_until_the_end_gets_no_more():
    mine = mine_with(calendar=[Outage(name="mill", start="2027-01-04 12:00", end="14:00")])
    plan = rest(mine=mine, at="12:00")
    assert plan.values["feed"] == 325 and "it is out for the rest of the shift" in str(plan)
    assert "mill gets more, but is out" in faults(plan, {("lean", "mill"): 1}, mine)


def test_the_checker_holds_only_the_rest_to_the_rules():
    plan = rest(loads("E1", "rich", "mill", 18) + loads("E3", "cap", "tip", 20, 190))
    assert not faults(plan, {("cap", "tip"): 2})
    assert "300.0 t hauled, but there are 200.0 t" in faults(plan, {("cap", "tip"): 3})
    assert "mill gets 1,900.0 t" in faults(plan, {("lean", "mill"): 1})
    early = (Load("truck", 1, 239.0, "cap", "rock", "tip"),)
    assert "the plan begins at minute 240" in faults(plan, {("cap", "tip"): 1}, timetable=early)


def test_a_pile_keeps_the_limits_that_it_began_the_shift_with():
    mine = mine_with(materials=[*MINE.materials, ore("pile", 5)], least_parcel_t=200)
    pile = Destination("pile", "stockpile", min_t=100, capacity_t=900)
    mine = replace(mine, destinations=[*MINE.destinations, pile])
    plan = rest(loads("E3", "pile", "mill", 2) + loads("E1", "rich", "pile", 3), mine)
    assert not faults(plan, {("pile", "mill"): 2, ("rich", "pile"): 1}, mine)
    assert "holds 200.0 t above its min_t" in faults(plan, {("pile", "mill"): 3}, mine)
    assert "its capacity_t leaves 400.0 t" in faults(plan, {("rich", "pile"): 2}, mine)
    assert "under the least parcel" in faults(plan, {("rich", "mill"): 1}, mine)


def late_plan(make=solve, **options):
    """In the second shift of a mine that has not been advanced, with a pile that has changed."""
    quotas = [Quota(kind="waste", tonnes=t, by_shift=n) for t, n in ((100, 1), (3300, 3))]
    mine = mine_with(materials=[*MINE.materials, ore("pile", 1, 50)], quotas=quotas)
    mine = replace(mine, excavators=[replace(e, cost_per_h=90) for e in mine.excavators])
    actual = MORNING + loads("E1", "rich", "pile", 4, hours=2)
    actual += loads("E1", "pile", "mill", 2, 95, 8) + loads("E2", "lean", "pile", 3, hours=8)
    return mine, actual, make(mine, actual=actual, at="17:00", **options)


def test_earlier_shifts_are_taken_out_unless_the_mine_has_been_advanced(tmp_path):
    mine, _, plan = late_plan()
    write_plan(plan, tmp_path / "plan.json")
    stored, first = read_plan(tmp_path / "plan.json"), plan.mine
    assert stored == plan and stored.shift_start == first.start == START + timedelta(hours=8)
    assert check(mine, stored).values == pytest.approx(plan.values) and check(mine, stored)
    assert check(first, stored)
    night = advance(mine, stored)
    assert night == advance(first, stored) and not night.warnings
    left_t = {m.front: m.tonnes for m in night.materials}
    assert left_t["cap"] == 4000 - 300 - 100 * trips(plan).get(("cap", "tip"), 0)
    assert left_t["pile"] == 500 - 190 + 300 - 100 * trips(plan).get(("pile", "mill"), 0)
    assert "its loads are of the shift from 2027-01-04 14:00" in check(night, stored).faults[0]


@pytest.mark.slow
@pytest.mark.parametrize("make", [solve, schedule])
def test_every_command_takes_it_without_the_export(make, tmp_path):
    mine, actual, made = late_plan(make, **({"shifts": 2, **QUICK} if make is schedule else {}))
    write_reports(made, tmp_path)
    stored = read_plan(next(tmp_path.glob("*.json")))
    assert "Done and to do" in (tmp_path / "report.html").read_text(encoding="utf-8")
    timed = timetable(mine, stored)
    first = timed.shifts[0] if make is schedule else timed
    assert check(mine, timed) and min(load.start_min for load in first.timetable) >= 180
    write_reports(timed, tmp_path / "timed")
    runs = simulate(mine, timed, **STEADY)
    assert runs.plants["mill"]["tonnes"]["planned"] >= 1500
    for own in (*runs.goals.values(), runs.plants["mill"]["tonnes"]):
        assert own["mean"] == pytest.approx(own["planned"], abs=1e-3)
    by_table = advance(mine, tmp_path / "hauls.csv")
    assert by_table == advance(mine, stored) and "from 17:00 on" in by_table.warnings[0]
    assert check(mine, read_plan(next(tmp_path.glob("*.xlsx")), mine))
    compared = check(mine, stored, actual=actual, at="17:00").figures
    assert compared["due_t"] == pytest.approx(compared["actual_t"], abs=101)
    totals = json.loads(next(tmp_path.glob("*.json")).read_text())["totals"]
    cost = next(row["total"] for row in totals if (row["figure"], row["name"]) == ("cost", ""))
    assert cost == pytest.approx(made.values["cost"])


@pytest.mark.slow
def test_a_block_that_was_dug_has_a_face_and_the_moves_so_far_count():
    blocks = [
        replace(ore(name, 6), x=100 * at, y=0, z=0, entry=not at) for at, name in enumerate("ABCDE")
    ]
    crew = [Excavator("E1", 300, starts_at="A")]
    mine = mine_with(materials=blocks, excavators=crew, reach_m=100, fronts_per_shift=3)
    mine = replace(mine, move_minutes=60, stripping_ratio=0)
    actual = loads("E1", "A", "mill", 2) + loads("E1", "E", "mill", 2, hours=2)
    plan = rest(actual, mine, **QUICK)
    assert [each.front for each in plan.assignments] == ["E", "D", "C"]
    assert (plan.values["feed"], plan.values["moves"], plan.values["trips"]) == (0, 1, 15)
    assert "E was dug while the tables had no open face for it" in plan.warnings
    assert simulate(mine, timetable(mine, plan), **STEADY).goals["moves"]["mean"] == 1


@pytest.mark.parametrize(
    ("options", "fault"),
    [
        ({"actual": None}, "at: is a moment of the actual loads"),
        ({"hours": 4}, "hours: is the length of the whole shift, and 4 h of it have passed"),
        ({"start": "plan.json"}, "start: expected a schedule or a plan"),
    ],
)
def test_bad_arguments(options, fault):
    with pytest.raises(InputError, match=fault):
        rest(**options)


def test_ore_for_either_of_two_plants_needs_its_destination():
    mine = replace(MINE, destinations=[*MINE.destinations, Destination("leach", "plant", 0)])
    cycles = [replace(c, destination="leach") for c in mine.cycles if c.destination == "mill"]
    with pytest.raises(InputError, match="does not say where rich ore went"):
        rest(loads("E1", "rich", "", 1), replace(mine, cycles=[*mine.cycles, *cycles]))


@pytest.mark.parametrize(
    ("change", "fault"),
    [({"at": "noon"}, "actual.at: expected a date"), ({"hauled": [{}]}, r"hauled\[0\].loads")],
)
def test_a_damaged_record_is_refused(change, fault):
    data = plan_to_dict(rest())
    data["scenario"]["actual"] |= change
    with pytest.raises(InputError, match=fault):
        plan_from_dict(data)


def test_a_record_with_names_that_the_mine_lacks_is_a_fault():
    data = plan_to_dict(rest())
    data["scenario"]["actual"]["hauled"][0]["front"] = "moon"
    plan = plan_from_dict(data)
    assert "the mine has no such material" in check(MINE, plan).faults[0]
    with pytest.raises(InputError, match="no front 'moon'"):
        advance(MINE, plan)

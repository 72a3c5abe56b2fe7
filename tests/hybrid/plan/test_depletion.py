import random
import runpy
from dataclasses import replace

import pytest

from hybrid.errors import InputError
from hybrid.mine.files import write_mine
from hybrid.mine.measures import measure
from hybrid.mine.model import Material, Outage, Target
from hybrid.plan.constraints import move_minutes
from hybrid.plan.depletion import after
from hybrid.plan.file import plan_to_dict
from hybrid.plan.model import Assignment
from hybrid.plan.options import ScheduleOptions
from tests.terraces import SHIFTS, schedule_for, terraces, worked


def tonnes(mine):
    return [material.tonnes for material in mine.materials]


def assayed(seed, basis):
    """The terraces with size ranges, moisture, a unit and a ratio, all of them targeted."""
    rng = random.Random(seed)

    def qualities():
        lump = rng.uniform(10, 60)
        grades = {name: rng.uniform(5, 60) for name in ("Fe:lump", "Fe:fines", "SiO2", "MgO")}
        more = {"moisture": rng.uniform(2, 35), "Au (g/t)": rng.uniform(0.2, 9)}
        return {"size:lump": lump, "size:fines": 100 - lump, **grades, **more}

    names = "Fe", "Fe:lump", "size:lump", "moisture", "Au", "SiO2/(MgO+2*Fe)"
    return terraces(
        grade_basis=basis,
        materials=[
            replace(m, qualities=qualities()) if m.kind == "ore" else m
            for m in terraces().materials
        ],
        targets=[Target("mill", name, 3) for name in names],
    )


def test_a_shift_depletes_mixes_and_moves_the_calendar_on():
    mine = terraces(calendar=[Outage(1, "big", 50), Outage(1, "E2", 80, 2), Outage(3, "E1", 0)])
    left = after(mine, *worked(SHIFTS[0]))
    assert tonnes(left) == [550, 50, 5000, 400]
    assert left.materials[3].qualities == {"Fe": 56}
    assert [excavator.starts_at for excavator in left.excavators] == ["top", "cap"]
    assert left.calendar == (Outage(1, "E2", 80, 1), Outage(2, "E1", 0))
    assert (mine.covered, left.covered) == ({"deep": ("cap",)}, {})
    assert tonnes(mine) == [1750, 650, 5000, 200]
    assert replace(left) == left  # which validates it


def test_a_pile_gives_its_old_ore_before_the_new_is_mixed_in():
    shift = {"E1": ("top", [("ore", "rom", 1)]), "E2": ("rom", [("blend", "mill", 1)])}
    pile = after(terraces(), *worked(shift)).materials[3]
    assert (pile.tonnes, pile.qualities) == (200, {"Fe": 56})


def test_an_empty_pile_takes_the_qualities_of_what_is_tipped():
    mine = terraces(materials=[*terraces().materials[:3], Material("rom", "blend", "ore", 0)])
    assert after(mine, *worked(SHIFTS[0])).materials[3].qualities == {"Fe": 62}


@pytest.mark.parametrize("basis", ["wet", "dry"])
@pytest.mark.parametrize("seed", range(5))
def test_every_target_measures_a_pile_as_it_would_its_parcels(seed, basis):
    mine = assayed(seed, basis)
    top, _, deep, old = mine.materials
    pile = after(after(mine, *worked(SHIFTS[0])), *worked(SHIFTS[1])).materials[3]
    for own in (measure(mine, target) for target in mine.targets):
        parcels = own.totals([(old, 200), (top, 200), (deep, 400)])
        assert own.totals([(pile, 800)]) == pytest.approx(parcels, rel=1e-10)


def test_a_grade_survives_parcels_that_list_different_ranges():
    top, cap, deep, pile = terraces().materials
    top = replace(top, qualities={"size:a": 50, "size:b": 50, "Fe:a": 60, "Fe:b": 64})
    pile = replace(pile, qualities={"size:a": 100, "Fe:a": 50})
    mixed = after(terraces(materials=[top, cap, deep, pile]), *worked(SHIFTS[0]))
    assert replace(mixed).materials[3].quality_pct("Fe") == pytest.approx(56)


@pytest.mark.parametrize(
    ("far", "front", "lost"),
    [(60, "top", {}), (60, "cap", {"E1": 15}), (60, "rom", {"E1": 60}), (None, "rom", {"E1": 15})],
)
def test_a_move_takes_longer_between_pits_and_a_first_front_is_free(far, front, lost):
    assignments = [Assignment("E1", front), Assignment("E2", "deep")]
    assert move_minutes(terraces(pit_move_minutes=far), assignments) == lost


def test_a_schedule_sums_its_shifts():
    schedule = schedule_for(terraces())
    sums = {"feed": 300, "grade": 54, "size": 0, "stripping": 700, "moves": 2, "trips": 38}
    assert schedule.values == pytest.approx(sums)
    assert list(schedule.values) == list(sums)
    assert [goal.name for goal in schedule.goals if goal.proven] == ["size"]
    moves = [plan.scenario.move_minutes for plan in schedule.shifts]
    assert moves == [{}, {"E2": 15}, {"E2": 60}]
    assert [plan.mine.materials[3].tonnes for plan in schedule.shifts] == [200, 400, 800]


def test_a_wrong_schedule_is_never_returned():
    with pytest.raises(RuntimeError, match="cap is not dug out"):
        schedule_for(terraces(), SHIFTS[1:])


def test_moves_are_ranked_and_allowed_like_any_goal():
    options = ScheduleOptions(order="moves,size", allow={"moves": 2, "size": "1%"})
    assert options.goal_order == ("feed", "moves", "size", "grade", "stripping", "trips")
    assert options.ranking[1].allowed_level(3) == 5
    shift = options.one_shift(seed=4)
    assert shift.goal_order == ("feed", "size", "grade", "stripping", "trips")
    assert (shift.allow, shift.seed) == ({"size": "1%"}, 4)
    with pytest.raises(InputError, match="did you mean 'moves'"):
        ScheduleOptions(order=["move"])


@pytest.mark.parametrize("basis", ["wet", "dry"])
def test_the_outside_checker_agrees(shared, tmp_path, basis):
    mine = assayed(1, basis)
    mine = replace(mine, targets=mine.targets[1:5])  # it works out no grade from the ranges
    write_mine(mine, tmp_path / "mine")
    schedule = schedule_for(mine)
    check = runpy.run_path(str(shared / "check_plan.py"))["check"]
    assert check(tmp_path / "mine", plan_to_dict(schedule)) == (
        pytest.approx(schedule.values),
        [],
    )


def test_a_trace_that_the_resolution_hides_is_warned_of_once():
    ores = [
        replace(m, qualities={"Au": 0.00006}) if m.qualities else m for m in terraces().materials
    ]
    (warning,) = schedule_for(
        terraces(materials=ores, targets=[Target("mill", "Au", 0.0002)])
    ).warnings
    assert warning.startswith("shift 1: targets: mill Au is 0.00006%")

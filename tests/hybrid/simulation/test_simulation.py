"""What the dispatcher makes of a plan, and what `simulate` says of it."""

import json
import signal
import threading
import time
from dataclasses import replace

import pytest

from hybrid import Cycle, Destination, Excavator, Fleet, InputError, Material, Target, check, solve
from hybrid.plan.model import Haul
from hybrid.simulation import batches
from hybrid.simulation.simulation import simulate
from tests.quarry import no_plan
from tests.shifts import HAULS, STEADY, fragile, layout_of, logged, pit, pit_plan, random_timetable
from tests.tiny import tiny_ore_mine


def worse(result, goal):
    return result.goals[goal]["mean"] - result.goals[goal]["planned"]


def test_the_plants_are_fed_and_the_blend_is_kept_although_an_excavator_has_no_slack():
    result = simulate(mine := pit(), pit_plan(mine), runs=300)
    assert result.plants["mill"]["in_window_pct"] >= 99
    assert result.plants["kiln"]["in_window_pct"] >= 90  # its window is narrower than any load
    assert worse(result, "grade") < 1
    assert result.to_dict()["excavators"]["E1"]["working_pct"] > 95


def test_a_plan_with_time_to_spare_is_delivered_as_it_is_without_variation():
    mine = pit(excavators=[Excavator(f"E{n}", 1100) for n in (1, 2, 3)])
    mine = replace(mine, trucks=[Fleet("big", 100, 9), Fleet("small", 45, 8)])
    result = simulate(mine, pit_plan(mine), runs=2, **STEADY)
    assert result.fed_pct == 100
    assert [worse(result, goal) for goal in result.goals] == pytest.approx([0] * 4, abs=1e-5)


def test_feed_comes_before_waste_when_trucks_are_short():
    mine = pit(trucks=[Fleet("big", 100, 6, 100, 4, 2), Fleet("small", 45, 5, 100, 4, 2)])
    result = simulate(mine, pit_plan(mine), runs=100)
    assert result.plants["mill"]["in_window_pct"] > 85
    assert worse(result, "stripping") > 300


def test_an_excavator_that_breaks_down_is_made_up_for_on_routes_that_the_plan_has_not():
    mine = pit()
    worn = replace(mine.excavators[0], mtbf_h=3, mttr_h=0.6)
    mine = replace(mine, excavators=[worn, *mine.excavators[1:]])
    layout = layout_of(mine, pit_plan(mine))
    routes = {layout.route_names(load[0])[:3] for load in logged(layout, 5)[0]}
    assert ("C", "rich", "mill") in routes
    assert simulate(mine, pit_plan(mine), runs=100).plants["mill"]["in_window_pct"] > 90


def test_the_goals_are_defended_in_the_plans_order():
    """C's ore keeps the grade up and B's the lumps, so making up for A's costs one of the two."""
    mine = pit()
    worn = replace(mine.excavators[0], mtbf_h=3, mttr_h=0.6)
    mine = replace(mine, excavators=[worn, *mine.excavators[1:]])
    plan = pit_plan(mine)
    grade, size, *rest = plan.goals
    usual = simulate(mine, plan, runs=100)
    swapped = simulate(mine, replace(plan, goals=(size, grade, *rest)), runs=100)
    assert list(swapped.goals) == ["size", "grade", "stripping", "trips"]
    assert worse(usual, "grade") + 10 < worse(swapped, "grade")
    assert worse(swapped, "size") + 10 < worse(usual, "size")


def test_a_plan_with_a_reserve_is_worked_on_the_full_mine():
    mine = pit(excavators=[Excavator(f"E{n}", 1100) for n in (1, 2, 3)])
    mine = replace(mine, trucks=[Fleet("big", 100, 9), Fleet("small", 45, 8)])
    plain, kept = pit_plan(mine), pit_plan(mine, reserve_pct=20)
    assert simulate(mine, kept, runs=20).to_dict() == simulate(mine, plain, runs=20).to_dict()


def test_a_stockpile_gets_its_planned_ore_and_what_is_reclaimed_asks_for_no_waste():
    mine = pit(stripping_ratio=0.6)
    mine = replace(
        mine,
        excavators=[Excavator(f"E{n}", 1100) for n in (1, 2, 3)],
        trucks=[Fleet("big", 100, 9), Fleet("small", 45, 8)],
        destinations=[*mine.destinations, Destination("A", "stockpile")],
        cycles=[*mine.cycles, Cycle("B", "A", "big", 9)],
    )
    plan = pit_plan(mine, [*HAULS, ("B", "lean", "A", "big", 12)])
    assert plan.values["stripping"] == pytest.approx(0.6 * (3120 + 1430 + 1200) - 3350)
    layout = layout_of(mine, plan, **STEADY)
    assert sum(layout.route_names(load[0])[2] == "A" for load in logged(layout)[0]) == 12
    assert worse(simulate(mine, plan, runs=1, **STEADY), "stripping") == pytest.approx(0)


@pytest.mark.mostly_slow(quick=4)
@pytest.mark.parametrize("seed", range(12))
def test_the_goals_of_a_run_are_those_that_the_checker_gives_its_loads(seed):
    mine = tiny_ore_mine(seed)
    plan = solve(mine, short_feed=True, iterations=20, jobs=1)
    delays = {"seed": seed, "payload_cv_pct": 0, "cycle_cv_pct": 60}
    layout = layout_of(mine, plan, **delays)
    hauls = tuple(Haul(*layout.route_names(load[0]), 1) for load in logged(layout)[0])
    values = check(mine, replace(plan, hauls=hauls, goals=())).values
    goals = simulate(mine, plan, runs=1, **delays).goals
    assert {name: goal["mean"] for name, goal in goals.items()} == pytest.approx(values, abs=1e-4)


def test_a_plant_that_cannot_be_fed_is_fed_as_far_as_can_be():
    places = [Destination("mill", "plant", 5000), *pit().destinations[1:]]
    mine = pit(destinations=places, targets=[Target("mill", "Fe", min_pct=50)])
    result = simulate(mine, pit_plan(mine, short_feed=True), runs=20)
    assert result.fed_pct == 0
    assert worse(result, "feed") < -2000


def test_a_shift_without_work_is_simulated_too():
    mine = pit(materials=[*pit().materials, Material("D", "rock", "waste", 0)])
    plan = replace(pit_plan(mine, [], short_feed=True), assignments=())
    data = (result := simulate(mine, plan, runs=3)).to_dict()
    assert data["goals"]["trips"]["p90"] == 0
    assert data["targets"][0]["blend"] is None
    assert "No time was lost" in str(result)


def test_the_result_depends_on_the_seed_and_not_on_the_jobs(monkeypatch):
    monkeypatch.setattr(batches, "count_cores", lambda: 4)
    mine = fragile(pit())
    one, three, other = (
        simulate(mine, pit_plan(mine), runs=350, **settings).to_dict()
        for settings in ({"jobs": 1}, {"jobs": 3}, {"seed": 1})
    )
    assert json.dumps(one, allow_nan=False) == json.dumps(three)
    assert one["goals"] != other["goals"]


def test_a_machines_times_add_up():
    mine, plan = random_timetable(3)
    data = simulate(fragile(mine), plan, runs=20).to_dict()
    for machine in (*data["excavators"].values(), *data["fleets"].values()):
        times = [machine[f"{key}_pct"] for key in ("working", "waiting", "broken", "away")]
        assert sum(times) == pytest.approx(100)
    assert data["excavators"]["E2"]["away_pct"] <= 100 * 25 / 480 + 1e-6


def test_ctrl_c_keeps_the_runs_that_are_done(monkeypatch):
    work, mine = batches.work_batch, pit()
    simulate(mine, pit_plan(mine), runs=1)

    def interrupted(layout, lp, batch, runs, is_stopped=bool):
        if batch == 2:
            threading.Thread(target=signal.raise_signal, args=[signal.SIGINT]).start()
            while not is_stopped():
                time.sleep(0.001)
        return work(layout, lp, batch, runs, is_stopped=is_stopped)

    monkeypatch.setattr(batches, "work_batch", interrupted)
    result = simulate(mine, pit_plan(mine), runs=5000, jobs=1)
    monkeypatch.undo()
    assert result.interrupted and 0 < result.runs < 5000
    assert result.goals == simulate(mine, pit_plan(mine), runs=result.runs).goals
    assert "interrupted" in str(result)


@pytest.mark.parametrize(
    "name, value",
    [
        ("runs", 0),
        ("runs", 2.5),
        ("runs", True),
        ("seed", -1),
        ("seed", None),
        ("jobs", 0),
        ("load_cv_pct", -1),
        ("cycle_cv_pct", float("nan")),
        ("payload_cv_pct", "5"),
    ],
)
def test_a_bad_setting_is_named(name, value):
    with pytest.raises(InputError, match=f"^{name}: expected"):
        simulate(pit(), pit_plan(pit()), **{name: value})


def test_a_plan_that_breaks_a_rule_is_refused():
    mine, plan = random_timetable(0)
    rushed = tuple(replace(load, start_min=load.start_min / 2) for load in plan.timetable)
    with pytest.raises(InputError, match=r"(?s)breaks the rules.*timetable: .*and \d+ more$"):
        simulate(mine, replace(plan, timetable=rushed))
    with pytest.raises(InputError, match="no plan to simulate"):
        simulate(mine, no_plan(mine, "infeasible", "No ore."))
    with pytest.raises(InputError, match="at most 100,000"):
        simulate(pit(), pit_plan(pit(), trucks={"big": 1e9}))

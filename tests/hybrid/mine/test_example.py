from dataclasses import replace
from functools import partial

import pytest

from benchmarks.mines.cases import hard_example
from hybrid import InputError, check, example_mine, read_mine, schedule, solve
from hybrid.mine.example import (
    block_example,
    costed_block_example,
    costed_example,
    former_example,
    schedule_example,
)
from hybrid.mine.files import write_empty_template
from hybrid.plan.origin import record_of
from hybrid.report.text import report_of

ENOUGH = {"time_limit": 120, "jobs": 1}  # each search ends at its proof


def misses_t(plan):
    return [plan.values[goal] for goal in ("grade", "size", "stripping")]


def test_the_example_is_labelled_and_healthy():
    mine = example_mine()
    assert "synthetic" in mine.name and len(mine.pit_of) == 9
    plan = solve(mine, **ENOUGH)
    assert plan.status == "optimal" and not plan.warnings
    assert misses_t(plan) == pytest.approx([0, 0, 0], abs=0.05)


@pytest.mark.slow
@pytest.mark.parametrize("ore", ["iron", "gold"])
def test_the_command_lines_example_gives_a_proven_plan_that_could_be_issued(ore):
    plan = solve(costed_example(ore), **ENOUGH)
    report = report_of(plan)
    assert plan.status == "optimal" and plan.values["cost"] > 0 and not plan.warnings
    assert report.verdict.is_good and not report.cautions and report.totals.of("quota")
    assert min(haul.trips for haul in plan.hauls) > 1


@pytest.mark.parametrize(
    ("mine", "setup"),
    [
        (example_mine, "d8cf9c79"),
        (partial(example_mine, "gold"), "1f851157"),
        (schedule_example, "ec4c89b0"),
    ],
)
def test_the_released_examples_stay_as_they_were(mine, setup):
    assert record_of(mine())["setup"] == setup
    assert not (mine().quotas or mine().least_parcel_t or mine().trucks[0].cost_per_h)
    assert not any(place.min_t for place in mine().destinations)


def test_a_breakdown_costs_the_example_only_waste():
    grade_t, size_t, stripping_t = misses_t(solve(example_mine(), without=["E2"], **ENOUGH))
    assert max(grade_t, size_t) < 0.05 and stripping_t > 1000


def test_the_former_example_is_the_hard_one():
    assert record_of(replace(former_example(), name="hard example")) == record_of(hard_example())


@pytest.mark.parametrize("excavators", [2, 5])
def test_plans_of_the_former_example_keep_the_rules_of_todays(excavators):
    plan = solve(former_example(), excavators=excavators, **ENOUGH)
    assert plan.found and check(example_mine(), replace(plan, goals=())).ok


@pytest.mark.parametrize("name", ["mine", "mine.xlsx"])
def test_an_empty_template_says_what_it_lacks_and_overwrites_nothing(tmp_path, name):
    write_empty_template(tmp_path / name)
    with pytest.raises(InputError) as caught:
        read_mine(tmp_path / name)
    lacking = ["shift_hours", "stripping_ratio", "feed_tolerance_pct"]
    lacking += ["excavators", "trucks", "destinations", "materials"]
    assert all(what in fault for what, fault in zip(lacking, caught.value.faults, strict=True))
    with pytest.raises(InputError, match="already exists"):
        write_empty_template(tmp_path / name)


def test_the_example_of_a_schedule_has_what_only_a_schedule_needs():
    mine = schedule_example()
    assert mine.calendar and mine.covered and mine.stockpiles and mine.move_minutes


@pytest.mark.slow
def test_the_block_pit_feeds_its_mill_on_grade_through_the_maintenance():
    week = schedule(costed_block_example(), shifts=6, method="heuristic", iterations=300, **ENOUGH)
    assert [week.values["feed"], *misses_t(week)] == pytest.approx([0] * 4, abs=0.05)
    assert week.values["quota"] == 0 and not week.warnings and not report_of(week).cautions


def test_the_block_pit_follows_from_its_seed():
    assert block_example() == block_example() != block_example(seed=2)


@pytest.mark.parametrize("size", [{}, {"columns": 56, "rows": 16, "benches": 6}, {"benches": 1}])
def test_the_excavators_of_a_block_pit_start_at_open_blocks_of_their_own(size):
    mine = block_example(**size)
    starts = {excavator.starts_at for excavator in mine.excavators}
    assert len(starts) == 4 and not starts & set(mine.covered)

import pytest

from benchmarks.measuring.records import Step
from benchmarks.mines.known import best_known
from benchmarks.reporting.scores import faults
from tests.benchmarks.made_up import HIGHS, HYBRID, OTHER_CASE, made_up, planless, scored

LEVELS = (5, 50, 500, 200)


@pytest.mark.parametrize(
    ("floors", "other", "goal"),
    [
        (LEVELS, (4, 90, 900, 300), "grade"),
        (LEVELS, (5, 50, 500, 199), "trips"),
        ((0, 40, 0, 0), (5, 39, 900, 300), "size"),
        ((0, 0, 400, 0), (4, 50, 399, 300), "stripping"),
    ],
)
def test_a_plan_below_a_bound_is_a_fault(floors, other, goal):
    (fault,) = faults(scored(made_up(HYBRID, LEVELS, floors=floors), made_up(HIGHS, other)))
    assert fault.startswith(f"mine 2:0: hybrid 2 s, seed 0 has a false {goal} bound")
    assert "but highs 10 s a stage, seed 0 has" in fault


@pytest.mark.parametrize(
    ("floors", "other"),
    [
        (LEVELS, LEVELS),
        (LEVELS, (6, 0, 0, 0)),
        ((0, 40, 0, 0), (5, 40, 0, 0)),
        ((0, 50, 500, 200), (4, 51, 0, 0)),  # better, but outside the later bounds' caps
    ],
)
def test_a_plan_that_a_bound_allows_is_none(floors, other):
    assert not faults(scored(made_up(HYBRID, LEVELS, floors=floors), made_up(HIGHS, other)))


def test_other_cases_have_no_say():
    better = made_up(HIGHS, (0, 0, 0, 1), case=OTHER_CASE)
    assert not faults(scored(made_up(HYBRID, LEVELS, floors=LEVELS), better))


def test_a_bound_that_the_run_itself_broke_later_is_a_fault():
    early = Step(0.1, (9, 0, 0, 1), (6, 0, 0, 0))
    assert faults(scored(made_up(HYBRID, LEVELS, earlier=[early])))


def test_infeasible_is_a_claim_and_no_plan_is_not():
    plan = made_up(HIGHS, LEVELS)
    assert "proved that there is no plan" in faults(scored(planless(HYBRID, "infeasible"), plan))[0]
    assert not faults(scored(planless(HYBRID, "no_plan"), plan))


def test_a_failed_run_is_a_fault_and_a_skipped_one_is_not():
    runs = planless(HYBRID, "failed", note="crashed"), planless(HIGHS, "skipped")
    assert faults(scored(*runs)) == ["mine 2:0: hybrid 2 s, seed 0 failed: crashed"]


@pytest.mark.parametrize("proven", [True, False])
def test_published_values_take_part(proven):
    case, known = next(item for item in best_known().items() if item[1].proven == proven)
    worse, better = ((*known.levels[:3], known.levels[3] + extra) for extra in (1, -1))
    assert "best known plan" in faults(scored(made_up(HYBRID, worse, floors=worse, case=case)))[0]
    assert bool(faults(scored(made_up(HYBRID, better, case=case)))) == proven

import pytest

from benchmarks.measuring.records import Step
from benchmarks.mines.known import best_known, table7
from benchmarks.reporting import comparison
from benchmarks.reporting.comparison import curve
from benchmarks.reporting.parts import parts_sections, slowed_proofs
from benchmarks.reporting.scores import faults, mean_seconds
from tests.benchmarks.made_up import HIGHS, HYBRID, OPEN, OTHER_CASE, made_up, planless, scored

BEST, WORSE = (0, 10, 0, 200), (0, 13, 0, 150)
WARM = HIGHS._replace(name="highs-warm")


def two_cases():
    early = [Step(0.01, WORSE, OPEN), Step(0.1, BEST, OPEN)]
    return scored(
        made_up(HYBRID, BEST, 1.0, floors=BEST, earlier=early),
        made_up(HYBRID, BEST, 0.4, case=OTHER_CASE),
        made_up(HIGHS, WORSE, 11.0),
        made_up(HIGHS, BEST, 0.1, case=OTHER_CASE),
    )


def test_times_are_geometric_means_and_a_miss_is_the_time_limit():
    header, (ours, theirs) = comparison.summary(two_cases())
    assert header[-1] == "x highs"
    assert ours == pytest.approx(["hybrid 2 s", 2, 2, 0.2, 1, 50, 2**0.5, 1.4, 10])
    assert theirs == pytest.approx(["highs 10 s a stage", 2, 1, 2, 0, 0, 40, 11.1, 1])


def test_a_ratio_covers_only_the_cases_that_both_ran():
    scores = scored(
        made_up(HYBRID, BEST, 1.0),
        made_up(HYBRID, BEST, 0.01, case=OTHER_CASE),
        made_up(HIGHS, BEST, 3.0),
        planless(HIGHS, "skipped", case=OTHER_CASE),
    )
    assert scores.speedup(HYBRID, HIGHS) == pytest.approx(3)


def test_without_any_plan_the_proof_of_that_is_the_best_result():
    scores = scored(planless(HYBRID, "infeasible"), planless(HIGHS, "no_plan"))
    times = [mean_seconds(scores.of(entrant), scores.to_best) for entrant in (HYBRID, HIGHS)]
    assert times == pytest.approx([1, 40])


def test_the_levels_table_names_the_first_goal_that_falls_short():
    rows = comparison.levels_section(two_cases()).splitlines()
    cells = [cell.strip() for cell in rows[4].strip("|").split("|")]
    assert cells == ["mine 2:0", "0.0 / 1.0 / 0.0 / 200", "=*", "size +0.3"]


def test_the_curve_rises_with_each_run_and_ends_at_the_limit():
    scores = two_cases()
    assert curve(scores.of(HIGHS), scores.to_best) == ([0.001, 0.1, 40], [0, 50, 50])


def test_only_the_papers_mine_is_set_beside_table7():
    runs = [made_up(HYBRID, best_known()[case].levels, case=case) for case in table7()]
    text = "".join(comparison.published_sections(scored(*runs)))
    assert "better in 20, equal in 3, worse in 1. This is not quite like for like" in text
    assert not any(comparison.published_sections(two_cases()))


@pytest.mark.parametrize(
    ("seconds", "floors", "is_slowed"), [(3.1, BEST, False), (4, BEST, True), (1.5, OPEN, True)]
)
def test_a_slowed_proof_is_reported(seconds, floors, is_slowed):
    cold = made_up(HIGHS, BEST, 2.0, floors=BEST)
    warm = made_up(WARM, BEST, seconds, floors=floors, warm_seconds=1.0)
    assert bool(list(slowed_proofs(scored(cold, warm)))) == is_slowed


def test_parts_are_paired_and_neighbourhoods_summed():
    tally = (("swap", 10, 2, 0.25),)
    scores = scored(
        made_up(HYBRID, BEST, 0.5, neighbourhoods=tally),
        made_up(HYBRID, BEST, 0.1, seed=1, neighbourhoods=tally),
        made_up(HYBRID._replace(name="hybrid-no-lattice"), WORSE),
    )
    text = " ".join(" ".join(parts_sections(scores)).split())
    assert "| hybrid 2 s | hybrid-no-lattice | 0 -> 1 of 1 | 2 -> 0.5 |" in text
    assert "| hybrid 2 s | swap | 20 | 4 | 0.5 | 8 |" in text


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

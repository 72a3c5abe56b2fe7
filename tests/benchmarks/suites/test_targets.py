import pytest

from benchmarks.measuring.probes import Probe, help_seconds
from benchmarks.measuring.records import ProbeFigures
from benchmarks.suites import targets
from tests.benchmarks.made_up import CASE, HIGHS, HYBRID, OTHER_CASE, made_up, planless, scored

BEST, WORSE = (0, 10, 0, 200), (0, 10, 0, 201)


def test_every_seed_must_meet_a_count():
    scores = scored(
        made_up(HYBRID, BEST),
        made_up(HYBRID, BEST, case=OTHER_CASE),
        made_up(HYBRID, WORSE, seed=1),
        made_up(HYBRID, BEST, seed=1, case=OTHER_CASE),
    )
    assert targets.at_best(scores, HYBRID, 2, 2)[1:] == ("2 of 2", "2/2, 1/2", False)
    assert targets.at_best(scores, HYBRID, 1, 2).verdict == "met"
    assert targets.at_best(scores, HYBRID, 1, 3).verdict == "incomplete"
    assert targets.at_best(scores, HIGHS, 1, 2)[2:] == ("not measured", None)


def test_a_proof_must_come_in_time():
    scores = scored(made_up(HYBRID, BEST, 1.5, floors=BEST))
    assert [targets.proven(scores, HYBRID, 1, 1, limit).met for limit in (1, 2)] == [False, True]


def test_a_ratio_needs_every_case():
    scores = scored(made_up(HYBRID, BEST, 1.0), made_up(HIGHS, BEST, 7.0))
    verdicts = [
        targets.faster(scores, HYBRID, HIGHS, *goal).met for goal in ((5, 1), (10, 1), (5, 2))
    ]
    assert verdicts == [True, False, None]


def test_levels_are_reached_by_every_seed_or_missed():
    scores = scored(made_up(HYBRID, BEST), made_up(HYBRID, WORSE, seed=1))
    assert targets.reaches(scores, HYBRID, CASE, WORSE).met
    assert targets.reaches(scores, HYBRID, CASE, BEST).met is False


@pytest.mark.parametrize(
    ("ours", "theirs", "met"),
    [
        (made_up(HYBRID, BEST), made_up(HIGHS, BEST), True),
        (made_up(HYBRID, WORSE), made_up(HIGHS, BEST), False),
        (made_up(HYBRID, WORSE), planless(HIGHS, "no_plan"), True),
        (planless(HYBRID, "no_plan"), made_up(HIGHS, WORSE), False),
        (made_up(HYBRID, BEST), planless(HIGHS, "skipped"), None),
    ],
)
def test_against_the_best_peer(ours, theirs, met):
    assert targets.matches_peers(scored(ours, theirs), HYBRID, 1, 1).met is met


def test_a_warm_start_must_not_lose_proofs():
    warm = HIGHS._replace(name="highs-warm")
    scores = scored(made_up(HIGHS, BEST, floors=BEST), made_up(warm, BEST))
    assert targets.proves_as_many(scores, warm, 1)[2:] == ("0 against 1 cold", False)


@pytest.mark.parametrize(("seconds", "met"), [(2.29, True), (2.31, False)])
def test_a_budget_has_a_tenth_and_a_tenth_of_a_second_to_spare(seconds, met):
    (result,) = targets.budgets_kept(scored(made_up(HYBRID, BEST, seconds)), "key", [2.0])
    assert result.met is met


def test_a_run_that_never_got_there_misses_a_limit():
    assert targets.at_most("a plan", [0.1, None], 5, "s")[2:] == ("never, in 1/2", False)


@pytest.mark.parametrize(("large", "met"), [(2.0, True), (4.0, False), (None, None)])
def test_growth(large, met):
    assert targets.grows_linearly("time", {1000: [1.0], 2000: [large]}, "s").met is met


def test_a_probe_is_judged_by_its_worst_repeat():
    reading = ProbeFigures("probe", "key", [1.0, 2.0, 3.0])
    goals = (2.5, False), (3, False), (1.5, True), (1, True)
    verdicts = [targets.probed(Probe("probe", help_seconds, *goal), reading).met for goal in goals]
    assert verdicts == [False, True, False, True]

from benchmarks.generator import generate_mine
from exact.steps import finish
from heuristics.shift.greedy import feed_greedily
from tests.stages import problem_of


def test_greed_feeds_the_plants_of_most_mines():
    problems = [problem_of(generate_mine(30, seed)) for seed in range(40)]
    assert sum(p.is_feasible(finish(feed_greedily(p))) for p in problems) >= 30

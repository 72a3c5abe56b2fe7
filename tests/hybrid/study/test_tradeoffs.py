from dataclasses import replace

import pytest

from hybrid import check, tradeoffs
from hybrid.plan.options import Options
from tests.quarry import HAULS, plan_for, quarry
from tests.tiny import brute_force, level

MINE = quarry()
STRICT = plan_for(MINE)  # 200 t short of waste, in 17 trips
FEWER_TRIPS = plan_for(MINE, hauls=[*HAULS[:2], ("F2", "rock", "tip", "big", 2)])
BETTER = plan_for(MINE, hauls=[HAULS[0], ("F2", "lean", "mill", "big", 4), HAULS[2]])


@pytest.fixture
def solved(monkeypatch):
    """Puts a function of (allowances, start) in the place of the solver."""

    def install(answer):
        home = "hybrid.search.solve.solve"
        monkeypatch.setattr(home, lambda _, start, **o: answer(Options(**o).allow, start))

    return install


@pytest.mark.mostly_slow
@pytest.mark.parametrize("method", ["hybrid", "heuristic", "exact"])
def test_each_offer_is_the_best_plan_under_its_allowance(method):
    limit = {"iterations": 200} if method == "heuristic" else {}
    allow = {"grade": 25, "stripping": [1, 100]}
    result = tradeoffs(MINE, allow=allow, excavators=2, method=method, jobs=1, **limit)
    assert len(result.offers) == 3
    for offer in result.offers:
        best = brute_force(MINE, excavators=2, allow={offer.goal: offer.allowance})
        assert level("trips", offer.plan.values["trips"]) == best[3]
        assert check(MINE, offer.plan).ok
    assert result.offers[2].plan.values["trips"] < result.strict.values["trips"]
    assert method == "heuristic" or "not proven" not in str(result)


def test_all_goals_but_the_last_are_tried_from_the_strict_plan(solved):
    starts = []
    solved(lambda _, start: starts.append(start) or STRICT)
    result = tradeoffs(MINE, order=["trips", "size"], method="exact", jobs=1)
    assert [offer.goal for offer in result.offers] == ["trips"] * 3 + ["size"] * 3 + ["grade"] * 3
    assert starts == [None, *[STRICT] * 9]


def test_the_table_says_what_each_allowance_saves_and_costs(solved):
    solved(lambda allow, _: FEWER_TRIPS if allow == {"stripping": 100} else STRICT)
    text = str(tradeoffs(MINE, allow={"stripping": [10, 100]}, method="exact", jobs=1))
    rows = [" ".join(line.split()) for line in text.splitlines() if line.startswith("stripping=")]
    assert rows == [
        "stripping=10 20.0 0.0 200.0 17 yes saves nothing",
        "stripping=100 20.0 0.0 300.0 16 yes saves 1 trip; costs 100.0 t of stripping",
    ]
    assert "What limits stripping" in text


def test_an_allowance_gets_no_credit_for_what_a_longer_search_found(solved):
    solved(lambda allow, start: BETTER if allow == {"size": 1} else start or STRICT)
    result = tradeoffs(MINE, allow={"size": [1, 10]}, method="exact", jobs=1)
    plans = [result.strict, *(offer.plan for offer in result.offers)]
    assert [plan.values["trips"] for plan in plans] == [13, 13, 13]
    assert [plan.status for plan in plans] == ["feasible", "optimal", "feasible"]


def test_ctrl_c_in_the_strict_solve_ends_the_study(solved):
    solved(lambda *_: replace(STRICT, interrupted=True))
    result = tradeoffs(MINE)
    assert (result.strict.hauls, result.offers) == (STRICT.hauls, ())

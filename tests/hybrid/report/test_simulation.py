from dataclasses import replace

import pytest

from hybrid import Simulation, Target
from hybrid.report.files import simulation_output
from hybrid.report.simulation import SimulationReport, share
from hybrid.simulation.simulation import simulate
from tests.shifts import pit, pit_plan


def times(planned, working, broken):
    own = dict(planned=planned, working=working, broken=broken, waiting=100 - working - broken)
    return {f"{key}_pct": value for key, value in own.items()}


@pytest.mark.parametrize(
    "excavators, sentence",
    [
        ({"E1": (90, 90, 0)}, "No time was lost"),
        ({"E1": (100, 90, 10)}, "E1 loses 48 minutes of planned loading to breakdowns."),
        ({"E1": (100, 90, 0)}, "E1 loses 48 minutes of planned loading by waiting, while the big "),
        (
            {"E1": (100, 95, 0), "E2": (100, 80, 10), "E3": (50, 55, 0)},
            "2 excavators lose 120 minutes of planned loading (96 at E2 and 24 at E1): 48 to "
            "breakdowns, and 72 by waiting, while the big trucks work for 88% of their time "
            "and are broken down for 10%. The others load for 24 minutes more than planned.",
        ),
    ],
)
def test_a_sentence_says_where_the_time_was_lost(excavators, sentence):
    data = {
        "excavators": {name: times(*own) for name, own in excavators.items()},
        "fleets": {"small": times(50, 50, 0), "big": times(90, 88, 10)},
    }
    assert sentence in SimulationReport(pit_plan(pit()), data).lost_time


def test_a_chance_is_never_rounded_to_a_certainty():
    assert list(map(share, (0, 0.01, 50, 99.99, 100))) == ["0%", "0.1%", "50%", "99.9%", "100%"]


def test_the_text_and_the_page_give_the_figures_and_names_stay_text():
    mine = replace(pit(), name="<b>pit", targets=[*pit().targets, Target("kiln", "Fe", max_pct=70)])
    result = simulate(mine, pit_plan(mine), runs=20, cycle_cv_pct=12.5)
    page = simulation_output(result.plan, result.to_dict()).files["simulation.html"]
    mean_t = result.plants["mill"]["tonnes"]["mean"]
    for shown in " ".join(result.details().split()), page:
        for part in f"{mean_t:,.0f}", "9,000", "of 20 runs", "not measured", "cycle by 12.5%", "E3":
            assert part in shown
    assert "<b>" not in page and "&lt;b&gt;pit" in page


@pytest.mark.parametrize("kept_pct", [100, 62.5])
def test_the_text_and_the_page_say_how_often_an_added_rule_was_kept(kept_pct):
    result = simulate(pit(), pit_plan(pit()), runs=5)
    assert "added rule" not in str(result)
    data = result.to_dict() | {"rules": {"gate": {"kept_pct": kept_pct}}}
    ruled = Simulation(result.plan, data)
    page = simulation_output(result.plan, data).files["simulation.html"]
    for shown in str(ruled), ruled.details(), page:
        assert f"The added rule on gate is kept in {kept_pct}% of the runs." in shown
    risks = [miss.name for miss in SimulationReport(result.plan, data).verdict.misses]
    assert ("the rule on gate" in risks) == (kept_pct < 100)

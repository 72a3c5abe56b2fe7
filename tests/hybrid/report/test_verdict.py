from dataclasses import replace
from functools import partial

import pytest

from hybrid.mine.model import Target
from hybrid.plan.model import Goal
from hybrid.report.page.plan import result_page
from hybrid.report.plan import PlanReport
from hybrid.wording import tonnes
from tests import added
from tests.hybrid.report.test_page import body, of_class, sections
from tests.quarry import HAULS, no_plan, plan_for, quarry
from tests.terraces import schedule_for, terraces


def with_fe(hauls=HAULS, ratio=0.3, **limits):
    """The usual hauls blend to 58% of Fe, at a stripping ratio of 0.3."""
    mine = quarry(targets=[Target("mill", "Fe", **limits)], stripping_ratio=ratio)
    return plan_for(mine, hauls=hauls, short_feed=True)


@pytest.mark.parametrize(
    ("plan", "headline", "is_good"),
    [
        (with_fe(min_pct=58), "The plants are fed, and every target is met.", True),
        (with_fe(min_pct=59), "The plants are fed, but 1 of 1 target is missed.", False),
        (with_fe(min_pct=58.001), "every target is met (1 only to within 0.1%).", True),
        (with_fe(min_pct=58.01), "1 of 1 target is missed.", False),  # by 0.1 t
        (with_fe(min_pct=59, weight=1e-6), "1 of 1 target is missed.", False),
        (with_fe(ratio=0.31, min_pct=58), "fed, but the stripping ratio is missed.", False),
        (with_fe(HAULS[::2], min_pct=58), "300 t short at mill, but no target is missed.", False),
        (with_fe(HAULS[:1], max_pct=58), "and 1 of 1 target and the stripping ratio are", False),
        (plan_for(quarry(targets=[], stripping_ratio=0)), "The plants are fed.", True),
        (replace(with_fe(min_pct=59), mine=None), "It misses 1 goal: grade.", False),
        (no_plan(quarry()), "The plants cannot be fed.", False),
    ],
)
def test_the_verdict_leads_and_only_a_good_one_is_green(plan, headline, is_good):
    assert headline in str(plan).split("\n\n")[1].splitlines()[0]
    banner = of_class(body(result_page(PlanReport(plan))).find("header"), "verdict")[0]
    assert headline in banner.findtext("p")
    assert ("good" in banner.get("class")) == is_good


@pytest.mark.parametrize(
    ("limits", "row", "sentence"),
    [
        ({"min_pct": 58.0004}, "58.0000 58.0004 0.004 just low", "within 0.1%: mill Fe."),
        ({"max_pct": 57.996, "weight": 9}, "58.000 57.996 0.4 high", "58.000%, above 57.996%."),
    ],
)
def test_a_blend_has_the_digits_that_explain_its_verdict(limits, row, sentence):
    plan = with_fe(**limits)
    assert f"mill Fe {row}" in " ".join(plan.details().split())
    assert sentence in str(plan)


def test_so_do_a_feed_and_the_stripping_ratio():
    mine = quarry(stripping_ratio=0.3002, targets=[], shift_hours=1000.02 / 450)
    text = " ".join(str(plan_for(mine, short_feed=True)).split())
    assert "mill is 0.02 t short: it gets 1,000 t of 1,000.02 t." in text
    assert "mill 1,000.00 1,000.02" in text
    assert "Waste is 0.2 t short: a stripping ratio of 0.3000 against 0.3002." in text


def test_a_small_amount_is_not_called_nothing_but_noise_is():
    assert list(map(tonnes, (0.0004, 1e-9, 0.26))) == ["0.0004 t", "0 t", "0.3 t"]


@pytest.mark.parametrize(("low", "high"), [(0.0399, 0.0401), (0.01, 0.07), (0.02, 0.021)])
def test_a_narrow_band_is_seen_beside_a_wide_one(low, high):
    mine = quarry()
    ores = [replace(m, qualities={**m.qualities, "P": 0.04}) for m in mine.materials[:2]]
    targets = [Target("mill", "Fe", None, 10, 90), Target("mill", "P", None, low, high)]
    plan = plan_for(quarry(materials=[*ores, *mine.materials[2:]], targets=targets))
    *_, gauge = sections(result_page(PlanReport(plan)))["Qualities against their bands"].iter("svg")
    left, width = (float(gauge.find("rect").get(key)) for key in ("x", "width"))
    assert 30 < width < 120
    assert (left < float(gauge.find("circle").get("cx")) < left + width) == (low < 0.04 < high)


@pytest.fixture
def add(monkeypatch):
    yield partial(added.add, monkeypatch)
    added.remove()


def with_goal(result, name, value):
    return replace(result, goals=(*result.goals, Goal(name, value, value, True)))


@pytest.mark.parametrize(
    ("goal", "value", "headline", "is_good"),
    [
        ("backfill", 120, "The plants are fed, but the backfill goal is missed.", False),
        ("backfill", 0, "The plants are fed, and every target is met.", True),
        ("fuel", 1250, "The plants are fed, and every target is met. Fuel: 1,250 $ of fuel.", True),
        ("fuel", 0, "The plants are fed, and every target is met.", True),
    ],
)
def test_the_headline_tells_of_an_added_goal(add, goal, value, headline, is_good):
    plan = with_goal(with_fe(min_pct=58), goal, value)
    add([goal])
    verdict = PlanReport(plan).verdict
    assert (verdict.headline, verdict.is_good) == (headline, is_good)
    assert ("- backfill: 120 t of backfill." in str(plan)) == (not is_good)
    assert (goal in PlanReport(replace(plan, mine=None)).verdict.headline) == (value > 0)


def test_a_schedule_names_the_shift_that_misses_an_added_goal(add):
    schedule = schedule_for(terraces())
    first, second, *others = schedule.shifts
    shifts = with_goal(first, "backfill", 0), with_goal(second, "backfill", 120), *others
    add(["backfill"])
    text = str(with_goal(replace(schedule, shifts=shifts), "backfill", 120))
    assert "the backfill goal" in text.split("\n\n")[1]
    rows = [line.split() for line in text.splitlines()]
    assert [row[0] for row in rows if row[-1:] == ["backfill"]] == ["2"]

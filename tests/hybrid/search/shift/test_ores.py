"""Units, ratios, moisture, stockpiles and short feed, from end to end."""

import json
import random
from dataclasses import replace
from functools import cache

import pytest

from hybrid import (
    Cycle,
    Destination,
    Excavator,
    Fleet,
    InputError,
    Material,
    Mine,
    Outage,
    Target,
    check,
    example_mine,
    export,
    read_mine,
    read_plan,
    read_solution,
    solve,
    sweep,
    tradeoffs,
    write_plan,
    write_reports,
)
from hybrid.plan.figures import figures_of
from tests.processes import finish, python
from tests.quarry import plan_for, quarry
from tests.real_solvers import each_direct
from tests.tiny import ENOUGH, assert_solved, assert_sound, brute_force, levels_of, tiny_ore_mine

SEEDS = range(80)


@cache
def case(seed):
    mine, rng = tiny_ore_mine(seed), random.Random(seed)
    options = {"short_feed": True} if seed % 3 else {}
    choices = {"reserve_pct": 20, "without": ["E1"], "order": ["size"], "resolution": 0.001}
    if options:
        choices |= {"order": rng.sample(["feed", "grade", "trips"], 2), "allow": {"feed": 60}}
    options |= dict(rng.sample(list(choices.items()), rng.choice([0, 1, 2])))
    return mine, options, brute_force(mine, **options)


@pytest.mark.slow
def test_the_cases_have_every_feature():
    mines = [mine for mine, _, best in map(case, SEEDS) if best]
    for feature in ("units", "stockpiles", "covered", "calendar"):
        assert sum(bool(getattr(mine, feature)) for mine in mines) > 5
    assert any(
        mine.ratio(t.quality) and mine.grade_basis == "dry" for mine in mines for t in mine.targets
    )
    shorts = [best[0] for _, options, best in map(case, SEEDS) if options == {"short_feed": True}]
    assert 0 in shorts and max(shorts) > 0


@pytest.mark.mostly_slow(quick=40)
@pytest.mark.parametrize("seed", SEEDS)
def test_the_hybrid_proves_what_brute_force_finds(seed):
    mine, options, best = case(seed)
    assert_solved(solve(mine, iterations=ENOUGH, seed=seed, **options), best)


@pytest.mark.slow
def test_the_heuristic_and_a_run_cut_short_claim_nothing_false():
    for mine, options, best in map(case, SEEDS[:30]):
        assert_sound(solve(mine, method="heuristic", iterations=60, **options), best)
        assert_sound(solve(mine, iterations=7, **options), best)


@pytest.mark.slow
@each_direct
def test_each_solver_proves_the_same(solver):
    for mine, options, best in map(case, SEEDS[:12]):
        assert_solved(solve(mine, method="exact", solver=solver, time_limit=60, **options), best)


def mill(ores, *targets, **settings):
    """One excavator for each front, and a mill that takes 100 loads of 10 t."""
    materials = [Material(f"F{n}", "ore", "ore", *ore) for n, ore in enumerate(ores)]
    return Mine(
        **{"shift_hours": 1, "stripping_ratio": 0, "feed_tolerance_pct": 0, **settings},
        excavators=[Excavator(f"E{n}", 1000) for n in range(len(ores))],
        trucks=[Fleet("T", 10, 50)],
        destinations=[Destination("mill", "plant", 1000)],
        materials=materials,
        targets=[Target("mill", *target) for target in targets],
        cycles=[Cycle(material.front, "mill", "T", 10) for material in materials],
    )


NICKEL = [
    (500, {"Ni": 1, "Si": 10, "Mg": 2, "moisture": 20}),
    (500, {"Ni": 2, "Si": 40, "Mg": 23, "moisture": 40}),
]


@pytest.mark.parametrize(
    ("mine", "blend", "miss_t", "words"),
    [
        (mill([(1000, {"Au (g/t)": 1.9})], ("Au", 2)), 1.9, 50, "1.90 g/t, below 2.00 g/t"),
        (
            mill([(1000, {"As": 900})], ("As (g/t)", None, 100, 800), units={"As": "ppm"}),
            900,
            125,
            "900.00 ppm",
        ),
        (mill([(1000, {"Hg (ppm)": 0.5})], ("Hg", None, None, 0)), 0.5, 500, "0.50 ppm, above"),
        # 250 t of Si over 125 t of Mg, though the ores' own ratios are 5 and 1.74
        (mill(NICKEL, ("Si/Mg", 2.2), grade_basis="wet"), 2.0, 25, "is 2.00, below 2.20"),
        (mill(NICKEL, ("si / (Mg + 2 Ni)", 2), grade_basis="wet"), 250 / 155, 60, "is 1.61"),
        # 400 and 300 dry tonnes, with 4 and 6 t of nickel
        (mill(NICKEL, ("Ni", 1.5), grade_basis="dry"), 10 / 7, 0.5, "1.43%, below 1.50%"),
        (mill(NICKEL, ("moisture", 29), grade_basis="dry"), 30, 10, "30.00%, above 29.00%"),
    ],
)
def test_a_blend_and_its_miss_as_worked_out_on_paper(mine, blend, miss_t, words):
    plan = solve(mine, iterations=ENOUGH)
    (quality,) = figures_of(plan).qualities
    assert (quality.blend, quality.deviation_t) == pytest.approx((blend, miss_t))
    assert plan.status == "optimal" and plan.values["grade"] == pytest.approx(miss_t)
    assert words in " ".join(str(plan).split())


def test_a_ratio_with_a_column_of_its_own_is_still_worked_out_from_its_parts():
    ores = [(t, {**q, "Si/Mg": q["Si"] / q["Mg"]}) for t, q in NICKEL]
    plan = solve(mill(ores, ("Si/Mg", 2), grade_basis="wet"), iterations=ENOUGH)
    assert plan.values["grade"] == pytest.approx(0) and not plan.warnings


def test_a_trace_in_percent_is_called_low_and_its_remedies_work():
    ores = [(1000, {"Au": 0.00006}), (1000, {"Au": 0.00031})]
    poor = plan_for(mill(ores, ("Au", 0.0002)), [("E0", "F0")], [("F0", "ore", "mill", "T", 100)])
    assert "0.0000600" in str(poor) and " low" in str(poor) and " met" not in str(poor)
    (warning,) = solve(poor.mine, start=poor, close=["F1"], iterations=50).warnings
    assert "Au (g/t)" in warning and "0.0002% is 2," in warning and "weight of 10,000 " in warning
    plan = solve(mill(ores, ("Au", 0.0002, None, None, 10_000)), iterations=ENOUGH)
    assert figures_of(plan).qualities[0].blend == pytest.approx(0.0002, rel=0.01)
    assert not plan.warnings


def test_a_heavy_band_and_a_light_aim():
    mine = mill([(1000, {"Fe": 50}), (1000, {"Fe": 60})], ("Fe", None, 52, 55, 10), ("Fe", 58))
    plan = solve(mine, iterations=ENOUGH)
    assert [q.blend for q in figures_of(plan).qualities] == pytest.approx([55, 55])


def with_pile(tonnes=400):
    mine = quarry()
    pile = replace(mine.materials[0], front="rom", name="blend", tonnes=tonnes)
    routes = [("rom", "mill"), ("F2", "rom"), ("rom", "rom")]
    return quarry(
        destinations=[*mine.destinations, Destination("rom", "stockpile", 100)],
        materials=[*mine.materials, pile],
        cycles=[*mine.cycles, *(Cycle(*route, "big", 5) for route in routes)],
    )


def pile_verdict(*hauls, tonnes=400):
    hauls = [("F2", "lean", "mill", "big", 5), ("rom", "blend", "mill", "big", 4), *hauls]
    plan = plan_for(with_pile(tonnes), [("E1", "rom"), ("E2", "F2")], hauls)
    return check(plan.mine, plan)


def test_tipped_ore_asks_for_waste_and_reclaimed_ore_does_not():
    assert pile_verdict().ok and pile_verdict().values["stripping"] == 250
    tipped = pile_verdict(("F2", "lean", "rom", "big", 2))
    assert tipped.ok and tipped.values["stripping"] == 350


@pytest.mark.parametrize(
    ("haul", "tonnes", "fault"),
    [
        (("F2", "lean", "rom", "big", 2), 300, "400.0 t hauled, but there are 300.0 t"),
        (("F2", "lean", "rom", "big", 3), 400, "rom gets 300.0 t, but takes at most 200.0 t"),
        (("rom", "blend", "rom", "big", 1), 500, "from a stockpile to a stockpile"),
        (("F2", "rock", "rom", "big", 1), 400, "waste to dumps"),
    ],
)
def test_the_rules_of_a_stockpile(haul, tonnes, fault):
    assert fault in "\n".join(pile_verdict(haul, tonnes=tonnes).faults)


def test_short_feed_is_named_explained_stored_and_checked(tmp_path):
    assert "--short-feed" in solve(quarry(), excavators=1, method="heuristic").reason
    plan = solve(quarry(), excavators=1, short_feed=True, order=["trips"], iterations=ENOUGH)
    assert list(plan.values)[:2] == ["feed", "trips"] and plan.values["feed"] == 100
    assert "mill is 100 t short: E1 cannot load another truck" in str(plan)
    write_reports(plan, tmp_path)
    assert read_plan(tmp_path / "plan.json") == plan and check(quarry(), plan).ok
    strict = replace(plan, goals=(), scenario=replace(plan.scenario, short_feed=False))
    assert "needs 900.0 to 1,100.0 t" in check(quarry(), strict).faults[0]


def test_the_upper_edge_stays_a_rule_and_a_feed_goal_implies_the_flag(tmp_path):
    hauls = [("F1", "rich", "mill", "big", 6), ("F2", "lean", "mill", "big", 6)]
    write_plan(plan_for(quarry(), hauls=hauls, short_feed=True), path := tmp_path / "plan.json")
    data = json.loads(path.read_text())
    del data["scenario"]["short_feed"]
    path.write_text(json.dumps(data))
    assert read_plan(path).scenario.short_feed
    assert "mill gets 1,200.0 t" in check(quarry(), read_plan(path)).faults[0]


@pytest.mark.parametrize("options", [{"order": ["feed"]}, {"allow": {"feed": 5}}])
def test_feed_is_no_goal_without_the_flag(options):
    with pytest.raises(InputError, match="only with --short-feed"):
        solve(quarry(), **options)


def test_short_feed_in_a_grid_a_trade_off_and_an_export(tmp_path):
    asked = {"short_feed": True, "iterations": ENOUGH, "jobs": 1}
    plans = sweep(quarry(), excavators=[1, 2], grade_tolerance_pct=0, out=tmp_path, **asked)
    assert [plan.values["feed"] for plan in plans] == [100, 0]
    assert ",feed,grade," in (tmp_path / "grid.csv").read_text()
    (offer,) = tradeoffs(quarry(), excavators=1, allow={"feed": 200}, **asked).offers
    assert offer.plan.values["feed"] > 100 and offer.plan.values["grade"] < plans[0].values["grade"]
    export(quarry(), tmp_path / "models", start=plans[0])
    assert "under_mill_feed" in (tmp_path / "models" / "1-feed.lp").read_text()
    back = read_solution(quarry(), tmp_path / "models" / "5-trips.highs.sol")
    assert back.values == plans[0].values and check(quarry(), back).ok


def test_one_shift_keeps_the_dig_order_the_calendar_and_a_reserve():
    rich, *others = quarry().materials
    covered = quarry(materials=[replace(rich, dig_after=["F3"]), *others])
    assert "F3 is not dug out yet" in check(covered, plan_for(covered)).faults[0]
    assert "F1" not in {a.front for a in solve(covered, short_feed=True, iterations=99).assignments}
    with pytest.raises(InputError, match="before F3 is dug out"):
        solve(covered, pin={"E1": "F1"})
    serviced = quarry(calendar=[Outage(1, "E1", 50)])
    assert check(serviced, plan_for(serviced)).faults == ("E1 digs 600.0 t, but can dig 400.0 t",)
    later = quarry(calendar=[Outage(2, "E1", 50)])
    assert check(later, plan_for(later)).ok
    assert "can dig 648.0 t" in check(quarry(), plan_for(quarry(), reserve_pct=10)).faults[0]
    assert "charges no time for moves" in solve(quarry(move_minutes=9), iterations=9).warnings[0]


def test_the_gold_example_is_healthy():
    plan = solve(example_mine("gold"), iterations=ENOUGH)
    assert plan.status == "optimal" and levels_of(plan)[:3] == (0, 0, 0) and not plan.warnings
    assert "rom" in {haul.front for haul in plan.hauls} and "Au (g/t)" in str(plan)


@pytest.mark.parametrize(
    ("name", "levels"),
    [
        ("gold", (57, 0, 31500, 70)),
        ("coal", (8, 0, 31500, 70)),
        ("nickel", (0, 0, 0, 105)),
        ("rom-pad", (0, 0, 35100, 70)),
    ],
)
def test_the_shared_cases_pass_the_outside_checker(shared, tmp_path, name, levels):
    plan = solve(read_mine(shared / "cases" / name), iterations=ENOUGH)
    assert plan.status == "optimal" and levels_of(plan) == levels
    write_plan(plan, tmp_path / "plan.json")
    with python(shared / "check_plan.py", shared / "cases" / name, tmp_path / "plan.json") as judge:
        assert finish(judge)[0] == 0


def test_the_papers_mine_with_one_excavator(shared):
    mine = read_mine(shared / "mines" / "martins2023")
    plan = solve(mine, excavators=1, short_feed=True, iterations=ENOUGH)
    assert plan.status == "optimal" and plan.values["feed"] == pytest.approx(11_190)

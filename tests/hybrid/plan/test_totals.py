from dataclasses import replace

import pytest

from hybrid import Excavator, Fleet, Quota, Target
from hybrid.plan.file import plan_to_dict
from hybrid.report.text import report_of
from tests.quarry import plan_for, quarry
from tests.terraces import SHIFTS, schedule_for, terraces

PAID = {
    "excavators": [
        Excavator("E1", 600, starts_at="top", cost_per_h=300, fuel_lph=100),
        Excavator("E2", 600, cost_per_h=120),
    ],
    "trucks": [Fleet("big", 100, 5, cost_per_h=90, fuel_lph=30)],
}


def rows(result, *figures):
    return {(r.figure, r.name): (*r.shifts, r.total) for r in report_of(result).totals.of(*figures)}


def test_tonnes_are_by_pit_and_kind():
    assert rows(schedule_for(terraces()), "ore", "waste", "rehandle", "moved") == {
        ("ore", "north"): (1200, 1400, 0, 2600),
        ("waste", "north"): (600, 0, 0, 600),
        ("rehandle", "pad"): (0, 0, 600, 600),
        ("moved", ""): (1800, 1400, 600, 3800),
    }


def test_a_quota_counts_until_it_is_due_and_owes_its_share():
    quotas = [Quota("", "", "mill", 2500, 2), Quota("north", "waste", "", 4000, 12)]
    schedule = schedule_for(terraces(quotas=quotas))
    feed, waste = report_of(schedule).totals.of("quota")
    assert (feed.shifts, feed.due, feed.short) == ((1000, 1000, 0), 2500, 500)
    assert (waste.total, waste.due, waste.short) == (600, 1000, 400)
    assert schedule.values["quota"] == feed.short + waste.short


def test_hours_count_moves_as_work_and_an_outage_as_neither():
    hours = rows(schedule_for(terraces()), "busy", "idle")
    assert hours["busy", "E1"][:3] + hours["idle", "E1"][:3] == pytest.approx(
        (2, 5 / 6, 0, 0, 7 / 6, 0)
    )
    assert hours["busy", "E2"] == pytest.approx((1, 1.5 + 0.25, 1 + 1, 4.75))
    assert (hours["busy", "big"][0], hours["idle", "big"][0]) == pytest.approx((6, 4))


def test_the_cost_is_the_checkers_and_fuel_is_only_of_machines_that_state_it():
    schedule = schedule_for(terraces(**PAID))
    paid = rows(schedule, "cost", "cost_per_t", "fuel")
    checked = [*(shift.values["cost"] for shift in schedule.shifts), schedule.values["cost"]]
    assert paid["cost", ""] == pytest.approx(checked) and checked[0] == 600 + 120 + 540
    assert paid["cost_per_t", ""][-1] == pytest.approx(checked[-1] / 3800)
    assert paid["fuel", ""][0] == pytest.approx(200 + 180) and ("fuel", "E2") not in paid
    assert not rows(schedule_for(terraces()), "cost", "cost_per_t", "fuel")


def test_a_shift_that_moves_nothing_has_no_cost_per_tonne():
    assert rows(schedule_for(terraces(**PAID), [{}]), "cost_per_t") == {
        ("cost_per_t", ""): (None, None)
    }


def metals(qualities, targets=(), lean=None, **changes):
    """Of 600 t and 400 t at the mill."""
    rich, other, *waste = quarry().materials
    ores = replace(rich, qualities=qualities), replace(other, qualities=lean or qualities)
    plan = plan_for(quarry(materials=[*ores, *waste], targets=targets, **changes))
    return {r.detail: (r.total, r.unit) for r in report_of(plan).totals.of("metal")}


@pytest.mark.parametrize(
    ("heading", "grade", "amount", "unit"),
    [
        ("Cu", 0.5, 5, "t"),
        ("CuT", 0.5, 5, "t"),
        ("Mo (ppm)", 200, 0.2, "t"),
        ("U3O8 (kg/t)", 2, 2, "t"),
        ("Au (g/t)", 3.11034768, 100, "oz"),
        ("Au (ppb)", 311.034768, 10, "oz"),
        ("Ag (oz/t)", 2, 2000, "oz"),
        ("Au", 0.000311034768, 100, "oz"),
        ("Au", 2.1, None, "oz"),
    ],
)
def test_metal_is_in_the_trades_unit(heading, grade, amount, unit):
    assert list(metals({heading: grade}).values()) == [(pytest.approx(amount), unit)]


def test_metal_is_on_the_mines_basis():
    ore = {"Cu": 1, "moisture": 8}
    assert metals(ore, grade_basis="dry") == {"Cu": (pytest.approx(9.2), "t")}
    assert metals(ore, grade_basis="wet") == {"Cu": (pytest.approx(10), "t")}


def test_metal_is_worked_out_from_size_ranges():
    ore = {"size:lump": 25, "size:fines": 75, "Fe:lump": 64, "Fe:fines": 60}
    assert metals(ore) == {"Fe": (pytest.approx(610), "t")}


def test_gangue_and_what_a_plant_only_caps_are_no_metal():
    ore = {"Fe": 60, "Mn": 1, "SiO2": 4, "Al2O3": 2, "Cu recovery": 90}
    assert list(metals(ore, [Target("mill", "Mn", max_pct=2)])) == ["Fe"]
    bauxite = [Target("mill", "Al2O3", min_pct=1), Target("mill", "Fe", max_pct=70)]
    assert list(metals(ore, bauxite)) == ["Mn", "Al2O3"]


def test_metal_is_unknown_if_an_ore_that_is_fed_has_no_grade():
    assert metals({"Cu": 1, "Fe": 5}, lean={"Fe": 5})["Cu"] == (None, "t")


def test_metal_from_a_pile_is_that_of_its_mix():
    metal = rows(schedule_for(terraces()), "metal")["metal", "mill"]
    assert metal[2] == pytest.approx(600 * (200 * 0.5 + 200 * 0.62 + 400 * 0.56) / 800)


def test_the_json_has_them_last_and_only_for_the_whole():
    mine = terraces(quotas=[Quota("", "waste", "", 1000, 3)])
    data = plan_to_dict(schedule_for(mine, SHIFTS))
    assert list(data)[-1] == "totals" and "totals" not in data["shifts"][0]
    assert [row for row in data["totals"] if row["figure"] == "quota"] == [
        {"figure": "quota", "name": "waste by shift 3", "unit": "t", "total": 600}
        | {"due": 1000, "short": 400, "shifts": [600, 0, 0]}
    ]
    assert "shifts" not in plan_to_dict(plan_for(quarry()))["totals"][0]

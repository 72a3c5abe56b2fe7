"""Plan against actual, on mines whose figures can be worked out on paper."""

import json
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

import pytest

from hybrid import check, write_reports
from hybrid.errors import InputError
from hybrid.mine.model import Outage
from hybrid.plan.model import Load
from tests.benches import box, dug
from tests.terraces import schedule_for, terraces

START = datetime(2027, 1, 4, 6)
MINE = terraces(start=START)
WEEK = schedule_for(MINE)
PLAN = WEEK.shifts[0]  # in 2 h, E1 hauls 1,000 t from top to mill and 200 t to rom; E2 600 t of cap


def loads(excavator, front, destination, minutes, tonnes=100, **more):
    row = {"excavator": excavator, "front": front, "destination": destination, "tonnes": tonnes}
    return [{"time": START + timedelta(minutes=m), **row, **more} for m in minutes]


FIRST = [
    *loads("E1", "top", "mill", range(5, 120, 16)),
    *loads("E2", "cap", "tip", range(10, 80, 10)),
    *loads("E2", "deep", "mill", [100, 118]),
]


def figures(plan, rows, mine=MINE, **more):
    return check(mine, plan, actual=rows, **more).to_dict()["actual"]


def table(rows, *keys):
    return [tuple(row[key] for key in keys) for row in rows]


def test_a_shift_that_is_over():
    result = check(MINE, PLAN, actual=FIRST)
    data, tonnes = result.to_dict()["actual"], ("planned_t", "actual_t", "outside_t")
    assert result.ok and result.compliance_pct == pytest.approx(100 * (800 + 600) / 1800)
    assert table(data["fronts"], "front", *tonnes) == [
        ("top", 1200, 800, 0),
        ("cap", 600, 700, 0),
        ("deep", 0, 200, 200),
    ]
    assert table(data["excavators"], *tonnes) == [(1200, 800, 0), (600, 900, 200)]
    assert table(data["destinations"], "destination", "actual_t", "min_t") == [
        ("mill", 1000, 900),
        ("rom", 0, None),
        ("tip", 700, None),
    ]
    assert table(data["blends"], "planned", "actual") == [(62, 60.8)]
    for sentence in ("78% of the plan was", "E1 is 400 t behind.", "outside the plan, at deep."):
        assert sentence in str(result)


def test_the_plans_own_hauls_comply_in_full(tmp_path):
    mine = terraces()
    write_reports(week := schedule_for(mine), tmp_path)
    result = check(mine, week, actual=tmp_path / "hauls.csv")
    assert (result.compliance_pct, result.warnings) == (100, ())
    blends = [row["blends"][0] for row in result.figures["shifts"]]
    assert all(row["planned"] == row["actual"] for row in blends) and "Off plan" not in str(result)


def test_a_running_shift_is_judged_by_what_is_due():
    rows = [*loads("E1", "top", "mill", range(5, 60, 12)), *loads("E2", "cap", "tip", [20, 60])]
    data = figures(PLAN, rows)
    assert table(data["fronts"], "due_t", "actual_t") == [(600, 500), (300, 200)]
    assert (data["compliance_pct"], data["due_compliance_pct"]) == pytest.approx(
        (700 / 18, 700 / 9)
    )
    assert (data["until"], data["destinations"][0]["min_t"]) == ("2027-01-04T07:00:00", 450)
    assert figures(PLAN, rows, at="08:00")["due_t"] == 1800
    assert table([figures(PLAN, rows, at="06:30")], "due_t", "actual_t") == [(450, 400)]


def test_what_is_due_follows_a_timetable_an_outage_and_the_order_of_blocks():
    rows = loads("E1", "top", "mill", [60])
    timetable = tuple(Load("big", 1, 5 * n, "cap", "rock", "tip") for n in (0, 4, 8, 12, 16, 20))
    assert figures(replace(PLAN, timetable=timetable), rows)["due_t"] == 400
    service = Outage(None, "E1", 0, start=START, end=START + timedelta(minutes=40))
    data = figures(PLAN, rows, replace(MINE, calendar=[service]))
    assert data["fronts"][0]["due_t"] == 1200 * 20 / 80
    mine = box(start=START)
    week = dug(mine, [{"E1": ["b0-0-0", "b1-0-0", "b5-0-0"]}])  # a move of 15 minutes to the last
    data = figures(week, loads("E1", "b0-0-0", "tip", [155 + 155 + 15 + 31]), mine)
    assert [row["due_t"] for row in data["fronts"]] == [400, 400, 80]


@pytest.mark.parametrize(
    ("rows", "states", "planned_t"),
    [
        (FIRST, ["over", "not reached", "not reached"], 1800),
        ([*FIRST, *loads("E2", "rom", "mill", [250])], ["over", "over", "running"], 3800),
        (loads("E1", "top", "mill", [130, 235]), ["not reached", "over", "not reached"], 1400),
        (loads("E1", "top", "mill", [-5, 235]), ["over", "over", "not reached"], 3200),
        ([], ["not reached"] * 3, 0),
    ],
)
def test_only_the_shifts_that_are_reached_count(rows, states, planned_t):
    result = check(MINE, WEEK, actual=rows)
    assert [row["state"] for row in result.figures["shifts"]] == states
    assert result.figures["planned_t"] == planned_t
    assert (result.compliance_pct is None) == ("Nothing to compare" in str(result)) == (not rows)


def test_a_front_that_is_dug_early_says_so():
    assert "planned for shift 2" in str(check(MINE, WEEK, actual=FIRST))


def test_a_plan_is_set_against_the_loads_of_its_own_shift():
    result = check(MINE, WEEK.shifts[1], actual=[*FIRST, *loads("E1", "top", "mill", [239])])
    assert table([result.figures], "planned_t", "actual_t") == [(1400, 100)]
    assert "also has 1 shift that the plan does not, whose 1,700 t" in result.warnings[0]
    assert not result.ok and "The plan itself is not valid" in str(result)


def test_numbered_shifts_without_dates_keep_their_numbers():
    rows = [{"shift": 3, "front": "rom", "destination": "mill", "trips": 3}]
    result = check(terraces(), schedule_for(terraces()), actual=rows)
    assert (result.compliance_pct, result.warnings, result.figures["excavators"]) == (50, (), [])
    assert result.figures["blends"][0]["actual"] == WEEK.shifts[2].mine.materials[3].qualities["Fe"]


def test_waste_in_the_mill_is_named_and_dilutes_its_feed():
    rows = [*loads("E1", "top", "mill", [5, 20, 118]), *loads("E2", "cap", "mill", [30])]
    text = str(check(MINE, PLAN, actual=rows))
    assert "100 t of waste from cap went to mill" in text and "is 46.5, under its least" in text
    assert "mill got 400 t, and needs at least 900 t." in text and "last load was" in text


def test_what_was_seen_stands_beside_what_is_assumed():
    minutes = [0, 10, 20, 30, 40, 50, 60, 70, 110]
    rows = [
        load
        for at, minute in enumerate(minutes)
        for load in loads("E1", "top", "mill", [minute], 90, truck=f"DT{at % 3}")
    ]
    data = figures(PLAN, rows)
    assert table(data["payloads"], "loads", "assumed_t", "seen_t") == [(9, 100, 90)]
    assert table(data["dig_rates"], "assumed_tph", "seen_tph", "best_hour_tph") == [(600, 540, 540)]
    assert table(data["cycles"], "loads", "assumed_min", "seen_min") == [(6, 20, 30)]
    assert figures(PLAN, FIRST)["cycles"] == []
    for heading, cell in (("Cycle time (s)", 1410), ("cycle_min", 23.5), ("cycle", "0:23:30")):
        result = check(MINE, PLAN, actual=[row | {heading: cell} for row in FIRST])
        assert {row["seen_min"] for row in result.figures["cycles"]} == {23.5}
        assert not result.warnings


@pytest.mark.slow
def test_the_page_marks_planned_and_hauled_blocks_and_keeps_names_as_text(tmp_path):
    mine = box(start=START, name="<script>")
    week = dug(mine, [{"E1": ["b0-0-0", "b1-0-0", "b2-0-0"]}])
    rows = [
        *loads("E1", "b0-0-0", "tip", [10, 20, 30, 40]),
        *loads("E1", "b1-0-0", "tip", [50]),
        *loads("<script>", "b4-0-0", "tip", [470]),
    ]
    write_reports(week, tmp_path)
    write_reports(check(mine, week, actual=rows), tmp_path)
    page = (tmp_path / "compliance.html").read_text("utf-8")
    plans = page[page.index('class="charts two benches"') : page.index("<h2>Fronts")]
    marks = "in-plan", "crew2 gone", "crew2 begun", "crew4 begun", "crew3 gone"
    assert [plans.count(f'class="{mark}"') for mark in marks] == [3, 2, 1, 1, 1]
    assert "<script" not in page and (tmp_path / "report.html").exists()
    assert json.loads((tmp_path / "compliance.json").read_text())["actual"]["outside_t"] == 100
    write_reports(week, tmp_path)
    assert not list(Path(tmp_path).glob("compliance*"))


def test_what_cannot_be_compared_is_refused(tmp_path):
    for call, fault in (
        (lambda: check(MINE, PLAN, at="07:00"), "at: is a moment of the actual"),
        (lambda: check(box(), PLAN, actual=[]), "plan: the mine has no front 'top'"),
        (lambda: check(terraces(), PLAN, actual=FIRST, at="07:00"), "no setting 'start'"),
        (lambda: write_reports(check(MINE, PLAN), tmp_path), "only if `check` was given"),
    ):
        with pytest.raises(InputError, match=fault):
            call()

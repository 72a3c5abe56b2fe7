import re
from dataclasses import replace
from xml.etree import ElementTree

import pytest

from hybrid.mine.model import Target
from hybrid.plan.model import Progress
from hybrid.report.grid import GridReport
from hybrid.report.page.grid import grid_page
from hybrid.report.page.plan import result_page
from hybrid.report.page.progress import progress_figure
from hybrid.report.page.svg import value_axis
from hybrid.report.plan import PlanReport
from tests.quarry import HAULS, no_plan, plan_for, quarry, renamed_plan

HOSTILE = "<script>\"'&</svg>"


def body(page):
    """The body is well-formed XML, so any text that leaked out as markup fails to parse."""
    root = ElementTree.fromstring(page[page.index("<body>") : page.index("</html>")])
    for element in root.iter():
        assert element.tag != "script"
        assert not {"src", "href"} & set(element.attrib)
        if element.tag != "svg":
            assert not re.search(
                r"\b(nan|inf)", " ".join(element.attrib.values()).replace("infeasible", "")
            )
    return root


def sections(page):
    return {section.findtext("h2"): section for section in body(page).iter("section")}


def of_class(element, kind):
    return [child for child in element.iter() if kind in child.get("class", "").split()]


def test_a_plan_has_every_section_and_its_names_stay_text():
    page = result_page(PlanReport(renamed_plan(HOSTILE)))
    assert "<script" not in page
    assert list(sections(page)) == [
        "Changes from the start",
        "Missed",
        "Warnings",
        "Shift sheet",
        "Feeds",
        "Qualities against their bands",
        "Totals",
        "Flows",
        "Goals",
        "What limits the goals",
        "Excavators",
        "Fleets",
        "Value and bound over time",
    ]
    assert f"rich{HOSTILE}" in [cell.text for cell in body(page).iter("td")]


def test_ribbons_are_as_wide_as_their_tonnes():
    ribbons = of_class(sections(result_page(PlanReport(plan_for(quarry()))))["Flows"], "ribbon")
    assert [ribbon.findtext("title") for ribbon in ribbons] == [
        "F1 rich to mill: 600 t",
        "F2 lean to mill: 400 t",
        "F2 rock to tip: 300 t",
    ]
    ends = [re.search(r"([\d.]+)V([\d.]+)", ribbon.get("d")).groups() for ribbon in ribbons]
    widths = [float(bottom) - float(top) for top, bottom in ends]
    assert [width / widths[0] for width in widths] == pytest.approx([1, 4 / 6, 3 / 6], abs=0.01)


@pytest.mark.parametrize(("tolerance", "kind"), [(2, "missed"), (5, "met")])
def test_a_blend_is_drawn_inside_its_band_only_if_it_is_met(tolerance, kind):
    page = result_page(PlanReport(plan_for(quarry(), grade_tolerance_pct=tolerance)))
    gauge = next(sections(page)["Qualities against their bands"].iter("svg"))
    band, blend = gauge.find("rect"), gauge.find("circle")
    assert blend.get("class") == kind
    assert (float(blend.get("cx")) > float(band.get("x"))) == (kind == "met")


@pytest.mark.parametrize(
    "plan",
    [
        no_plan(quarry()),
        replace(plan_for(quarry()), mine=None),
        replace(plan_for(quarry()), goals=()),
        plan_for(quarry(), (), ()),
        plan_for(quarry(targets=[], stripping_ratio=0), trucks={"small": 0}, hauls=HAULS[:1]),
        plan_for(
            quarry(
                targets=[Target("mill", "Fe", max_pct=0), Target("mill", "size:lump", min_pct=1)]
            )
        ),
    ],
)
def test_odd_plans_make_sound_pages(plan):
    assert body(result_page(PlanReport(plan))).findtext("header/h1").startswith("Shift plan")
    assert "Scenarios" in sections(grid_page(GridReport([plan])))


def test_a_grid_has_its_maps_table_and_analyses():
    plans = [no_plan(quarry(), excavators=1, grade_tolerance_pct=pct) for pct in (0, 5)]
    plans += [plan_for(quarry(), grade_tolerance_pct=pct) for pct in (0, 5)]
    found = sections(grid_page(GridReport(plans)))
    assert list(found) == [
        "The goals",
        "Scenarios",
        "Without a plan",
        "Grades against their bands, by scenario",
        "Size shares against their targets, by scenario",
        "Stripping ratio achieved, by scenario",
    ]
    maps = list(found["The goals"].iter("svg"))
    assert len(maps) == 4
    cells = [rect.get("class") for rect in maps[0].iter("rect")]
    assert cells == ["spare", "spare", "heat6", "heat0", "chosen"]
    assert of_class(found["Scenarios"], "smallest")[0].findtext("td") == "4"
    grades = found["Grades against their bands, by scenario"]
    assert [dot.get("class") for dot in grades.iter("circle")] == ["missed", "met"]


def test_each_fleet_size_has_its_own_maps():
    plans = [plan_for(quarry(), trucks={"big": count}) for count in (2, 3)]
    headings = list(sections(grid_page(GridReport(plans))))
    assert headings[:2] == ["The goals with 2 big trucks", "The goals with 3 big trucks"]


def test_a_grid_s_names_stay_text():
    page = grid_page(GridReport([renamed_plan(HOSTILE)]))
    assert "<script" not in page
    assert f"mill{HOSTILE} t/h" in [cell.text for cell in body(page).iter("th")]


@pytest.mark.parametrize("values", [[0], [5, 5], [0.031, 0.065], [196.4, 16219.3], [1e9, 3]])
def test_an_axis_holds_its_values(values):
    scale, shapes = value_axis(values, 0.01, 0, 100, 0, 100)
    assert scale.low <= min(values) <= max(values) <= scale.high
    assert 4 <= len(shapes) <= 14


def test_progress_shows_each_goal_once_the_earlier_ones_have_fallen():
    history = (
        Progress(0.01, (90, 0, 9000, 3), (0, 0, 0, 0)),
        Progress(0.05, (20, 0, 200, 30), (20, 0, 200, 0)),
        Progress(0.12, (20, 0, 200, 17), (20, 0, 200, 15)),
    )
    plan = plan_for(quarry())
    goals = (*plan.goals[:3], replace(plan.goals[3], bound=15, proven=False))
    plan = replace(plan, goals=goals, history=history)
    grade, _, stripping, trips = (
        ElementTree.fromstring(progress_figure(plan, s)) for s in range(4)
    )
    assert grade.find("p").text == "20.0 from 0.05 s; proven"
    assert trips.find("p").text == "17 from 0.12 s; bound 15"
    ticks = [text.text for text in stripping.iter("text") if not text.text.endswith("s")]
    assert ticks == ["198", "199", "200", "201", "202"]

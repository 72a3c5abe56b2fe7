import csv
import math
import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from openpyxl import load_workbook

from hybrid import write_reports
from hybrid.mine.blocks import geometry
from hybrid.mine.model import Excavator, Material
from hybrid.plan.model import Load
from hybrid.report.page import benches
from hybrid.report.page.benches import areas_of, block_grid, grade_edges
from hybrid.report.page.plan import result_page
from hybrid.report.text import report_of
from tests.benches import box, dug, strips
from tests.terraces import schedule_for, terraces

WORK = [
    {"E1": ["b1-0-0", "b0-0-0", ("b0-1-0", 1)], "E2": ["b5-3-0", "b3-3-0", "b5-1-0"]},
    {"E1": [("b0-1-0", 3), ("b0-0-1", 2)]},
]


def page_of(result):
    return result_page(report_of(result))


def plans_of(result):
    drawings = re.findall(r'<svg[^>]*aria-label="(?:Bench|Area|Key).*?</svg>', page_of(result))
    return {svg.get("aria-label"): svg for svg in map(ElementTree.fromstring, drawings)}


def marks_of(plan):
    """By block: its number, whether it is dug out, and where it is drawn."""
    return {
        mark.findtext("title").partition(":")[0]: (
            int(mark.findtext("text")),
            "gone" in mark.get("class"),
            complex(*map(float, re.findall(r"[\d.]+", mark.get("transform"))[:2])),
        )
        for mark in plan.iter("g")
    }


def outlines(plan, kind):
    own = (path.get("d") for path in plan.iter("path") if kind in path.get("class", "").split())
    return "".join(own).split("M")[1:]


def test_each_bench_that_is_worked_shows_when_its_blocks_go():
    top, below = (plans := plans_of(dug(box(benches=3), WORK))).values()
    assert list(plans) == ["Bench 0", "Bench -10"]
    shifts = {name: mark[:2] for plan in (top, below) for name, mark in marks_of(plan).items()}
    first = dict.fromkeys(["b1-0-0", "b0-0-0", "b5-3-0", "b3-3-0", "b5-1-0"], (1, True))
    assert shifts == first | {"b0-1-0": (2, True), "b0-0-1": (2, False)}
    assert marks_of(top)["b0-0-0"][2] == marks_of(below)["b0-0-1"][2]
    assert [len(outlines(top, kind)) for kind in ("step", "walk", "tiles", "rock")] == [
        2,
        2,
        24,
        12,
    ]
    assert len({mark.find("path").get("d") for mark in top.iter("g")}) == 2


def test_a_block_has_the_shade_of_its_grade():
    top = plans_of(dug(box(), WORK))["Bench 0"]
    columns = [{float(own.split()[0]) for own in outlines(top, f"ore{at}")} for at in range(5)]
    assert all(columns) and [x for own in columns for x in sorted(own)] == sorted(
        set().union(*columns)
    )


@pytest.mark.parametrize(
    ("cutoff", "shown"), [("", "Cu (%)"), ("Au > 0.1 or Cu > 0.2", "Au (g/t)")]
)
def test_the_grade_that_is_drawn_is_the_cutoffs_or_else_a_targets(cutoff, shown):
    rows = [
        replace(m, qualities={"Au (g/t)": 1 + m.x, "Cu": 1 + m.y / 99}) for m in box().materials
    ]
    assert f"ore, {shown} under" in page_of(dug(box(materials=rows, cutoff=cutoff), WORK))


def test_a_plan_numbers_its_blocks_in_their_order_and_leaves_out_what_is_gone():
    first, second = dug(box(), WORK).shifts
    marks = marks_of(plans_of(first)["Bench 0"])
    assert [marks[name][0] for name in ("b1-0-0", "b0-0-0", "b0-1-0")] == [1, 2, 3]
    assert len(outlines(plans_of(second)["Bench 0"], "tiles")) == 24 - 5


@pytest.mark.parametrize("degrees", [0, 30, -17, 120])
@pytest.mark.parametrize("origin", [-800 - 35j, 612_000 + 7_480_000j])
def test_the_plan_is_true_to_its_scale_and_its_north(degrees, origin):
    mine = box(degrees=degrees, origin=origin, sides=(12, 8))
    grid = block_grid(geometry(mine).place, range(len(mine.materials)))
    assert sorted(grid[1:]) == pytest.approx([8, 12], abs=0.02)
    top = plans_of(dug(mine, [{"E1": ["b0-0-0", "b5-3-0"]}]))["Bench 0"]
    start, end = (mark[2] for mark in marks_of(top).values())
    (arrow,) = top.iter("line")
    x1, y1, x2, y2 = (float(arrow.get(name)) for name in ("x1", "y1", "x2", "y2"))
    north = complex(x2 - x1, y2 - y1)
    bar = float(re.search(r"h([\d.]+)", outlines(top, "outline")[0])[1])
    bar_m = next(float(t.text[:-2]) for t in top.iter("text") if t.text.endswith(" m"))
    read_m = ((end - start) / (north / abs(north))).conjugate() * 1j * bar_m / bar
    a, b = mine.materials_at("b0-0-0")[0], mine.materials_at("b5-3-0")[0]
    assert read_m == pytest.approx(complex(b.x - a.x, b.y - a.y), abs=0.7)
    middle = f"{(a.x + b.x) / 2:,.0f} E"
    assert any(middle in text.text for text in top.iter("text"))


@pytest.mark.parametrize("seed", range(20))
def test_areas_hold_each_block_once_and_fit_the_page(seed):
    random = np.random.default_rng(seed)
    points = random.integers(0, random.integers(1, 200, 2), (random.integers(1, 400), 2)) * 1.0
    areas = list(areas_of(points, np.arange(len(points))))
    assert sorted(np.concatenate(areas)) == list(range(len(points)))
    assert all(np.ptp(points[area], axis=0).max() < benches.FULL_ACROSS for area in areas)


def test_a_large_model_is_cropped_to_the_work_and_then_thinned(monkeypatch):
    schedule = strips(box(90, 40, 1), [(3, 3), (70, 25)])
    plans = plans_of(schedule)
    assert [name[:6] for name in plans] == ["Key pl", "Area 1", "Area 2"]
    key, *areas = plans.values()
    assert all(len(marks_of(area)) == 42 < len(outlines(area, "tiles")) < 350 for area in areas)
    assert len(outlines(key, "tiles")) <= 90 * 40 / 4
    monkeypatch.setattr(benches, "MOST_BLOCKS", 120)
    assert len(outlines(plans_of(schedule)["Area 1, bench 0"], "tiles")) == 60
    assert "furthest from the work are left out" in page_of(schedule)


@pytest.mark.parametrize(
    ("grades", "edges"),
    [
        ([], []),
        ([0.5, 0.5], []),
        ([*range(55, 65), 900] + [60] * 20, [56, 58, 60, 62]),
        ([0.3, 0.4, 0.5, 0.6, 0.7], [0.4, 0.5, 0.6, 0.7]),
    ],
)
def test_grades_are_parted_at_round_values(grades, edges):
    assert grade_edges(grades) == edges


def test_fronts_are_mapped_only_if_they_have_places():
    mine = terraces()
    assert plans_of(schedule_for(mine)) == {}
    spots = (0, 0, 20), (130, 45, 10), (135, 50, 0), (-400, 90, 20)
    rows = [replace(m, x=x, y=y, z=z) for m, (x, y, z) in zip(mine.materials, spots, strict=True)]
    plans = plans_of(schedule_for(replace(mine, materials=rows)))
    assert {name for plan in plans.values() for name in marks_of(plan)} == {"top", "cap", "deep"}
    assert any(text.text == "rom" for plan in plans.values() for text in plan.iter("text"))


def test_names_on_a_plan_stay_text():
    name = '<b a="&">'
    block = Material(name, "ore", "ore", 400, {"Cu": 1}, "pit", x=0, y=0, z=0)
    schedule = dug(box(materials=[block], excavators=[Excavator(name, 600)]), [{name: [name]}])
    assert "<b " not in page_of(schedule) and list(marks_of(plans_of(schedule)["Bench 0"])) == [
        name
    ]


def test_the_sheet_lists_the_blocks_in_order():
    schedule = dug(box(), WORK)
    text = " ".join(schedule.details().split())
    assert "E1 3 fronts in all 9 900 1 x big 1. b1-0-0 waste tip big 4 400 2. b0-0-0" in text
    assert "Moves: E2 to b3-3-0 (15 min) and E2 to b5-1-0 (15 min)." in text
    assert "Fronts of E2: - shift 1: b5-3-0, b3-3-0*, b5-1-0* - shift 2: (idle)" in text


def test_a_block_that_is_only_passed_keeps_its_place_in_the_order():
    schedule = dug(box(), [{"E1": ["b0-0-0"]}, {"E1": [("b0-0-0", 0), "b1-0-0"]}])
    assert "1. b0-0-0 (no loads) 2. b1-0-0" in " ".join(str(schedule.shifts[1]).split())
    assert marks_of(plans_of(schedule)["Bench 0"])["b0-0-0"][:2] == (1, True)


def test_a_week_of_a_large_crew_fits_a_screen_with_every_shift():
    lines = str(strips(box(60, 7, 1, crew=8), [(7 * at, 0) for at in range(8)])).splitlines()
    assert len(lines) <= 60 and max(map(len, lines)) <= 100
    assert "- E8: b49-0-0, b50-0-0, b51-0-0" in lines
    assert any(line.split()[:1] == ["14"] for line in lines)


@pytest.mark.parametrize("has_mine", [True, False])
def test_the_files_keep_the_order_and_count_every_move(tmp_path, has_mine):
    schedule = dug(box(), WORK)
    if not has_mine:
        shifts = tuple(replace(plan, mine=None) for plan in schedule.shifts)
        schedule = replace(schedule, mine=None, shifts=shifts)
    write_reports(schedule, tmp_path)
    with (tmp_path / "hauls.csv").open(newline="") as file:
        fronts = [row["front"] for row in csv.DictReader(file) if row["excavator"] == "E1"]
    assert fronts == ["b1-0-0", "b0-0-0", "b0-1-0", "b0-1-0", "b0-0-1"]
    book = load_workbook(tmp_path / "schedule.xlsx")

    def first_row(sheet):
        return dict(zip(*list(book[sheet].values)[:2], strict=True))

    assert first_row("fronts")["E2"] == "b5-3-0, b3-3-0, b5-1-0"
    assert first_row("shifts")["moves"] == (2 if has_mine else None)
    assert first_row("excavators")["front"] == "b1-0-0"
    if has_mine:
        assert first_row("excavators")["later_fronts"] == "b0-0-0, b0-1-0"
        assert first_row("send")["front"] == "b1-0-0"


def test_the_flows_of_an_excavators_blocks_are_one_source():
    page = page_of(dug(box(), WORK).shifts[0])
    assert "b1-0-0 +2 waste to tip: 800 t" in page and "b5-3-0 +2 ore to mill: 1,200 t" in page


def test_a_timetable_shows_a_move_between_its_fronts():
    (plan,) = dug(box(), [{"E1": ["b0-0-0", ("b3-0-0", 1)]}]).shifts
    starts = [(20 * at, "b0-0-0") for at in range(4)] + [(85, "b3-0-0")]
    loads = tuple(Load("big", 1, at, front, "waste", "tip") for at, front in starts)
    page = page_of(replace(plan, timetable=loads))
    (x,) = re.findall(r'<rect x="([\d.]+)"[^>]*><title>E1 moves for 15 min', page)
    assert math.isclose((float(x) - 104) / (906 - 104) * 480, 70, abs_tol=0.1)

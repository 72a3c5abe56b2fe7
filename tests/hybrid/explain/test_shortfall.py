from dataclasses import replace

import pytest

from hybrid.mine.model import Cycle, Excavator, Fleet, Material, Outage
from hybrid.report.schedule import ScheduleReport
from tests.terraces import schedule_for, terraces


def holding(top, deep, rom=0, **changes):
    tonnes = {"top": top, "cap": 650, "deep": deep, "rom": rom}
    materials = [replace(m, tonnes=tonnes[m.front]) for m in terraces().materials]
    return terraces(materials=materials, **changes)


def feeding(trips):
    return {"E1": ("top", [("ore", "mill", trips)])}


STRIPPING = {"E1": ("top", [("ore", "mill", 3)]), "E2": ("cap", [("rock", "tip", 6)])}
ALONE = {"excavators": [Excavator("E1", 600)]}


@pytest.mark.parametrize(
    ("mine", "shift", "options", "words"),
    [
        (
            holding(400, 5000),
            feeding(4),
            {},
            "still covered: only 400 t can be dug and it needs 900 t; 5,000 t lie under cap",
        ),
        (holding(400, 50), feeding(4), {}, "dug out: only 400 t can be dug"),
        (holding(0, 0), {}, {}, "dug out: none can be dug"),
        (
            holding(2000, 0),
            {},
            {"close": ["top"]},
            "closed: none can be dug and it needs 900 t; 2,000 t lie at top",
        ),
        (holding(2000, 0, cycles=[]), {}, {}, "without a route: no cycle takes ore to mill"),
        (
            holding(2000, 0, **ALONE, calendar=[Outage(1, "E1", 50)]),
            feeding(6),
            {},
            "beyond the machines: E1 can dig 600 t (E1 is at 50%)",
        ),
        (
            holding(2000, 0),
            feeding(6),
            {"trucks": {"big": 1}},
            "beyond the machines: the big trucks have no time",
        ),
        (
            holding(600, 0, 600, **ALONE),
            feeding(6),
            {},
            "beyond the machines: with one excavator to a front, the 2 open fronts can give 600 t",
        ),
        (holding(600, 5000, 600, **ALONE), feeding(6), {}, "still covered: with one excavator"),
        (
            holding(2000, 0, excavators=[Excavator("E1", 600, ["pad"])]),
            {},
            {},
            "beyond the machines: no excavator may work at top",
        ),
        (holding(2000, 5000), STRIPPING, {}, "left unhauled: the excavators dig 600 t for dumps"),
        (holding(2000, 0), feeding(2), {}, "left unhauled: the machines have time"),
        (holding(2000, 0, trucks=[Fleet("big", 600, 5)]), feeding(1), {}, "not in whole loads"),
    ],
)
def test_a_short_feed_gets_its_cause(mine, shift, options, words):
    sentence, _ = ScheduleReport(schedule_for(mine, [shift], **options)).short_feed
    assert sentence.startswith("Shift 1: mill is ")
    assert f"The ore is {words}" in sentence


def test_a_run_of_shifts_with_one_cause_is_one_sentence():
    sheet = ScheduleReport(schedule_for(holding(1400, 0), [feeding(10), feeding(4), {}, {}]))
    assert [(each.shift, each.short_t) for each in sheet.shortfalls] == [
        (2, 500),
        (3, 900),
        (4, 900),
    ]
    sentence, _ = sheet.short_feed
    assert sentence.startswith("Shifts 2 to 4: mill is 2,300 t short in all. The ore is dug out")


def test_the_fronts_named_are_those_that_can_be_dug_now():
    top, cap, deep, rom = holding(0, 5000).materials
    roof = Material("roof", "rock", "waste", 900, pit="north")
    cycles = [*terraces().cycles, Cycle("roof", "tip", "big", 20)]
    mine = terraces(
        materials=[top, replace(cap, dig_after=["roof"]), deep, rom, roof], cycles=cycles
    )
    assert "5,000 t lie under roof." in ScheduleReport(schedule_for(mine, [{}])).short_feed[0]


def test_shifts_apart_share_a_sentence_with_the_figures_of_the_worst():
    shifts = [feeding(8), feeding(10), feeding(2), feeding(8), feeding(10), feeding(8)]
    sentence, advice = ScheduleReport(
        schedule_for(holding(9000, 0, calendar=[]), shifts)
    ).short_feed
    assert sentence.startswith("Shifts 1, 3 to 4 and 6: mill is 1,000 t short in all.")
    assert "in shift 3," in sentence and "longer search" in advice


def test_a_loader_that_is_tied_to_its_pile_cannot_make_up_for_an_excavator():
    crew = [Excavator("E1", 300), Excavator("L1", 900, ["pad"])]
    mine = holding(5000, 0, 100, excavators=crew, calendar=[])
    shift = {**feeding(6), "L1": ("rom", [("blend", "mill", 1)])}
    sentence, _ = ScheduleReport(schedule_for(mine, [shift])).short_feed
    assert "beyond the machines" in sentence and "can give 700 t" in sentence


def test_a_remnant_that_no_truck_fits_is_the_cause_and_no_search_helps():
    mine = holding(0, 5000, trucks=[Fleet("big", 100, 5), Fleet("small", 30, 2)])
    sheet = ScheduleReport(schedule_for(mine, [{"E2": ("cap", [("rock", "tip", 6)])}, {}]))
    assert sheet.short_feed[0].startswith("Shifts 1 to 2: mill is 1,800 t short in all.")
    assert "covered for good" in sheet.short_feed[0]
    assert "the last 50 t of cap rock; round those tonnes" in sheet.short_feed[0]
    assert "a longer search" not in " ".join(sheet.short_feed)


def test_other_ore_that_can_still_be_uncovered_leaves_hope():
    top, cap, deep, rom = holding(2000, 5000).materials
    roof = Material("roof", "rock", "waste", 900, pit="north")
    mine = terraces(
        materials=[replace(top, dig_after=["roof"]), cap, deep, rom, roof],
        trucks=[Fleet("big", 100, 5), Fleet("small", 30, 2)],
        cycles=[*terraces().cycles, Cycle("roof", "tip", "big", 20)],
    )
    sheet = ScheduleReport(schedule_for(mine, [{}]))
    assert "still covered" in sheet.short_feed[0] and "50 t of cap" in sheet.short_feed[0]
    assert "a longer search" in " ".join(sheet.short_feed)

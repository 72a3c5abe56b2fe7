"""Why a quota is short, and the other causes under min_t, capacity_t and the least parcel."""

from dataclasses import replace

import pytest

from hybrid import Destination, Excavator, Quota, Target
from hybrid.report.plan import PlanReport
from hybrid.report.schedule import ScheduleReport
from tests import pits
from tests.quarry import plan_for, quarry
from tests.terraces import schedule_for, terraces

STRIP = {"E2": ("cap", [("rock", "tip", 3)])}
RECLAIM = {"E2": ("rom", [("blend", "mill", 1)])}


def to_mill(trips):
    return {"E1": ("top", [("ore", "mill", trips)])}


def mine_with(*quota, tip=None, rom=None, rows=None, **changes):
    """`tip` and `rom` are the fields of those places, and `rows` those of each front's material."""
    mine = terraces()
    places = [mine.destinations[0], Destination("tip", "dump", **tip or {})]
    return terraces(
        quotas=[Quota(*quota)] if quota else [],
        destinations=[*places, Destination("rom", "stockpile", **rom or {})],
        materials=[replace(m, **(rows or {}).get(m.front, {})) for m in mine.materials],
        **{"calendar": [], **changes},
    )


BIG_CAP = {"cap": {"tonnes": 9000}}


@pytest.mark.parametrize(
    ("mine", "shifts", "options", "words"),
    [
        (
            mine_with("", "waste", "", 2000, 2),
            [STRIP, STRIP],
            {},
            "1,400 t short. The waste is dug out: there is only 650 t to be had.",
        ),
        (
            mine_with("", "ore", "", 4000, 2, rows={"top": {"tonnes": 900}}),
            [to_mill(9), {}],
            {},
            "The ore is still covered in shifts 1 to 2: 5,000 t lie at deep.",
        ),
        (
            mine_with("", "waste", "", 9000, 2, rows=BIG_CAP),
            [STRIP, STRIP],
            {},
            "The waste is beyond the machines: E1 and E2 can dig 4,800 t in all. "
            "More is left unhauled in shifts 1 to 2: the machines have time for more, "
            "less any move.",
        ),
        (
            mine_with("", "waste", "", 2000, 1, rows=BIG_CAP),
            [{"E2": ("cap", [("rock", "tip", 6)])}],
            {"trucks": {"big": 1}},
            "beyond the machines: the big trucks have only 0 min to spare.",
        ),
        (
            mine_with("", "waste", "", 900, 1, excavators=[Excavator("E1", 500)], rows=BIG_CAP),
            [to_mill(10)],
            {},
            "beyond the machines: E1 cannot load another truck, after 1,000 t that the quota does "
            "not count.",
        ),
        (
            mine_with("", "waste", "", 900, 1, excavators=[Excavator("E1", 900)], rows=BIG_CAP),
            [to_mill(10)],
            {},
            "left unhauled: the excavators that may work there dig 1,000 t that the quota does not "
            "count.",
        ),
        (
            mine_with("", "waste", "", 600, 2, tip={"capacity_t": 350}),
            [STRIP, {}],
            {},
            "300 t short. The waste is held back by capacity_t: tip can take 350 t.",
        ),
        (
            mine_with("", "ore", "mill", 1500, 1),
            [to_mill(11)],
            {},
            "The ore is beyond the destinations: mill can take 1,100 t.",
        ),
        (
            mine_with("", "rehandle", "", 200, 1),
            [to_mill(11)],
            {},
            "mill cannot take another load, after 1,100 t that the quota does not count.",
        ),
        (
            mine_with("", "rehandle", "", 200, 1, rom={"min_t": 80}),
            [RECLAIM],
            {},
            "The ore is held back by min_t: there is only 120 t to be had, as rom keeps 80 t.",
        ),
        (
            mine_with("", "waste", "", 600, 3, rows={"cap": {"available_from": 3}}),
            [{}, {}, STRIP],
            {},
            "The waste is not yet blasted in shifts 1 to 2: 350 t lie at cap. More is left "
            "unhauled in shift 3: the machines have time for more, less any move.",
        ),
        (mine_with("", "waste", "", 600, 1), [{}], {"close": ["cap"]}, "closed: 650 t lie at cap."),
        (
            mine_with("", "waste", "", 600, 1, cycles=terraces().cycles[:2]),
            [{}],
            {},
            "without a route: no cycle takes it to any place.",
        ),
        (
            mine_with(
                "", "ore", "rom", 900, 1, rows={"top": {"tonnes": 900}, "deep": {"tonnes": 0}}
            ),
            [to_mill(9)],
            {},
            "The ore is sent elsewhere: 900 t go to mill.",
        ),
        (
            mine_with("", "ore", "rom", 200, 1, least_parcel_t=300),
            [to_mill(10)],
            {},
            "not in whole parcels: a load would fit, but not the least_parcel_t of 300 t.",
        ),
    ],
)
def test_a_short_quota_gets_its_cause(mine, shifts, options, words):
    sentence, advice = ScheduleReport(schedule_for(mine, shifts, **options)).short_quotas
    assert sentence.endswith(words) and "longer search" in advice


def test_room_that_a_later_shift_takes_is_not_free_in_an_earlier_one():
    mine = mine_with("", "ore", "rom", 200, 1, rom={"capacity_t": 500})
    mine = replace(mine, quotas=[Quota("north", "ore", "rom", 500, 3)])
    tip = {"E1": ("top", [("ore", "rom", 3)])}
    drawn = {"E2": ("rom", [("blend", "mill", 2)])}
    sentence, _ = ScheduleReport(schedule_for(mine, [{}, tip | drawn, {}])).short_quotas
    assert "held back by capacity_t in shifts 1 to 2: rom cannot take another load" in sentence
    assert "left unhauled in shift 3" in sentence


def test_a_shift_is_not_called_covered_if_it_left_open_what_a_later_one_digs():
    mine = mine_with("", "ore", "", 4000, 2, rows={"top": {"tonnes": 900}})
    sentence, _ = ScheduleReport(schedule_for(mine, [{}, to_mill(9)])).short_quotas
    assert sentence.endswith("short. The ore is still covered in shift 2: 5,000 t lie at deep.")


def test_only_a_proof_shows_that_a_quota_is_given_up():
    plan = plan_for(quarry(quotas=[Quota("north", "ore", "", 1100, 1)]))
    (sentence,) = PlanReport(plan).limits["quota"]
    assert "given up for an earlier goal" in sentence and "as good grade and size" in sentence
    goals = tuple(replace(goal, proven=False, bound=0) for goal in plan.goals)
    assert "left unhauled" in PlanReport(replace(plan, goals=goals)).limits["quota"][0]


def test_among_blocks_what_a_shift_has_opened_is_not_covered():
    rows = [pits.block("A", 0, entry=True), pits.block("L", 0, z=10, kind="waste", entry=True)]
    mine = pits.pit(rows, quotas=[Quota("", "waste", "", 200, 2)])
    schedule = pits.assembled(mine, pits.shift(E1="A1"), pits.shift(E1="A1"))
    sentence, _ = ScheduleReport(schedule).short_quotas
    assert "still covered in shift 1: 200 t lie at L" in sentence
    assert "left unhauled in shift 2" in sentence


def test_feed_that_a_pile_keeps_is_not_said_to_be_dug_out():
    rows = {"top": {"tonnes": 0}, "deep": {"tonnes": 0}, "rom": {"tonnes": 2000}}
    mine = mine_with(rom={"min_t": 1900}, rows=rows)
    sentence, _ = ScheduleReport(schedule_for(mine, [RECLAIM])).short_feed
    assert sentence.endswith(
        "held back by min_t: only 100 t can be dug and it needs 900 t; rom keeps 1,900 t."
    )
    plan = schedule_for(mine, [RECLAIM]).shifts[0]
    assert "may be taken of each ore" in PlanReport(plan).limits["feed"][0]


def test_feed_among_blocks_heeds_min_t():
    places = [replace(p, min_t=500) if p.name == "rom" else p for p in pits.pit().destinations]
    mine = pits.pit([pits.block("A", 0, entry=True)], destinations=places)
    sentence, _ = ScheduleReport(pits.assembled(mine, pits.shift(E1="A2"))).short_feed
    assert "held back by min_t: only 200 t are open" in sentence


def test_feed_that_needs_less_than_a_parcel_says_so():
    rows = {"top": {"tonnes": 800}, "rom": {"tonnes": 2000}}
    mine = mine_with(rows=rows, least_parcel_t=400)
    sentence, _ = ScheduleReport(schedule_for(mine, [to_mill(8)])).short_feed
    assert "not in whole parcels" in sentence
    sentence, _ = ScheduleReport(
        schedule_for(replace(mine, least_parcel_t=300), [to_mill(8)])
    ).short_feed
    assert "the machines have time" in sentence


def test_a_grade_is_not_promised_ore_that_a_pile_keeps():
    mine = mine_with(rom={"min_t": 200}, targets=[Target("mill", "Fe", max_pct=52)])
    plan = schedule_for(mine, [to_mill(9)]).shifts[0]
    assert "would lower it, but rom keeps 200 t by min_t" in PlanReport(plan).limits["grade"][0]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"tip": {"capacity_t": 50}}, "tip cannot take another load within capacity_t"),
        ({"tip": {"capacity_t": 250}, "least_parcel_t": 300}, "not the least_parcel_t of 300 t"),
    ],
)
def test_waste_names_the_capacity_or_the_parcel(changes, words):
    plan = schedule_for(mine_with(**changes), [to_mill(9)]).shifts[0]
    assert words in " ".join(PlanReport(plan).limits["stripping"])

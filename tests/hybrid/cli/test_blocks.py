"""The daily loop on a block mine: check, edit, advance and plan again."""

import json
from dataclasses import replace

import pytest

import hybrid
from hybrid import Excavator, InputError, advance, check, read_mine, read_plan, write_mine
from hybrid.cli import main
from hybrid.plan.changes import compared, schedules_compared
from hybrid.plan.constraints import fronts_of
from hybrid.plan.evaluation import assembled_plan
from hybrid.plan.options import Options, ScheduleOptions
from hybrid.search.shift.solve import run
from tests.pits import assembled, block, pit, shift, stated


def plan_for(mine, **work):
    return assembled_plan(mine, ScheduleOptions(), *shift(**work))


def entries(mine):
    return "".join(m.front for m in mine.materials if m.entry)


def table(tmp_path, *rows):
    path = tmp_path / "actual.csv"
    path.write_text("\n".join(["excavator,front,destination,trips", *rows]))
    return path


@pytest.mark.parametrize("kind", ["schedule", "plan", "hauls", "actuals"])
def test_advance_marks_what_is_open_and_ends_at_the_last_front(tmp_path, kind):
    done = schedule = assembled(pit(), shift(E1="A2 B2 C1"))
    if kind == "plan":
        done = plan_for(pit(), E1="A2 B2 C1")
    elif kind == "hauls":
        hybrid.write_reports(schedule, tmp_path)
        done = tmp_path / "hauls.csv"
    elif kind == "actuals":
        done = table(tmp_path, "E1,A,mill,2", "E1,B,mill,2", "E1,C,mill,1")
    advance(pit(), done, out=tmp_path / "new")
    new = read_mine(tmp_path / "new")
    assert (entries(new), new.excavators[0].starts_at) == ("ACEL", "C")
    assert not advance(pit(), done).warnings


def test_a_face_stays_open_when_the_dug_out_rows_are_deleted():
    new = advance(pit(), plan_for(pit(), E1="A2 rom1"))
    new = replace(new, materials=[m for m in new.materials if m.tonnes])
    assert check(new, stated(new, shift(E2="B1"))).ok
    assert not check(new, stated(new, shift(E2="C1"))).ok


def test_advance_keeps_a_start_open_and_marks_nothing_where_no_face_is_needed():
    crew = [Excavator("E1", 1200, starts_at="C")]
    mine = pit(excavators=crew)
    assert entries(advance(mine, plan_for(mine, E1="rom1"))) == "ACEL"
    mine = pit([block("A", 0), block("B", 1), block("C", 2)], excavators=crew)
    assert entries(advance(mine, plan_for(mine, E1="A2"))) == ""


def test_actuals_against_the_rules_are_taken_out_with_a_warning(tmp_path):
    new = advance(pit(), table(tmp_path, "E1,C,mill,1", "E1,E,mill,1", "E2,L,mill,1"))
    assert new.warnings == (
        "C was dug while the tables had no open face for it",
        "L was dug while the tables still had A and B to be dug out first",
    )
    assert entries(new) == "ACEL"


def edited(tmp_path, result, edit):
    hybrid.write_reports(result, tmp_path)
    heading, *rows = (tmp_path / "hauls.csv").read_text("utf-8-sig").splitlines()
    (tmp_path / "hauls.csv").write_text("\n".join([heading, *edit(rows)]))
    return read_plan(tmp_path / "hauls.csv", result.mine)


def test_an_edited_table_keeps_the_order_and_the_blocks_that_are_walked_over(tmp_path):
    schedule = assembled(pit(), shift(E1="E2 D2"), shift(E1="E0 D0 C1", E2="A2 B1"))
    read = edited(tmp_path, schedule, lambda rows: rows[:-1])
    assert fronts_of(read.shifts[1].assignments) == {"E1": ("E", "D", "C"), "E2": ("A",)}
    assert check(pit(), read).ok and not read.warnings


def test_rows_in_another_order_are_another_plan_and_say_so(tmp_path):
    read = edited(tmp_path, plan_for(pit(), E1="A2 B2"), lambda rows: rows[::-1])
    assert "E1 now has B, A, and had A, B" in read.warnings[0]
    assert "E1 is at B, which has no open face" in check(pit(), read).faults[0]


@pytest.mark.parametrize("flags", [[], ["--hours", "2"], ["--order", "moves"]])
def test_check_shows_the_moves_of_a_plan(tmp_path, capsys, flags):
    write_mine(pit(), tmp_path / "mine")
    hybrid.write_plan(plan_for(pit(), E1="A2 E2"), tmp_path / "plan.json")
    paths = [str(tmp_path / name) for name in ("mine", "plan.json")]
    assert main(["check", *paths, "--json", *flags]) == 0
    data = json.loads(capsys.readouterr().out)
    assert {goal["name"]: goal["value"] for goal in data["goals"]}["moves"] == 1
    assert data["scenario"]["move_minutes"] == {"E1": pytest.approx(9)}


def test_the_changes_of_a_plan_name_every_front_and_invent_no_move():
    old, new = plan_for(pit(), E1="A2 B1", E2="E1"), plan_for(pit(), E1="A2 B1", E2="E2 D1")
    assert compared(old, new).changes[0] == "E2 works E, D; it was at E"


def test_the_changes_of_a_schedule_count_an_excavators_later_shifts():
    old = assembled(pit(), *(shift(E1=work) for work in ("A2 B1", "B1 C1", "rom1", "C1")))
    new = assembled(pit(), *(shift(E1=work) for work in ("E2 D1", "D1 C1", "rom1", "C1 B1")))
    assert schedules_compared(old, new).changes[:2] == (
        "shift 1: E1 works E, D; it was at A, B",
        "shifts 2 to 4: E1 has other fronts in 2 of them",
    )


def test_what_rests_on_one_front_a_shift_refuses_a_block_mine(tmp_path):
    with pytest.raises(InputError, match="fronts_per_shift is over 1, so this is a block mine"):
        hybrid.export(pit(), tmp_path / "models")
    with pytest.raises(InputError, match="reach_m is set"):
        hybrid.read_solution(pit(fronts_per_shift=1), tmp_path / "best.sol")
    with pytest.raises(ValueError, match="do not hold on a block mine"):
        run(pit(), Options())
    assert not list(tmp_path.iterdir())


def test_a_pin_needs_an_open_face():
    with pytest.raises(InputError, match="E1 cannot be at C, which has no open face yet"):
        hybrid.solve(pit(), pin={"E1": "C"})

import json
from argparse import Namespace
from dataclasses import replace
from pathlib import Path

import pytest

from hybrid import Material, example_mine, read_plan, write_mine, write_plan
from hybrid.cli.common import mine_of
from hybrid.mine.example import costed_example, former_example
from hybrid.plan.file import plan_to_dict
from hybrid.plan.origin import MOST_FRONTS, record_of
from tests.quarry import plan_for, quarry, renamed_plan

QUICK = "--method heuristic --iterations 20 --jobs 1"
ORE = ([("E1", "F1")], [("F1", "middle", "plant1", "T135", 60)])


def edited(mine, *tables):
    """The mine with every figure of these kinds changed."""
    materials, cycles = mine.materials, mine.cycles
    if "tonnes" in tables:
        materials = [replace(m, tonnes=m.tonnes + 7) for m in materials]
    if "grades" in tables:
        materials = [
            replace(m, qualities={q: v - 3 * q.startswith("Fe") for q, v in m.qualities.items()})
            for m in materials
        ]
    if "cycles" in tables:
        cycles = [replace(c, minutes=c.minutes + 1) for c in cycles]
    return replace(mine, materials=materials, cycles=cycles)


def save(plan, *, recorded=True):
    data = plan_to_dict(plan)
    if not recorded:
        del data["made_for"]
    Path("start.json").write_text(json.dumps(data))


def is_refused(run):
    return run.status == 2 and "--start: " in run.err and "another mine" in run.err


@pytest.mark.parametrize("recorded", [True, False])
@pytest.mark.parametrize("command", ["solve", "grid", "tradeoffs", "export"])
def test_a_forgotten_mine_is_refused(pitplan, command, recorded):
    save(plan_for(quarry()), recorded=recorded)
    run = pitplan(f"{command} {QUICK} --start start.json --out shift")
    assert is_refused(run) and "MINE" in run.err
    assert not Path("shift").exists()


@pytest.mark.parametrize(("table", "recorded"), [("tonnes", True), ("grades", False)])
def test_an_edited_template_is_not_the_example(pitplan, table, recorded):
    save(plan_for(edited(example_mine(), table), *ORE), recorded=recorded)
    assert is_refused(pitplan(f"solve {QUICK} --start start.json"))


@pytest.mark.parametrize("recorded", [True, False])
def test_the_example_takes_its_own_plans(pitplan, recorded):
    save(plan_for(replace(example_mine(), name="copy"), *ORE), recorded=recorded)
    assert pitplan(f"solve {QUICK} --start start.json").status == 0


@pytest.mark.parametrize(
    ("name", "tables", "refused"),
    [
        ("tuesday.xlsx", ("tonnes", "grades"), False),
        ("tuesday", ("tonnes", "cycles"), False),
        ("quarry", ("tonnes", "grades", "cycles"), False),
        ("other", ("tonnes", "grades", "cycles"), True),
    ],
)
def test_edits_leave_the_same_mine_unless_nothing_stands(pitplan, name, tables, refused):
    save(plan_for(quarry()))
    write_mine(edited(quarry(), *tables), name, overwrite=True)
    run = pitplan(f"solve {name} {QUICK} --start start.json")
    assert (is_refused(run), run.status) == (refused, 2 * refused)


@pytest.mark.parametrize("recorded", [True, False])
def test_a_front_may_go_and_another_come(pitplan, recorded):
    def moved(rows):
        return [replace(row, front="F7") if row.front == "F2" else row for row in rows]

    save(plan_for(quarry()), recorded=recorded)
    write_mine(quarry(materials=moved(quarry().materials), cycles=moved(quarry().cycles)), "next")
    assert pitplan(f"solve next {QUICK} --start start.json").status == 0


def test_a_plan_without_a_record_is_known_by_its_names(pitplan):
    save(renamed_plan("x"), recorded=False)
    assert is_refused(pitplan(f"solve quarry {QUICK} --start start.json"))


def test_a_solution_file_is_known_by_its_export(pitplan):
    pitplan(f"export quarry {QUICK} --out models")
    write_mine(edited(quarry(), "tonnes", "grades", "cycles"), "other")
    assert is_refused(pitplan(f"solve other {QUICK} --start models/4-trips.scip.sol"))


@pytest.mark.parametrize("record", ["north", {"fronts": {"F1": 3}}, {"fronts": []}])
def test_another_programs_field_of_that_name_is_ignored(pitplan, record):
    data = {**plan_to_dict(plan_for(quarry())), "made_for": record}
    Path("start.json").write_text(json.dumps(data))
    assert pitplan(f"solve quarry {QUICK} --start start.json").status == 0


@pytest.mark.parametrize("recorded", [True, False])
def test_the_papers_mine_is_not_the_example(pitplan, shared, recorded):
    mine = str(shared / "mines" / "martins2023")
    data = pitplan(f"solve {QUICK} --json", mine).json
    Path("start.json").write_text(json.dumps(data if recorded else {**data, "made_for": None}))
    assert is_refused(pitplan(f"solve {QUICK} --start start.json"))
    assert pitplan(f"solve {QUICK} --start start.json", mine).status == 0


def test_the_record_is_short_outlives_a_copy_and_ignores_the_order_of_rows(tmp_path):
    mine, path = quarry(), tmp_path / "plan.json"
    write_plan(plan_for(mine), path)
    write_plan(read_plan(path), path)
    assert read_plan(path).made_for == record_of(quarry(cycles=mine.cycles[::-1], shift_hours=2.0))
    more = [Material(f"W{n}", "rock", "waste", 9) for n in range(99)]
    assert len(record_of(quarry(materials=[*mine.materials, *more]))["fronts"]) <= MOST_FRONTS


@pytest.mark.parametrize("recorded", [True, False])
def test_the_example_takes_the_plans_of_its_former_self(pitplan, recorded):
    save(plan_for(former_example(), *ORE), recorded=recorded)
    run = pitplan(f"solve {QUICK} --start start.json")
    assert run.status == 0 and "earlier release" in run.err


@pytest.mark.parametrize("recorded", [True, False])
def test_a_plan_is_given_the_example_that_it_was_made_for(recorded, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for mine in example_mine(), costed_example():
        save(plan_for(mine, *ORE), recorded=recorded)
        for path in "start.json", "hauls.csv":
            Path("plan.json").write_bytes(Path("start.json").read_bytes())
            assert mine_of(Namespace(mine=None, plan=path)) == mine

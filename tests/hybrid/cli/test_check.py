from dataclasses import replace
from pathlib import Path

import pytest

from hybrid import read_plan, write_mine, write_plan
from tests.quarry import HAULS, no_plan, ore, plan_for, quarry


def test_a_mine_alone_gets_a_summary_and_its_warnings(pitplan):
    odd = ore("F3", "odd", 60, 60, 30, "south")
    odd = replace(odd, qualities={**odd.qualities, "Fe:lump": 104})
    write_mine(quarry(materials=[*quarry().materials, odd]), "odd.xlsx")
    text, data = pitplan("check odd.xlsx"), pitplan("check odd.xlsx --json").json
    assert text.status == 0
    assert "2,700" in text.out
    assert "104" in text.err
    assert (data["mine"]["fronts"], data["mine"]["ore_t"]) == (3, 2700)
    assert any("104" in warning for warning in data["warnings"])


def test_costs_that_were_notes_are_said_to_count_and_an_earlier_plan_stays_valid(pitplan):
    write_plan(plan_for(quarry()), "plan.json")
    refused = pitplan("check quarry plan.json --order cost")
    assert (refused.status, "--order: cost is a goal only where" in refused.err) == (2, True)
    rows = "truck,payload_t,count,cost_per_h\nbig,100,3,60\nsmall,50,4,30\n"
    Path("quarry/trucks.csv").write_text(rows)
    assert "Counts in trucks: 'cost_per_h'" in pitplan("check quarry").out
    data = pitplan("check quarry plan.json --json").json
    assert (data["valid"], data["status"]) == (True, "feasible")
    assert (data["goals"][-1]["name"], data["goals"][-1]["value"]) == ("cost", 150 + 60)


def test_a_fault_in_a_table_is_not_taken_for_a_flag(pitplan):
    Path("quarry/trucks.csv").write_text("truck,payload_t,count\nbig,-1,3\nsmall,50,4\n")
    status, out, err = pitplan("check quarry --trucks big=2")
    assert (status, out) == (2, "")
    assert "payload_t" in err
    assert "--trucks" not in err


def test_a_valid_plan_gets_its_values_and_reports(pitplan):
    write_plan(plan_for(quarry()), "plan.json")
    status, out, _ = pitplan("check quarry plan.json --out shift")
    assert status == 0
    assert "grade 20.000 t size 0.000 t stripping 200.000 t trips 17 " in " ".join(out.split())
    assert read_plan("shift/plan.json").status == "optimal"


def test_a_plan_without_goals_gets_values_but_no_proof(pitplan):
    write_plan(replace(plan_for(quarry()), goals=()), "plan.json")
    plan = pitplan("check quarry plan.json --json").json
    assert (plan["valid"], plan["status"]) == (True, "feasible")
    assert plan["goals"][3] == {"name": "trips", "value": 17, "bound": 0, "proven": False}


def test_every_broken_rule_is_named_and_no_reports_are_written(pitplan):
    write_plan(plan_for(quarry(), hauls=[("F1", "rich", "mill", "big", 9), *HAULS[1:]]), "bad.json")
    run = pitplan("check quarry bad.json --json --out shift")
    assert (run.status, run.json["valid"], len(run.json["faults"])) == (1, False, 3)
    assert not any(goal["proven"] for goal in run.json["goals"])
    assert all(fault in pitplan("check quarry bad.json").out for fault in run.json["faults"])
    assert not Path("shift/plan.json").exists()


def test_a_plan_is_judged_in_its_own_scenario(pitplan):
    write_plan(plan_for(quarry(), trucks={"big": 1}), "plan.json")
    assert "big trucks drive" in pitplan("check quarry plan.json").out
    assert pitplan("check quarry plan.json --trucks big=2").status == 0


@pytest.mark.parametrize(
    ("flags", "fault"),
    [
        ("--without E2", "E2 is not among"),
        ("--excavators 1", "E2 is not among"),
        ("--close north", "F1, which is closed"),
        ("--pin E1=F2", "E1 is pinned to F2"),
        ("--hours 1", "mill gets 1,000.0 t"),
    ],
)
def test_flags_ask_whether_a_plan_survives_a_change(pitplan, flags, fault):
    write_plan(plan_for(quarry()), "plan.json")
    status, out, _ = pitplan(f"check quarry plan.json {flags}")
    assert status == 1
    assert fault in out


@pytest.mark.parametrize(
    ("flags", "first"), [("--grade-tolerance 5", ("grade", 0)), ("--order trips", ("trips", 17))]
)
def test_proofs_do_not_survive_a_change(pitplan, flags, first):
    write_plan(plan_for(quarry()), "plan.json")
    plan = pitplan(f"check quarry plan.json {flags} --json").json
    assert (plan["valid"], plan["status"]) == (True, "feasible")
    assert (plan["goals"][0]["name"], plan["goals"][0]["value"]) == first


def test_a_file_without_a_plan_is_status_1(pitplan):
    write_plan(no_plan(quarry()), "plan.json")
    status, out, _ = pitplan("check quarry plan.json")
    assert status == 1
    assert "infeasible" in out


@pytest.mark.parametrize("content", [b"", b"{", b"[]", b"\xff\x00\x01", b"hello there"])
def test_a_file_that_is_no_plan_is_status_2(pitplan, content):
    Path("plan.json").write_bytes(content)
    status, out, err = pitplan("check quarry plan.json")
    assert (status, out) == (2, "")
    assert "plan.json" in err


def test_a_workbook_in_the_wrong_place_is_named_for_what_it_is(pitplan):
    write_mine(quarry(), "plan.xlsx")
    assert "looks like a table of materials" in pitplan("check quarry plan.xlsx").err
    Path("plan.xlsx").replace("quarry/trucks.csv")
    status, _, err = pitplan("check quarry")
    assert status == 2
    assert "trucks.csv: is a workbook" in err


def test_a_goal_is_proven_only_if_its_bound_is_in_its_level(pitplan):
    plan = plan_for(quarry(), allow={"stripping": 50})
    grade, size, stripping, trips = plan.goals
    goals = grade, size, replace(stripping, bound=160.0, best=160.0), trips
    write_plan(replace(plan, goals=goals), "plan.json")
    checked = pitplan("check quarry plan.json --json").json
    assert (checked["valid"], checked["status"]) == (True, "feasible")
    assert [goal["proven"] for goal in checked["goals"]] == [True, True, False, True]
    assert checked["goals"][2]["best"] == 160


def test_all_that_is_kept_as_notes_is_listed(pitplan):
    assert "notes" not in pitplan("check quarry").out
    Path("quarry/trucks.csv").write_text(
        "truck,payload_t,count,owner,spare\nbig,100,3,us,\nsmall,50,4,,"
    )
    Path("quarry/phones.csv").write_text("office,12\n")
    data = pitplan("check quarry --json").json
    assert (data["notes"], data["unread"]) == ({"trucks": ["owner"]}, ["phones.csv"])
    assert "Kept as notes in trucks: 'owner'\nNot read: 'phones.csv'" in pitplan("check quarry").out


def test_our_own_files_in_a_mines_folder_get_no_warning(pitplan):
    write_plan(plan_for(quarry()), "plan.json")
    before = pitplan("check quarry --json").json["warnings"]
    assert pitplan("check quarry plan.json --out quarry").status == 0
    assert pitplan("convert quarry quarry/copy.xlsx").status == 0
    assert Path("quarry/hauls.csv").exists()
    for mine in ("quarry", "quarry/copy.xlsx"):
        assert len(pitplan(f"check {mine} --json").json["warnings"]) == len(before)

import json
from dataclasses import replace

import pytest

from hybrid.api import check, read_plan, write_plan
from hybrid.errors import InputError
from hybrid.plan.file import plan_from_dict, plan_to_dict
from tests.quarry import plan_for, quarry
from tests.terraces import schedule_for, terraces


@pytest.fixture
def read(tmp_path):
    def read(data):
        (tmp_path / "file.json").write_text(json.dumps(data))
        return read_plan(tmp_path / "file.json")

    return read


def test_a_schedule_comes_back_from_its_file(tmp_path):
    schedule = replace(schedule_for(terraces()), warnings=("Łąka",), interrupted=True, seconds=2.5)
    write_plan(schedule, tmp_path / "schedule.json")
    again = read_plan(tmp_path / "schedule.json")
    assert again == schedule
    assert plan_to_dict(again) == plan_to_dict(schedule, has_totals=False)
    assert "Schedule of 3 shifts" in str(again)


def test_each_shift_is_a_whole_plan_of_the_mine_as_it_stood():
    schedule = schedule_for(terraces())
    for data, plan in zip(plan_to_dict(schedule)["shifts"], schedule.shifts, strict=True):
        assert check(plan.mine, plan_from_dict(data)).ok


def test_another_program_need_write_only_the_hauls(read):
    scenario = {"excavators": ["E1", "E2"], "grade_tolerance_pct": 0}
    full = plan_to_dict(schedule_for(terraces()))["shifts"]
    shifts = [
        {"scenario": scenario, "assignments": s["assignments"], "hauls": s["hauls"]} for s in full
    ]
    verdict = check(terraces(), read({"shifts": shifts}))
    assert (verdict.ok, verdict.values["feed"], verdict.values["moves"]) == (True, 300, 2)


def test_faults_name_their_shift(read):
    data = plan_to_dict(schedule_for(terraces()))
    data["shifts"][1]["hauls"][0]["trips"] = "many"
    data["goals"][4]["name"] = "move"
    with pytest.raises(InputError) as error:
        read(data)
    assert "did you mean 'moves'" in error.value.faults[0]
    assert "file.json: shifts[1].hauls[0].trips: expected a finite number" in error.value.faults[1]


def shouted(data):
    names = "excavator", "front", "material", "destination", "truck"
    for row in (*data["assignments"], *data["hauls"]):
        row.update({key: f" {row[key].swapcase()}" for key in names if key in row})
    scenario = data["scenario"]
    scenario["excavators"] = [name.lower() for name in scenario["excavators"]]
    scenario["pins"] = {name.lower(): at.swapcase() for name, at in scenario["pins"].items()}
    scenario["trucks"] = {name.upper(): count for name, count in scenario["trucks"].items()}
    return data


def test_names_match_in_any_letter_case(read, tmp_path):
    write_plan(plan_for(quarry(), pin={"E1": "F1"}, trucks={"big": 3}), tmp_path / "plan.json")
    assert check(quarry(), read(shouted(json.loads((tmp_path / "plan.json").read_text())))).ok
    data = plan_to_dict(schedule_for(terraces()))
    assert check(terraces(), read({**data, "shifts": list(map(shouted, data["shifts"]))})).ok

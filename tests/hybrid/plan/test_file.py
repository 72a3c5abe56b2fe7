import copy
import json
import math
import random
import subprocess
import sys
from dataclasses import replace

import pytest

from hybrid import write_plan
from hybrid.errors import InputError
from hybrid.mine.files import write_mine
from hybrid.plan.checker import check
from hybrid.plan.file import plan_from_dict, plan_to_dict, read_plan
from hybrid.plan.model import Goal, Haul, Plan, Progress, Scenario
from tests.hybrid.mine.forms import MINE
from tests.hybrid.mine.test_mutations import mutate_bytes
from tests.released.stored import FORMAT_1

STORED = FORMAT_1 / "plans" / "allowance.json"
MINIMAL = {
    "format": 1,
    "status": "optimal",
    "seconds": 0.2,
    "scenario": {"excavators": ["E1"], "grade_tolerance_pct": 4},
    "goals": [{"name": "trips", "value": 63, "bound": 63, "proven": True}],
    "assignments": [{"excavator": "E1", "front": "1"}],
    "hauls": [{"front": 1, "material": "rich", "destination": "mill", "truck": "big", "trips": 63}],
}


def test_the_stored_format_1_plan_opens_and_keeps_the_rules():
    plan = read_plan(STORED)
    assert plan.scenario == Scenario(("E1", "E2", "E3"), 2, 7, (), {"E1": "1"}, {"small": 5})
    assert plan.options["seed"] == 3 and plan.history and plan.goals[2].best is not None
    assert check(MINE, plan).faults == ()


def test_a_minimal_plan_opens():
    plan = plan_from_dict(MINIMAL)
    assert plan.goals == (Goal("trips", 63, 63, True),)
    assert plan.hauls == (Haul("1", "rich", "mill", "big", 63),)
    assert check(MINE, plan).faults == ()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_round_trip(tmp_path, encoding):
    none = Plan(status="infeasible", scenario=Scenario(("É",), 0, closed=("2",)), reason="why")
    unbounded = replace(read_plan(STORED), history=(Progress(0, (math.inf,), (0,)),))
    for plan in (none, unbounded, replace(unbounded, changes=("moved",), interrupted=True)):
        write_plan(plan, path := tmp_path / "plan.json")
        assert "Infinity" not in path.read_text("utf-8")
        path.write_text(path.read_text("utf-8"), encoding)
        assert read_plan(path) == plan


def test_the_outside_checker_accepts_our_files(shared, tmp_path):
    mine = replace(MINE, targets=MINE.targets[1:])  # it cannot work Fe out from the ranges
    plan = plan_from_dict(MINIMAL)
    goals = tuple(Goal(name, value, 0, False) for name, value in check(mine, plan).values.items())
    write_mine(mine, tmp_path)
    write_plan(replace(plan, goals=goals), tmp_path / "plan.json")
    command = [sys.executable, shared / "check_plan.py", tmp_path, tmp_path / "plan.json"]
    subprocess.run(command, check=True)


def test_half_a_trip_is_a_broken_rule_not_a_bad_file():
    plan = plan_from_dict(MINIMAL | {"hauls": [MINIMAL["hauls"][0] | {"trips": 62.5}]})
    assert "not a whole number" in check(MINE, plan).faults[0]


def test_all_faults_come_at_once():
    changes = {"scenario": 5, "goals": [{"name": "trip", "value": math.nan}], "hauls": None}
    with pytest.raises(InputError) as caught:
        plan_from_dict(MINIMAL | changes)
    places = [fault.partition(":")[0] for fault in caught.value.faults]
    assert places == ["goals[0].name", "goals[0].value", "scenario", "hauls"]
    assert "did you mean 'trips'" in caught.value.faults[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"format": 2}', "newer pitplan"),
        ('{\n"format": 1,}', "line 2"),
        ('{"format": 1, "format": 2}', "given twice"),
        ('{"seconds": NaN}', "seconds: expected a finite number"),
        ("[{}]", "got a list"),
        ("[" * 100_000, "nested too deeply"),
    ],
    ids=lambda text: text[:20],
)
def test_bad_files(tmp_path, text, cause):
    (tmp_path / "plan.json").write_text(text)
    with pytest.raises(InputError, match=f"plan.json.*{cause}"):
        read_plan(tmp_path / "plan.json")


def slots(data):
    for key in data if isinstance(data, dict) else range(len(data)):
        yield data, key
        if isinstance(data[key], dict | list):
            yield from slots(data[key])


@pytest.mark.slow
def test_any_mutation_gives_a_plan_or_an_input_error(tmp_path):
    values = [None, True, -1, 0, 0.5, 1e308, 10**400, math.nan, "", "x", "\ud800", [], [[]], {}]
    original, path, opened = json.loads(STORED.read_bytes()), tmp_path / "plan.json", 0
    for rng in map(random.Random, range(800)):
        data = copy.deepcopy(original)
        holder, key = rng.choice(list(slots(data)))
        holder[key] = rng.choice(values)
        if rng.random() < 0.2:
            del holder[key]
        content = json.dumps(data).encode()
        path.write_bytes(mutate_bytes(rng, content) if rng.random() < 0.3 else content)
        try:
            plan = read_plan(path)
        except InputError:
            continue
        opened += 1
        assert all(fault.encode() for fault in check(MINE, plan).faults)
        assert plan_from_dict(plan_to_dict(plan)).hauls == plan.hauls
    assert 0 < opened < 800

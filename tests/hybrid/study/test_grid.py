import json
from dataclasses import replace

import numpy as np
import pytest

from hybrid import Excavator, InputError, check, example_mine, sweep
from hybrid.study import grid
from hybrid.study.grid import grid_runs
from tests.quarry import no_plan, plan_for, quarry
from tests.shifts import fragile
from tests.tiny import brute_force, level

SMALL = {"excavators": [2, 3], "grade_tolerance_pct": [0, 1], "method": "exact", "jobs": 1}
EVERY = {(2, 0), (2, 1), (3, 0), (3, 1)}


def axes(runs):
    return [(run.excavators, run.grade_tolerance_pct) for run in runs]


class Solver:
    """Stands in for `solve` and notes its calls. `odd` holds other answers, by scenario."""

    def __init__(self):
        self.calls, self.odd = set(), {}

    def __call__(self, mine, start, **options):
        scenario = options["excavators"], options["grade_tolerance_pct"]
        self.calls.add(scenario)
        answer = self.odd.pop(scenario, lambda plan: plan)
        return answer(plan_for(mine, **options))

    def solved_by(self, mine, **options):
        self.calls = set()
        self.plans = sweep(mine, **{**SMALL, **options})
        return self.calls


@pytest.fixture
def solver(monkeypatch):
    monkeypatch.setattr("hybrid.search.solve.solve", solver := Solver())
    return solver


def raising(error):
    def answer(_):
        raise error

    return answer


def test_the_default_grid_is_the_papers():
    assert axes(grid_runs(example_mine())) == [(n, t) for n in (2, 3, 4, 5) for t in range(6)]


def test_the_default_counts_fit_the_mine_and_the_options():
    def counts(mine, **options):
        return [run.excavators for run in grid_runs(mine, None, 0, **options)]

    assert counts(quarry(excavators=[Excavator("E1", 900)])) == [1]
    assert counts(quarry(), pin={"E3": "F3"}) == [3]
    assert counts(quarry(), without=["E3"]) == [2]


def test_fleet_sizes_are_swept_and_any_iterable_will_do():
    runs = grid_runs(quarry(), np.array([2, 2]), 1, {"big": range(2, 4), "small": 5})
    assert axes(runs) == [(2, 1)] * 2
    assert [run.trucks for run in runs] == [{"big": 2, "small": 5}, {"big": 3, "small": 5}]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"excavators": []}, "excavators: expected one or more"),
        ({"excavators": ["E1"]}, "excavators: expected whole numbers"),
        ({"grade_tolerance_pct": [1, None]}, "grade_tolerance_pct: expected one or more"),
        ({"grade_tolerance_pct": [1, -1]}, "grade_tolerance_pct: expected a number"),
        ({"trucks": [1, 2]}, "trucks: expected the sizes"),
        ({"trucks": {"big": range(200), "small": range(200)}}, "the limit is 10,000"),
    ],
)
def test_a_bad_grid_is_refused_before_any_solve(solver, options, message):
    with pytest.raises(InputError, match=message):
        solver.solved_by(quarry(), **options)
    assert not solver.calls


@pytest.mark.mostly_slow
@pytest.mark.parametrize(("jobs", "method"), [(1, "exact"), (2, "hybrid")])
def test_each_scenario_gets_its_own_answer_in_order(jobs, method):
    mine = quarry()
    plans = sweep(mine, excavators=[1, 2], grade_tolerance_pct=[0, 4], jobs=jobs, method=method)
    assert [plan.status for plan in plans] == ["infeasible"] * 2 + ["optimal"] * 2
    assert all(plan.reason for plan in plans[:2])
    for plan, tolerance in zip(plans[2:], (0, 4), strict=True):
        best = brute_force(mine, excavators=2, grade_tolerance_pct=tolerance)
        assert [level(*value) for value in plan.values.items()] == list(best)
        assert check(mine, plan).ok
        assert plan.mine is mine
        assert plan.options["jobs"] == 1


@pytest.mark.mostly_slow(quick=4)
@pytest.mark.parametrize(
    ("mine", "options", "redone"),
    [
        (quarry(name="renamed", grade_tolerance_pct=4), {}, set()),
        (quarry(), {"time_limit": 10, "grade_tolerance_pct": [0.0, 1.0]}, set()),
        (quarry(), {"jobs": 2}, set()),
        (quarry(), {"grade_tolerance_pct": [0, 1, 2]}, {(2, 2), (3, 2)}),
        (quarry(excavators=[*quarry().excavators[:2], Excavator("E3", 9)]), {}, {(3, 0), (3, 1)}),
        (quarry(stripping_ratio=0.6), {}, EVERY),
        (quarry(cycles=quarry().cycles[:-1]), {}, EVERY),
        (quarry(), {"seed": 1}, EVERY),
        (quarry(), {"time_limit": 11}, EVERY),
        (quarry(), {"allow": {"size": 1}}, EVERY),
        (quarry(), {"close": ["F3"]}, EVERY),
        (quarry(), {"start": plan_for(quarry())}, EVERY),
    ],
)
def test_a_grid_redoes_only_what_changed(solver, tmp_path, mine, options, redone):
    assert solver.solved_by(quarry(), out=tmp_path) == EVERY
    assert solver.solved_by(mine, out=tmp_path, **options) == redone
    assert all(plan.found and plan.mine is mine for plan in solver.plans)


def test_a_grid_redoes_what_is_missing_or_damaged(solver, tmp_path):
    solver.solved_by(quarry(), out=tmp_path)
    missing, cut, edited, _ = sorted((tmp_path / "scenarios").iterdir())
    missing.unlink()
    cut.write_bytes(cut.read_bytes()[:200])
    data = json.loads(edited.read_text())
    data["goals"][0]["bound"] += 1
    edited.write_text(json.dumps(data))
    assert solver.solved_by(quarry(), out=tmp_path) == EVERY - {(3, 1)}


def test_a_failure_is_a_row_and_only_a_proof_of_no_plan_is_reused(solver, tmp_path):
    solver.odd = {
        (2, 0): raising(MemoryError("no room")),
        (2, 1): lambda plan: no_plan(plan.mine, "no_plan"),
        (3, 0): lambda plan: no_plan(plan.mine, "infeasible"),
    }
    solver.solved_by(quarry(), out=tmp_path)
    assert [p.status for p in solver.plans] == ["no_plan", "no_plan", "infeasible", "optimal"]
    assert "no room" in solver.plans[0].reason
    assert solver.solved_by(quarry(), out=tmp_path) == {(2, 0), (2, 1)}


@pytest.mark.parametrize(
    "ctrl_c", [raising(KeyboardInterrupt()), lambda plan: replace(plan, interrupted=True)]
)
def test_ctrl_c_stops_the_grid_and_keeps_what_is_done(solver, tmp_path, ctrl_c):
    solver.odd = {(3, 0): ctrl_c}
    assert solver.solved_by(quarry(), out=tmp_path) == {(3, 1), (3, 0)}
    assert [plan.interrupted for plan in solver.plans] == [True, True, True, False]
    assert solver.solved_by(quarry(), out=tmp_path) == EVERY - {(3, 1)}


@pytest.mark.parametrize(
    ("options", "compiles"),
    [
        ({"method": "hybrid"}, 1),
        ({}, 0),
        ({"start": plan_for(quarry())}, 0),
        ({"start": plan_for(quarry()), "hours": 1}, 1),
    ],
)
def test_kernels_are_compiled_once_and_only_if_needed(solver, monkeypatch, options, compiles):
    solved_before = []
    monkeypatch.setattr("hybrid.search.shift.warmup.is_compiled", lambda: False)
    monkeypatch.setattr(
        "hybrid.search.shift.warmup.warm_up", lambda: solved_before.append({*solver.calls})
    )
    solver.solved_by(quarry(), **options)
    assert solved_before == [set()] * compiles


def test_bad_input_met_by_a_scenario_stops_the_grid(solver):
    solver.odd = {(3, 1): raising(InputError("solver: not installed"))}
    with pytest.raises(InputError, match="not installed"):
        solver.solved_by(quarry())


def test_failed_writes_lose_no_plan(solver, tmp_path):
    (tmp_path / "grid.csv").mkdir()
    (tmp_path / "scenarios" / "2-excavators_0-pct.json").mkdir(parents=True)
    with pytest.warns(UserWarning, match="reports were not written"):
        solver.solved_by(quarry(), out=tmp_path)
    assert all(plan.found for plan in solver.plans)
    assert "not saved" in solver.plans[0].warnings[0]


@pytest.fixture
def simulated(monkeypatch):
    """The runs of each simulation that was made. An error in the list is raised in its turn."""
    calls, simulate = [], grid.simulate

    def counting(mine, plan, **delays):
        if len(calls) > 1 and calls[0] is KeyboardInterrupt:
            raise calls.pop(0)
        calls.append(delays["runs"])
        return simulate(mine, plan, **delays)

    monkeypatch.setattr(grid, "simulate", counting)
    return calls


@pytest.mark.slow
def test_simulations_are_added_to_saved_plans_and_are_kept_for_the_same_delays(
    solver, simulated, tmp_path
):
    def table():
        return [line.split(",") for line in (tmp_path / "grid.csv").read_text().splitlines()]

    assert solver.solved_by(quarry(), out=tmp_path) == EVERY
    plain = table()
    for runs in 5, 5, 6:
        assert not solver.solved_by(quarry(), out=tmp_path, simulate=True, runs=runs)
        assert [plan.simulation["runs"] for plan in solver.plans] == [runs] * 4
    assert simulated == [5] * 4 + [6] * 4
    assert [row[: len(plain[0])] for row in table()] == plain
    row = dict(zip(*table()[:2], strict=True))
    assert float(row["grade_p90"]) == solver.plans[0].simulation["goals"]["grade"]["p90"]
    assert "With delays" in (tmp_path / "report.html").read_text("utf-8")

    assert not solver.solved_by(quarry(), out=tmp_path)
    assert table() == plain and not any(plan.simulation for plan in solver.plans)
    assert not solver.solved_by(quarry(), out=tmp_path, simulate=True, runs=6)
    assert len(simulated) == 8
    assert solver.solved_by(fragile(quarry()), out=tmp_path, simulate=True, runs=6) == EVERY
    assert len(simulated) == 12


def test_ctrl_c_among_the_simulations_keeps_every_plan_and_resumes(solver, simulated, tmp_path):
    simulated.append(KeyboardInterrupt)
    solver.solved_by(quarry(), out=tmp_path, simulate=True, runs=5)
    assert [bool(plan.simulation) for plan in solver.plans] == [True, False, False, False]
    assert "3 plans still to do" in solver.plans[1].warnings[0]
    assert not solver.solved_by(quarry(), out=tmp_path, simulate=True, runs=5)
    assert len(simulated) == 4
    assert all(plan.simulation and not plan.warnings for plan in solver.plans)


def test_a_scenario_without_a_plan_has_no_simulation(solver, tmp_path):
    solver.odd[2, 0] = lambda plan: replace(plan, status="infeasible", goals=(), hauls=())
    solver.solved_by(quarry(), out=tmp_path, simulate=True, runs=5)
    assert [bool(plan.simulation) for plan in solver.plans] == [False, True, True, True]
    with pytest.raises(InputError, match="runs: has no effect without simulate"):
        sweep(quarry(), runs=5)

"""What becomes of the files that are in --out already."""

import re
import signal
from pathlib import Path

import pytest

from hybrid import read_plan
from hybrid.study import grid

QUICK = "quarry --method exact --jobs 1 --out shift"
LINES = {
    "solve": f"solve {QUICK}",
    "export": f"export {QUICK}",
    "tradeoffs": f"tradeoffs {QUICK} --allow size=50",
    "grid": f"grid {QUICK} --excavators 2 --grade-tolerance 0,1",
}


def contents(folder, pattern="**/*"):
    files = filter(Path.is_file, Path(folder).glob(pattern))
    return {path.relative_to(folder): path.read_bytes() for path in files}


def cancel(*_, **__):
    raise KeyboardInterrupt


@pytest.mark.mostly_slow
@pytest.mark.parametrize("command", LINES)
def test_a_replan_without_a_plan_keeps_the_earlier_files(pitplan, command):
    assert pitplan(LINES[command]).status == 0
    before = contents("shift")
    run = pitplan(f"{LINES[command]} --close north")
    assert (run.status, contents("shift")) == (1, before)
    assert "the earlier ones" in run.err and "Saved in" not in run.err


@pytest.mark.mostly_slow
@pytest.mark.parametrize(
    "where", ["search.shift.pooled.PooledSearch.run", "search.shift.solve.Encoding"]
)
@pytest.mark.parametrize("command", LINES)
def test_a_replan_cancelled_before_a_plan_keeps_them(pitplan, monkeypatch, command, where):
    pitplan(LINES[command])
    before = contents("shift")
    monkeypatch.setattr(f"hybrid.{where}", cancel)
    run = pitplan(f"{LINES[command]} --seed 1")
    assert (run.status, contents("shift"), "the earlier ones" in run.err) == (1, before, True)


def test_a_grid_names_the_scenarios_that_it_leaves_as_they_were(pitplan):
    line = f"grid {QUICK} --excavators 2,3 --grade-tolerance 0"
    pitplan(line)
    run = pitplan(f"{line} --without E1")
    assert "the earlier ones, not this run's: 2-excavators_0-pct.json" in run.err
    assert read_plan("shift/scenarios/2-excavators_0-pct.json").found


@pytest.mark.mostly_slow
@pytest.mark.parametrize(
    ("line", "owner"),
    [
        (LINES["solve"], "~$plan.xlsx"),
        (LINES["tradeoffs"], ".~lock.plan.xlsx#"),
        (LINES["export"], ".~lock.variables.csv#"),
        (LINES["grid"], ".~lock.grid.csv#"),
        ("check quarry first/plan.json --out shift", "~$plan.xlsx"),
    ],
)
def test_an_open_file_sends_the_whole_result_elsewhere(pitplan, line, owner):
    pitplan("solve quarry --method exact --out first")
    pitplan(line)
    names = contents("shift").keys()
    Path("shift", owner).touch()
    before = contents("shift", "*")
    run = pitplan(f"{line} --order trips" if "check" in line else f"{line} --seed 1")
    assert (run.status, contents("shift", "*")) == (2, before)
    assert run.out and "is open in another program" in run.err
    assert contents(re.search("all of them are in (.*)", run.err)[1]).keys() == names


def test_earlier_offers_go_and_the_users_files_stay(pitplan):
    pitplan(f"tradeoffs {QUICK} --allow size=1%")
    Path("shift/offers/size-chosen.json").touch()
    pitplan(LINES["tradeoffs"])
    assert {path.stem for path in contents("shift/offers")} == {"size-50", "size-chosen"}


@pytest.mark.slow
def test_a_grid_ends_with_its_own_scenarios_after_another_runs_saves(pitplan, monkeypatch):
    def then_another_run(*args, real=grid.plan_grid, **settings):
        plans = real(*args, **settings)
        monkeypatch.setattr(grid, "plan_grid", real)
        pitplan(f"{LINES['grid']} --seed 7")
        return plans

    monkeypatch.setattr(grid, "plan_grid", then_another_run)
    pitplan(LINES["grid"])
    assert [read_plan(p).options["seed"] for p in Path("shift/scenarios").iterdir()] == [0, 0]


def test_a_stop_while_the_reports_are_drawn_does_not_lose_them(pitplan, monkeypatch):
    monkeypatch.setattr(
        "hybrid.report.files.result_page", lambda _: signal.raise_signal(signal.SIGTERM) or "page"
    )
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        assert (pitplan(LINES["solve"]).status, len(contents("shift"))) == (0, 5)
    finally:
        signal.signal(signal.SIGTERM, before)

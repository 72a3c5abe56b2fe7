import csv
import subprocess
import sys
from pathlib import Path

import pytest

from hybrid import check, read_plan
from tests.quarry import quarry

QUICK = "--method exact --jobs 1"


def rows_of(path):
    return list(csv.DictReader(Path(path).read_text(encoding="utf-8-sig").splitlines()))


@pytest.mark.slow
def test_grid_prints_a_list_of_plans_and_writes_its_reports(pitplan):
    run = pitplan(f"grid quarry {QUICK} --excavators 1,2 --grade-tolerance 0,3 --json --out g")
    assert run.status == 0
    assert [plan["status"] for plan in run.json] == ["infeasible"] * 2 + ["optimal"] * 2
    assert "4/4" not in run.err  # which is no terminal
    assert len(rows_of("g/grid.csv")) == 4
    assert Path("g/report.html").is_file()
    assert pitplan("check quarry g/scenarios/2-excavators_3-pct.json").status == 0


def test_a_grid_without_any_plan_is_status_1(pitplan):
    status, out, _ = pitplan(f"grid quarry {QUICK} --excavators 1 --grade-tolerance 0")
    assert status == 1
    assert "excavator" in out


def test_tradeoffs_prints_and_writes_each_offer(pitplan):
    run = pitplan(f"tradeoffs quarry {QUICK} --allow size=50,1% --allow grade=25 --json --out t")
    offers = [(offer["goal"], offer["allowance"]) for offer in run.json["offers"]]
    assert (run.status, offers) == (0, [("grade", 25), ("size", 50), ("size", "1%")])
    allowed = [row["allow"] for row in rows_of("t/tradeoffs.csv")]
    assert allowed == ["nothing", "grade=25", "size=50", "size=1%"]
    for name in ("plan", "offers/size-1pct", "offers/grade-25"):
        assert check(quarry(), read_plan(f"t/{name}.json")).ok


def test_tradeoffs_without_a_plan_gives_the_reason(pitplan):
    status, out, _ = pitplan(f"tradeoffs quarry {QUICK} --excavators 1")
    assert status == 1
    assert "Infeasible" in out


def test_the_outside_checker_accepts_a_grid_of_the_papers_mine(pitplan, shared):
    mine = str(shared / "mines" / "martins2023")
    line = "grid --excavators 2,5 --grade-tolerance 3 --time-limit 1 --jobs 1"
    assert pitplan(f"{line} --out g", mine).status == 0
    for name in ("2-excavators_3-pct", "5-excavators_3-pct"):
        command = [sys.executable, shared / "check_plan.py", mine, f"g/scenarios/{name}.json"]
        assert subprocess.run(command, capture_output=True).returncode == 0


@pytest.mark.parametrize("command", ["solve", "grid", "tradeoffs"])
def test_a_crash_is_not_taken_for_a_shift_without_a_plan(pitplan, monkeypatch, caplog, command):
    def fail(*_, **__):
        raise KeyError("a slip")

    monkeypatch.setattr("hybrid.search.solve.solve", fail)
    run = pitplan(f"{command} quarry --method exact --jobs 1")
    assert run.status == 3 and "pitplan crashed" in run.err.splitlines()[-1]
    assert (run.err + caplog.text).count('raise KeyError("a slip")') == 1

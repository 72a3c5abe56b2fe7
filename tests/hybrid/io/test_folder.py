import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from hybrid import InputError, read_plan, write_reports
from hybrid.io.folder import Output, locked, write_folder
from tests.quarry import no_plan, plan_for, quarry


def test_no_plan_leaves_a_plan_alone_and_warns(tmp_path):
    write_reports(plan_for(quarry()), tmp_path)
    with pytest.warns(UserWarning, match="the earlier ones") as caught:
        write_reports(no_plan(quarry()), tmp_path)
    assert read_plan(tmp_path / "plan.json").found and caught[0].filename == __file__


def test_runs_at_once_take_turns_and_leave_no_lock(tmp_path, monkeypatch):
    renames, names = [], [f"{stage}-trips.gurobi.mst" for stage in "123"]

    def replace(draft, path, real=Path.replace):
        renames.append(draft.read_text())
        time.sleep(0.005)
        return real(draft, path)

    def write(run):
        return write_folder(tmp_path, Output(dict.fromkeys(names, f"# MIP start for {run}"), True))

    monkeypatch.setattr(Path, "replace", replace)
    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(write, range(12)))
    assert renames[::3] == renames[1::3] == renames[2::3]
    assert {p.name: p.read_text() for p in tmp_path.iterdir()} == dict.fromkeys(names, renames[-1])


def test_a_lock_that_is_never_let_go_loses_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr("hybrid.io.folder.LOCK_SECONDS", 0.05)
    with locked(tmp_path / "out"), ThreadPoolExecutor(1) as pool:
        error = pool.submit(write_reports, plan_for(quarry()), tmp_path / "out").exception()
    assert isinstance(error, InputError) and "another run" in str(error)
    assert read_plan(*tmp_path.glob("out-*/plan.json")).found

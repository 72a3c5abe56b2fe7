"""What only a real process shows: its imports, its streams and its signals."""

import json
import os
import signal
from dataclasses import replace
from pathlib import Path

import pytest

from hybrid import check, example_mine, read_plan, write_mine, write_plan
from hybrid.mine.example import costed_example
from hybrid.study import single_thread_defaults
from tests.processes import finish, posix_only, python, wait_until
from tests.quarry import plan_for, quarry
from tests.real_solvers import needs

SLOW_GRID = ("-m", "hybrid", "grid", "plain", "--method", "exact", "--time-limit", 0.5, "--jobs", 2)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_mine(quarry(), "quarry")
    write_plan(plan_for(quarry()), "plan.json")


def saved_scenarios():
    return {path: path.read_bytes() for path in Path("g/scenarios").glob("*.json")}


def test_help_loads_nothing_heavy_and_threads_are_set_before_numpy():
    code = (
        "import os, sys; os.environ.pop('OMP_NUM_THREADS', 0); from hybrid.cli import main;"
        "main(['solve', '--help']); heavy = {'numpy', 'numba', 'mip', 'joblib', 'openpyxl'};"
        "print(heavy & set(sys.modules), os.environ['OMP_NUM_THREADS'])"
    )
    with python("-c", code) as process:
        assert finish(process)[1].endswith("set() 1\n")


def test_the_users_thread_count_stands(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "3")
    monkeypatch.delenv("OPENBLAS_NUM_THREADS", raising=False)
    assert single_thread_defaults()["OPENBLAS_NUM_THREADS"] == "3"


@pytest.mark.slow
@posix_only
@needs("cbc")
def test_a_closed_pipe_is_no_failure_and_the_files_are_still_written():
    reader, writer = os.pipe()
    os.close(reader)
    line = "-m hybrid grid quarry --excavators 2 --grade-tolerance 0 --method exact --out g"
    with python(*line.split(), stdout=writer, stderr=writer) as process:
        os.close(writer)
        assert finish(process)[0] == 0
    assert Path("g/grid.csv").is_file()


@pytest.mark.slow
def test_a_console_without_accents_gets_plain_letters_and_exact_json():
    plan = plan_for(quarry())
    write_plan(replace(plan, hauls=(replace(plan.hauls[0], front="São João 北"),)), "plan.json")
    line, ascii_only = (
        ("-m", "hybrid", "check", "quarry", "plan.json"),
        {"PYTHONIOENCODING": "ascii"},
    )
    with python(*line, env=ascii_only) as text, python(*line, "--json", env=ascii_only) as data:
        assert "Sao Joao ? rich" in finish(text)[1]
        assert json.loads(finish(data)[1])["hauls"][0]["front"] == "São João 北"


@pytest.mark.mostly_slow
@posix_only
@pytest.mark.parametrize("stop", ["SIGINT", "SIGTERM"])
def test_a_stop_prints_and_saves_the_best_plan_so_far(stop):
    code = f"""if True:
        import os, signal, sys
        from exact.model.ledger import Ledger
        from hybrid.cli import main
        from hybrid.search.shift.warmup import warm_up

        def offer(ledger, solution, real=Ledger.offer):
            entry = real(ledger, solution)
            if entry and Ledger.offer is offer:
                Ledger.offer = real
                os.killpg(0, signal.{stop})
            return entry

        warm_up()
        Ledger.offer = offer
        signal.signal(signal.SIGINT, signal.default_int_handler)
        sys.exit(main("solve --time-limit 600 --json --out shift".split()))
    """
    with python("-c", code) as process:
        status, out, err = finish(process)
    assert (status, json.loads(out)["interrupted"], "Traceback" in err) == (0, True, False)
    assert check(costed_example(), read_plan("shift/plan.json")).ok


@pytest.mark.slow
@posix_only
@needs("cbc")
def test_ctrl_c_keeps_the_finished_scenarios_of_a_grid():
    write_mine(example_mine(), "plain")

    def as_in_a_terminal():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with python(*SLOW_GRID, "--json", "--out", "g", preexec_fn=as_in_a_terminal) as process:
        wait_until(saved_scenarios)
        os.killpg(process.pid, signal.SIGINT)
        _, out, err = finish(process)
    assert {plan["interrupted"] for plan in json.loads(out)} == {True, False}
    assert "The same command resumes" in err
    assert "Traceback" not in err
    assert Path("g/grid.csv").is_file()


@pytest.mark.slow
@posix_only
@needs("cbc")
def test_a_killed_grid_leaves_no_workers_and_resumes():
    line = ("-m", "hybrid", "grid", "quarry", "--method=exact", "--excavators=2", "--out=g")
    with python(*line, "--jobs=2") as process:
        wait_until(saved_scenarios)
        process.kill()
        finish(process)  # its workers hold the pipes for as long as they live
    before = saved_scenarios()
    with python(*line, "--jobs=1", "--json") as process:
        assert [plan["status"] for plan in json.loads(finish(process)[1])] == ["optimal"] * 6
    assert before.items() <= saved_scenarios().items()

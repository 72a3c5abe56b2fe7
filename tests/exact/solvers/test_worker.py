import math
import os
import signal
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import pytest
from joblib import Parallel, delayed

from exact.milp import Limits
from exact.solvers import SolverError, SolverUnavailable
from exact.solvers import worker as workers
from exact.solvers.worker import Worker, borrow, release
from tests.milps import knapsack, market_split
from tests.real_solvers import each_direct

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")


@pytest.fixture
def busy():
    with closing(Worker("cbc")) as worker:
        worker.wait_for_start(60)
        worker.submit(market_split()[0], Limits(math.inf))
        yield worker


@each_direct
def test_solves_one_model_after_another_in_silence(solver, capfd):
    relaxed = knapsack()
    relaxed.is_integer[:] = False
    with closing(Worker(solver)) as worker:
        for milp, optimum in ((relaxed, -21), (knapsack(), -20)):
            worker.submit(milp, Limits(60))
            assert worker.busy
            assert worker.poll(60).bound == pytest.approx(optimum, abs=1e-3)
            assert not worker.busy
    assert capfd.readouterr() == ("", "")


def test_an_interrupted_cbc_gives_its_point_and_no_bound(busy):
    assert busy.poll(0.5) is None
    busy.interrupt()
    assert busy.poll(60)[::2] == ("stopped", -math.inf)
    busy.submit(knapsack(), Limits(60))
    assert busy.poll(60).status == "optimal"


@posix
def test_a_crash_is_an_error(busy):
    os.kill(busy._process.pid, signal.SIGKILL)
    with pytest.raises(SolverError, match="CBC crashed"):
        busy.poll(60)


@posix
def test_a_hang_is_an_error_and_never_blocks_the_owner(monkeypatch):
    monkeypatch.setattr(workers, "HANG_SECONDS", 0.1)
    with closing(Worker("cbc")) as worker:
        worker.wait_for_start(60)
        os.kill(worker._process.pid, signal.SIGSTOP)
        worker.submit(knapsack(), Limits(0.1), start=bytes(10**7))  # more than a pipe holds
        with pytest.raises(SolverError, match="CBC hung"):
            worker.poll(60)
        assert not worker.is_alive


def test_a_package_that_does_not_load_is_named(tmp_path, monkeypatch):
    (tmp_path / "gurobipy.py").write_text("raise ImportError('no such library')")
    monkeypatch.syspath_prepend(tmp_path)
    with closing(Worker("gurobi")) as worker:
        worker.submit(knapsack(), Limits(1))
        with pytest.raises(SolverUnavailable, match=r"no such library.*pip install gurobipy"):
            worker.poll(60)


def test_only_an_idle_worker_is_kept(busy):
    idle = borrow("cbc")
    release(busy)
    release(idle)
    assert not busy.is_alive
    assert borrow("cbc") is idle
    release(idle)
    idle.close()
    fresh = borrow("cbc")
    assert fresh.is_alive
    release(fresh)


def test_works_inside_joblib():
    def solve(milp):
        worker = borrow("cbc")
        worker.submit(milp, Limits(60))
        return worker.poll(60).status

    assert Parallel(2)(delayed(solve)(knapsack()) for _ in range(1)) == ["optimal"]


@posix
def test_dies_with_its_owner_and_does_not_rerun_its_script(tmp_path):
    psutil = pytest.importorskip("psutil")
    script = tmp_path / "unguarded.py"
    script.write_text(
        "import os\n"
        "from exact.milp import Limits\n"
        "from exact.solvers.worker import Worker\n"
        "from tests.milps import market_split\n"
        "worker = Worker('cbc')\n"
        "print(worker._process.pid, flush=True)\n"
        "worker.submit(market_split()[0], Limits(120))\n"
        "worker.wait_for_start(60), worker.poll(0.2), os.kill(os.getpid(), 9)\n"
    )
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[3])}
    run = subprocess.run([sys.executable, script], env=environment, capture_output=True, timeout=90)
    (pid,) = map(int, run.stdout.split())

    def is_running():
        try:
            return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    patience = time.monotonic() + 30
    while is_running() and time.monotonic() < patience:
        time.sleep(0.02)
    assert not is_running()

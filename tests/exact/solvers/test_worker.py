import math
import os
import signal
import subprocess
from contextlib import closing

import pytest
from joblib import Parallel, delayed

from exact.milp.model import Limits
from exact.solvers import SolverError, SolverUnavailable
from exact.solvers import worker as workers
from exact.solvers.worker import SolverProcess, borrow, release
from tests.polytopes import knapsack, market_split
from tests.processes import finish, posix_only, python
from tests.real_solvers import each_direct, needs

# Its worker shares its standard error, so `finish` returns only once both have ended.
OWNER = """
import os, subprocess, sys
from exact.milp.model import Limits
from exact.solvers import worker as workers
from tests.polytopes import market_split
subprocess.DEVNULL = sys.stderr
"""


@pytest.fixture
def busy():
    with closing(SolverProcess("cbc")) as worker:
        worker.wait_for_start(60)
        worker.submit(market_split()[0], Limits(math.inf))
        yield worker


@each_direct
def test_solves_one_model_after_another_in_silence(solver, capfd):
    relaxed = knapsack()
    relaxed.is_integer[:] = False
    with closing(SolverProcess(solver)) as worker:
        for milp, optimum in ((relaxed, -21), (knapsack(), -20)):
            worker.submit(milp, Limits(60))
            assert worker.busy
            assert worker.poll(60).bound == pytest.approx(optimum, abs=1e-3)
            assert not worker.busy
    assert capfd.readouterr() == ("", "")


@pytest.mark.slow
def test_an_interrupted_cbc_gives_its_point_and_no_bound(busy):
    assert busy.poll(0.5) is None
    busy.interrupt()
    assert busy.poll(60)[::2] == ("stopped", -math.inf)
    busy.submit(knapsack(), Limits(60))
    assert busy.poll(60).status == "optimal"


def test_a_crash_is_an_error(busy):
    busy._process.kill()
    with pytest.raises(SolverError, match="CBC crashed"):
        busy.poll(60)


@pytest.mark.slow
@posix_only
def test_a_hang_is_an_error_and_never_blocks_the_owner(monkeypatch):
    monkeypatch.setattr(workers, "HANG_SECONDS", 0.1)
    with closing(SolverProcess("cbc")) as worker:
        worker.wait_for_start(60)
        os.kill(worker._process.pid, signal.SIGSTOP)
        worker.submit(knapsack(), Limits(0.1), start=bytes(10**7))  # more than a pipe holds
        with pytest.raises(SolverError, match="CBC hung"):
            worker.poll(60)
        assert not worker.is_alive


def test_a_package_that_does_not_load_is_named(tmp_path, monkeypatch):
    (tmp_path / "gurobipy.py").write_text("raise ImportError('no such library')")
    monkeypatch.syspath_prepend(tmp_path)
    with closing(SolverProcess("gurobi")) as worker:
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


@needs("cbc")
def test_works_inside_joblib():
    def solve(milp):
        worker = borrow("cbc")
        worker.submit(milp, Limits(60))
        return worker.poll(60).status

    assert Parallel(2)(delayed(solve)(knapsack()) for _ in range(1)) == ["optimal"]


@pytest.mark.slow
@needs("cbc")
def test_dies_with_its_owner_and_does_not_rerun_its_script(tmp_path):
    script = tmp_path / "unguarded.py"
    script.write_text(
        OWNER + "worker = workers.SolverProcess('cbc')\n"
        "print('started', flush=True)\n"
        "worker.submit(market_split()[0], Limits(1000))\n"
        "worker.wait_for_start(60), worker.poll(0.2), os._exit(9)\n"
    )
    with python(script) as process:
        assert finish(process)[:2] == (9, "started\n")


@pytest.mark.mostly_slow
@pytest.mark.parametrize("load", ["time.sleep(0.5)", "re.match('(a*)*b', 'a' * 33)"])
def test_dies_with_an_owner_that_died_while_it_loaded(tmp_path, load):
    """The second load hangs with the GIL held, as a library's does."""
    package = f"import re, time\nfrom unittest.mock import Mock\n{load}\n__getattr__ = Mock()"
    (tmp_path / "highspy.py").write_text(package)
    code = OWNER + (
        f"sys.path.insert(0, {str(tmp_path)!r})\n"
        "workers.START_SECONDS = 1.0\n"
        "workers.SolverProcess('highs'), os._exit(9)\n"
    )
    with python("-c", code) as process:
        assert finish(process)[0] == 9


def test_a_library_loads_before_any_thread_waits_and_never_sees_the_jobs(tmp_path, monkeypatch):
    (tmp_path / "highspy.py").write_text(
        "import os, stat, threading\n"
        "is_pipe = stat.S_ISFIFO(os.fstat(0).st_mode)\n"
        "raise ImportError(f'{threading.active_count()} thread, pipe {is_pipe}')\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    with closing(SolverProcess("highs")) as worker:
        worker.submit(knapsack(), Limits(1))
        with pytest.raises(SolverUnavailable, match="1 thread, pipe False"):
            worker.poll(60)


@needs("cbc")
def test_works_in_a_python_that_ignores_its_environment(monkeypatch):
    popen = subprocess.Popen
    monkeypatch.setattr(
        subprocess, "Popen", lambda line, **rest: popen([line[0], "-I", *line[1:]], **rest)
    )
    with closing(SolverProcess("cbc")) as worker:
        worker.submit(knapsack(), Limits(60))
        assert worker.poll(60).status == "optimal"

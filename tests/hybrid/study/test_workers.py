import os
import time

import pytest

from hybrid.study.workers import on_processes
from tests.processes import posix_only, wait_until


@pytest.mark.slow
def test_a_dying_worker_costs_only_its_own_job(tmp_path):
    def work(job):
        with open(tmp_path / job, "a") as tries:
            tries.write("x")
        if job == "slow":
            wait_until((tmp_path / "last").exists)
        elif job == "fatal" or (job == "unlucky" and (tmp_path / job).read_text() == "x"):
            os._exit(9)
        elif job == "raises":
            raise ValueError(job)
        return job

    jobs = ["slow", "fatal", "unlucky", "raises", "last"]
    results = dict(on_processes(work, jobs, 2))
    assert [results[index] for index in (0, 2, 4)] == ["slow", "unlucky", "last"]
    assert (type(results[1]), type(results[3])) == (ChildProcessError, ValueError)
    assert [len((tmp_path / job).read_text()) for job in jobs] == [1, 2, 2, 1, 1]


@posix_only
def test_workers_have_one_thread_and_closing_kills_them(monkeypatch):
    def work(seconds):
        time.sleep(seconds)
        return os.getpid(), os.environ["OMP_NUM_THREADS"]

    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    results = on_processes(work, [0, 600], 1)
    _, (worker, threads) = next(results)
    results.close()
    assert threads == "1"
    with pytest.raises(ProcessLookupError):
        os.kill(worker, 0)

"""The grid on a real Dask scheduler and two worker processes, all on loopback."""

import json
import os
import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

from hybrid import InputError, check, sweep
from tests.processes import PATIENCE_SECONDS, python, wait_until
from tests.quarry import quarry
from tests.real_solvers import needs

distributed = pytest.importorskip("distributed")

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


class Cluster(ExitStack):
    def __init__(self, folder, allowed_failures=3):
        super().__init__()
        self.folder, file = folder, folder / "scheduler.json"
        self.env = {"DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": str(allowed_failures)}
        self.scheduler = self._start("scheduler", "--port", 0, "--scheduler-file", file)
        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def add_workers(self, count):
        flags = "--no-nanny", "--nthreads", 1, "--local-directory", self.folder
        workers = [self._start("worker", self.address, *flags) for _ in range(count)]
        with distributed.Client(self.address, set_as_default=False) as client:
            client.wait_for_workers(count, timeout=PATIENCE_SECONDS)
        return workers

    def _start(self, role, *flags):
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        module = f"distributed.cli.dask_{role}"
        return self.enter_context(python("-m", module, *LOOPBACK, *flags, env=self.env, **quiet))


@pytest.mark.slow
@needs("cbc")
def test_a_grid_survives_the_death_of_a_worker(tmp_path):
    mine, saved = quarry(), tmp_path / "grid" / "scenarios"
    options = {"excavators": 2, "method": "exact"}
    with ThreadPoolExecutor() as threads, Cluster(tmp_path) as cluster:
        victim, _ = cluster.add_workers(2)
        grid = threads.submit(sweep, mine, scheduler=cluster.address, out=saved.parent, **options)
        wait_until(lambda: any(saved.glob("*.json")) or grid.done())
        victim.kill()
        plans = grid.result(PATIENCE_SECONDS)
    local = sweep(mine, jobs=1, **options)
    assert [plan.scenario for plan in plans] == [plan.scenario for plan in local]
    for plan, same in zip(plans, local, strict=True):
        assert (plan.status, plan.values["trips"]) == ("optimal", same.values["trips"])
        assert check(mine, plan).ok
    assert len(list(saved.iterdir())) == 6


@pytest.mark.slow
def test_no_workers_a_fatal_job_and_a_lost_scheduler_never_hang(tmp_path, monkeypatch):
    from hybrid.study.cluster import on_cluster

    def work(job):
        if job == "fatal":
            os._exit(9)
        if job == "endless":
            wait_until(lambda: False)
        return os.getpid() if job == "where" else 1 / job

    with Cluster(tmp_path, allowed_failures=0) as cluster:
        with monkeypatch.context() as patch, pytest.raises(InputError, match="has no workers"):
            patch.setattr("hybrid.study.cluster.CONNECT_SECONDS", 1)
            sweep(quarry(), scheduler=cluster.address)
        workers = cluster.add_workers(2)
        results = dict(on_cluster(work, ["fatal"], cluster.address))
        assert isinstance(results[0], distributed.KilledWorker)
        results = dict(on_cluster(work, [0, "where"], cluster.address))
        assert isinstance(results[0], ZeroDivisionError)
        assert results[1] in [worker.pid for worker in workers]
        running = on_cluster(work, [2, "endless"], cluster.address)
        assert next(running) == (0, 0.5)
        cluster.scheduler.kill()
        assert [isinstance(result, BaseException) for _, result in running] == [True]


def test_a_scheduler_that_does_not_answer_is_bad_input(monkeypatch):
    monkeypatch.setattr("hybrid.study.cluster.CONNECT_SECONDS", 0.2)
    with socket.socket() as silent, pytest.raises(InputError, match="no Dask scheduler answers"):
        silent.bind(("127.0.0.1", 0))
        sweep(quarry(), scheduler=f"tcp://127.0.0.1:{silent.getsockname()[1]}")

"""Runs jobs on a Dask cluster, through joblib."""

import warnings
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Future
from typing import Any

from joblib import Parallel, delayed
from joblib._dask import DaskDistributedBackend

from hybrid.errors import InputError

CONNECT_SECONDS = 10


def on_cluster(
    work: Callable[[Any], Any], jobs: Sequence[Any], address: str
) -> Generator[tuple[int, Any], None, None]:
    """Yield (index, result or exception) as each job ends. Dask reruns the job of a dead worker."""
    with _connect(address) as client, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="joblib")  # about the jobs that Ctrl-C drops
        parallel = Parallel(
            backend=_Backend(client=client),
            batch_size=1,
            pre_dispatch="all",
            return_as="generator_unordered",
        )
        yield from parallel(delayed(_numbered)(index, work, job) for index, job in enumerate(jobs))


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("scheduler: needs Dask; run `pip install distributed`") from None
    if not isinstance(address, str) or not address.strip():
        raise InputError(f"scheduler: expected an address such as tcp://host:8786, got {address!r}")
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"scheduler: no Dask scheduler answers at {address}: {error}") from error
    try:
        client.wait_for_workers(1, timeout=CONNECT_SECONDS)
    except TimeoutError:
        client.close()
        raise InputError(f"scheduler: the cluster at {address} has no workers") from None
    return client


def _numbered(index: int, work: Callable[[Any], Any], job: Any) -> tuple[int, Any]:
    return index, work(job)


class _Backend(DaskDistributedBackend):
    """joblib's backend, with a failure as the result of its own job.

    Left alone, it waits for ever for a job that Dask has given up, and drops all jobs when one
    raises.
    """

    def effective_n_jobs(self, n_jobs: int | None) -> int:
        """At 1, joblib would run the jobs here and not on the cluster."""
        return 2

    def submit(self, func: Any, callback: Any = None) -> Any:
        ((_, (index, *_), _),) = func.items

        def settle(done: "Future[Any]") -> None:
            outcome = done.exception() or done.result()
            callback([(index, outcome)] if isinstance(outcome, BaseException) else outcome)

        future = super().submit(func, lambda _: None)
        future.add_done_callback(settle)
        return future

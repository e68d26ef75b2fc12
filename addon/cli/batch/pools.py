"""Where jobs run: in processes on this machine, or on the workers of a Dask cluster."""

import logging
import queue
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ...core.errors import InputError
from .. import process
from ..trace import FAILED, Result
from .job import Job

Idle = Callable[[], None]

_CONNECT_SECONDS = 10
_POLL_SECONDS = 0.5  # on Windows, Ctrl-C does not end an endless wait


@dataclass(frozen=True)
class Pool:
    # Yields each job as it ends, and calls its second argument now and then meanwhile.
    run: Callable[[Sequence[Job], Idle], Iterator[tuple[Job, Result]]]
    workers: Callable[[], int]  # how many it can run at once, just now
    running: Callable[[], dict[Job, float]] = dict  # how far each job is, where that is known


@contextmanager
def local_pool(launch: process.Launch, workers: int) -> Iterator[Pool]:
    """Leaving this stops the jobs that still run."""
    stop = threading.Event()
    watches: dict[Job, process.Watch] = {}
    with tempfile.TemporaryDirectory(prefix="vertexkit-") as folder:
        if launch.blender and launch.blender != process.own_blender():
            launch = replace(launch, package=process.copy_package(Path(folder)))
        threads = ThreadPoolExecutor(workers)

        def run(jobs: Sequence[Job], idle: Idle) -> Iterator[tuple[Job, Result]]:
            watches.update({job: process.Watch(stop) for job in jobs})
            futures = {
                threads.submit(process.run, list(j.argv), launch, watches[j]): j for j in jobs
            }
            for future in _as_ended(futures, idle):
                del watches[futures[future]]
                yield futures[future], future.result()

        def running() -> dict[Job, float]:
            shares = {job: watch.share_done() for job, watch in watches.items()}
            return {job: share for job, share in shares.items() if share is not None}

        try:
            yield Pool(run, lambda: workers, running)
        finally:
            stop.set()
            threads.shutdown(cancel_futures=True)


@contextmanager
def cluster_pool(launch: process.Launch, address: str) -> Iterator[Pool]:
    """Each task starts a process on its worker. Dask sends a lost worker's tasks to another."""
    client = _connect(address)

    def run(jobs: Sequence[Job], idle: Idle) -> Iterator[tuple[Job, Result]]:
        futures = {client.submit(process.run, list(j.argv), launch, pure=False): j for j in jobs}
        for future in _as_ended(dict(futures), idle, lambda: client.status == "running"):
            job = futures.pop(future)
            result = _collected(future)
            future.release()  # else Dask would run it again if the worker that holds it is lost
            yield job, result
        for job in futures.values():
            yield job, Result(FAILED, [f"the scheduler at {address} was lost"])

    def threads() -> int:
        with suppress(OSError, RuntimeError):
            return sum(client.nthreads().values()) if client.status == "running" else 0
        return 0

    try:
        if not threads():
            print(f"Waiting for workers to join {address}", file=sys.stderr, flush=True)
        yield Pool(run, threads)
    finally:
        client.close()


def _as_ended(
    futures: dict[Any, Job], idle: Idle, is_alive: Callable[[], bool] = lambda: True
) -> Iterator[Any]:
    ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
    for future in futures:
        future.add_done_callback(ended.put)
    waiting = len(futures)
    while waiting and is_alive():
        try:
            future = ended.get(timeout=_POLL_SECONDS)
        except queue.Empty:
            idle()
            continue
        waiting -= 1
        yield future


def _connect(address: str) -> Any:
    try:
        from distributed import Client  # type: ignore[import-not-found, unused-ignore]
    except ImportError:
        reason = "--scheduler needs the pip command with Dask: pip install 'vertexkit[cluster]'"
        raise InputError(reason) from None
    for name in ("distributed", "distributed.client"):  # what they would log is said in a line
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError, TypeError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None


def _collected(future: Any) -> Result:
    try:
        return future.result()
    except Exception as error:  # noqa: BLE001 - whatever befalls a job is its own
        first_line = str(error).strip().partition("\n")[0]
        return Result(FAILED, [f"the cluster did not run it: {type(error).__name__}: {first_line}"])

"""Who runs the parts of a long job: this machine's cores, or a Dask cluster."""

import multiprocessing
import os
import signal
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

from xlscr.errors import InputError
from xlscr.jobs import running

_WORTH_STARTING = 3.0  # seconds of work; each process takes about one to start
_MOST_PROCESSES = 61  # the limit of Windows
_CONNECT_SECONDS = 10
_AHEAD = 3


@contextmanager
def on_cores(workers: int | None = None) -> Iterator[None]:
    """By default all cores, for the jobs that are long enough to gain. A number given is used for every job."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    count = min(workers or cores, _MOST_PROCESSES)
    pools: list[ProcessPoolExecutor] = []

    def mapper(task: Callable[[Any], Any], items: Sequence[Any], seconds: float) -> Iterator[Any]:
        if count == 1 or (workers is None and seconds < _WORTH_STARTING):
            yield from map(task, items)
            return
        if not pools:
            ignore_ctrl_c = signal.signal, (signal.SIGINT, signal.SIG_IGN)  # the workers leave it to this process
            with _safe_path():
                pools.append(ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), *ignore_ctrl_c))

        def submit(item: Any) -> Future[Any]:
            with _ctrl_c_held_back(), _safe_path():
                return pools[0].submit(task, item)

        try:
            yield from _in_order(submit, items, count)
        except BrokenProcessPool:
            raise InputError("A worker process was stopped, perhaps for lack of memory. Try --workers 1.") from None

    try:
        with running(mapper=mapper):
            yield
    finally:
        for pool in pools:
            pool.shutdown(cancel_futures=True)


def _in_order(submit: Callable[[Any], Any], items: Sequence[Any], workers: int) -> Iterator[Any]:
    """Only a few items for each worker are under way, so that neither they nor their results pile up."""
    waiting: deque[Any] = deque()
    try:
        for item in items:
            waiting.append(submit(item))
            if len(waiting) > _AHEAD * workers:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        for future in waiting:
            future.cancel()


@contextmanager
def _ctrl_c_held_back() -> Iterator[None]:
    """A process started inside the block inherits this, and so cannot be interrupted while it imports."""
    mask = getattr(signal, "pthread_sigmask", None)
    before = mask(signal.SIG_BLOCK, {signal.SIGINT}) if mask else None
    try:
        yield
    finally:
        if mask:
            mask(signal.SIG_SETMASK, before)


@contextmanager
def _safe_path() -> Iterator[None]:
    """A worker starts as ``python -c``, which would import a stray ``random.py`` from the current folder."""
    before = os.environ.get("PYTHONSAFEPATH", "")
    os.environ["PYTHONSAFEPATH"] = "1"
    try:
        yield
    finally:
        os.environ["PYTHONSAFEPATH"] = before


@contextmanager
def on_cluster(address: str) -> Iterator[None]:
    """Dask runs a lost worker's part again elsewhere, to the same result. Every worker needs this xlscr."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask. Run: python -m pip install distributed") from None
    with ExitStack() as stack:
        try:
            client: Any = stack.enter_context(Client(address, timeout=_CONNECT_SECONDS, set_as_default=False))
        except (OSError, ValueError):
            raise InputError(
                f"No Dask scheduler answers at '{address}'. Check the address, such as tcp://host:8786."
            ) from None
        if not client.nthreads():
            raise InputError(f"The Dask scheduler at '{address}' has no workers. Start some.")

        def mapper(task: Callable[[Any], Any], items: Sequence[Any], seconds: float) -> Iterator[Any]:
            return _in_order(partial(client.submit, task, pure=False), items, sum(client.nthreads().values()))

        with running(mapper=mapper):
            yield

"""Who runs the chunks of a long job: this machine's cores, or a Dask cluster."""

import multiprocessing
import os
import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack, contextmanager
from typing import Any

from xlscr.errors import InputError
from xlscr.jobs import Chunk, running

_WORTH_STARTING = 3.0  # seconds of work; each process takes about one to start
_MOST_PROCESSES = 61  # the limit of Windows
_CONNECT_SECONDS = 10


@contextmanager
def on_cores(workers: int | None = None) -> Iterator[None]:
    """By default all cores, for the jobs that are long enough to gain. A number given is used for every job."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    count = min(workers or cores, _MOST_PROCESSES)
    pools: list[ProcessPoolExecutor] = []

    def mapper(task: Callable[[Chunk], Any], chunks: Sequence[Chunk], seconds: float) -> Iterator[Any]:
        if count == 1 or len(chunks) == 1 or (workers is None and seconds < _WORTH_STARTING):
            yield from map(task, chunks)
            return
        if not pools:
            ignore_ctrl_c = signal.signal, (signal.SIGINT, signal.SIG_IGN)  # the workers leave it to this process
            with _safe_path():
                pools.append(ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), *ignore_ctrl_c))
        try:
            with _ctrl_c_held_back(), _safe_path():
                results = pools[0].map(task, chunks)
            yield from results
        except BrokenProcessPool:
            raise InputError("A worker process was stopped, perhaps for lack of memory. Try --workers 1.") from None

    try:
        with running(mapper=mapper):
            yield
    finally:
        for pool in pools:
            pool.shutdown(cancel_futures=True)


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
    """Dask runs a lost worker's chunks again elsewhere, from the same seeds. Every worker needs this xlscr."""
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

        def mapper(task: Callable[[Chunk], Any], chunks: Sequence[Chunk], seconds: float) -> Iterator[Any]:
            futures = client.map(task, chunks, pure=False)
            try:
                yield from (future.result() for future in futures)
            finally:
                client.cancel(futures)

        with running(mapper=mapper):
            yield

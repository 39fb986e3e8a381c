"""Long work, cut into seeded chunks, so that its result does not depend on who runs them."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any, TypeVar

import numpy as np
from threadpoolctl import ThreadpoolController

from xlscr.errors import NotApplicableError

DEFAULT_SEED = 2026

_T = TypeVar("_T")


@dataclass(frozen=True)
class Chunk:
    """``size`` paths with a random stream of their own."""

    number: int
    size: int
    seed: int

    def random(self) -> np.random.Generator:
        return np.random.default_rng([self.seed, self.number])


Mapper = Callable[[Callable[[Chunk], Any], Sequence[Chunk], float], Iterator[Any]]
"""Runs a task on chunks and yields the results in their order. It is told the work in seconds."""


def in_this_process(task: Callable[[Chunk], _T], chunks: Sequence[Chunk], seconds: float) -> Iterator[_T]:
    return map(task, chunks)


@dataclass(frozen=True)
class Runner:
    """Who runs the chunks, who hears of progress, and how much work is accepted, with the ``cure`` for more."""

    mapper: Mapper = in_this_process
    progress: Callable[[str, int, int], None] = lambda work, done, total: None
    most_seconds: float = float("inf")
    cure: str = ""


_runner: ContextVar[Runner | None] = ContextVar("runner", default=None)


@contextmanager
def running(**changes: Any) -> Iterator[None]:
    """Change the ``Runner`` for the work inside the block."""
    token = _runner.set(replace(_runner.get() or Runner(), **changes))
    try:
        yield
    finally:
        _runner.reset(token)


def afford(work: str, seconds: float) -> None:
    """Refuse too much work. ``seconds`` is estimated from sizes, never clocked, so a refusal is reproducible."""
    runner = _runner.get() or Runner()
    if seconds > runner.most_seconds:
        raise NotApplicableError(f"{work} would take about {seconds:,.0f} seconds. {runner.cure}")


def run_chunks(work: str, task: Callable[[Chunk], _T], *, total: int, size: int, seed: int, seconds: float) -> list[_T]:
    """The results of a picklable ``task`` on ``total`` paths, in chunks of ``size``."""
    afford(work, seconds)
    runner = _runner.get() or Runner()
    chunks = [Chunk(number, min(size, total - start), seed) for number, start in enumerate(range(0, total, size))]
    results: list[_T] = []
    runner.progress(work, 0, len(chunks))
    for result in runner.mapper(partial(_on_one_thread, task), chunks, seconds):
        results.append(result)
        runner.progress(work, len(results), len(chunks))
    return results


def _on_one_thread(task: Callable[[Chunk], _T], chunk: Chunk) -> _T:
    with one_thread():
        return task(chunk)


def one_thread() -> Any:
    """Linear algebra on one thread adds in a fixed order, and is faster on matrices as small as ours."""
    return _thread_pools().limit(limits=1)


@cache
def _thread_pools() -> Any:
    return ThreadpoolController()

"""Long work, cut into pieces of a book or seeded chunks of paths, so that no result depends on who runs them."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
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
    """``size`` paths from the ``first`` on, with a random stream of their own."""

    number: int
    first: int
    size: int
    seed: int

    def random(self) -> np.random.Generator:
        return np.random.default_rng([self.seed, self.number])

    def split(self, size: int) -> list["Chunk"]:
        """Into the chunks that these paths would be in, had all been cut to this size."""
        end = self.first + self.size
        return [Chunk(at // size, at, min(size, end - at), self.seed) for at in range(self.first, end, size)]


Mapper = Callable[[Callable[[Any], Any], Sequence[Any], float], Iterator[Any]]
"""Runs a task on items and yields the results in their order. It is told the work in seconds."""


def in_this_process(task: Callable[[Any], _T], items: Sequence[Any], seconds: float) -> Iterator[_T]:
    return map(task, items)


@dataclass(frozen=True)
class Runner:
    """Who runs the work, who hears of progress, and how much work is accepted, with the ``cure`` for more.

    ``stage`` says where the work stands in a longer one. ``progress`` stops the work by raising an exception.
    """

    mapper: Mapper = in_this_process
    progress: Callable[[str, int, int], None] = lambda work, done, total: None
    most_seconds: float = float("inf")
    cure: str = ""
    stage: str = ""

    def tell(self, work: str, done: int, total: int) -> None:
        self.progress(f"{self.stage}: {work}" if self.stage else work, done, total)


_runner: ContextVar[Runner | None] = ContextVar("runner", default=None)
_is_on_one_thread = ContextVar("is_on_one_thread", default=False)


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
    return list(run_all(work, task, Chunk(0, 0, total, seed).split(size), seconds))


def run_all(work: str, task: Callable[[Any], _T], items: Sequence[Any], seconds: float) -> Iterator[_T]:
    """The results of a picklable ``task`` on each item, in their order."""
    runner = _runner.get() or Runner()
    if len(items) == 1:
        yield _on_one_thread(task, items[0])
        return
    runner.tell(work, 0, len(items))
    for done, result in enumerate(runner.mapper(partial(_on_one_thread, task), items, seconds), 1):
        runner.tell(work, done, len(items))
        yield result


@contextmanager
def step(work: str) -> Iterator[None]:
    """For work that has no parts to count."""
    runner = _runner.get() or Runner()
    runner.tell(work, 0, 1)
    yield
    runner.tell(work, 1, 1)


def _on_one_thread(task: Callable[[Any], _T], item: Any) -> _T:
    with one_thread():
        return task(item)


@contextmanager
def one_thread() -> Iterator[None]:
    """Linear algebra on one thread adds in a fixed order, and is faster on matrices as small as ours."""
    with nullcontext() if _is_on_one_thread.get() else _thread_pools().limit(limits=1):
        token = _is_on_one_thread.set(True)
        try:
            yield
        finally:
            _is_on_one_thread.reset(token)


@cache
def _thread_pools() -> Any:
    return ThreadpoolController()

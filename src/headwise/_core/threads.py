"""Running a function that releases the GIL over a stream, in order and in bounded memory."""

from __future__ import annotations

import contextlib
import queue
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from concurrent.futures import Future

Item = TypeVar("Item")
Result = TypeVar("Result")

_SIGNAL_CHECKS = 0.1  # seconds apart


def ordered_map(
    function: Callable[[Item], Result], items: Iterable[Item], threads: int, *, live: bool = False
) -> Iterator[Result]:
    """Like `map`, on several threads.

    `live` is for items that may be slow to arrive, as from a pipe: they are drawn on a thread of their own,
    so that a finished result never waits for the next input. Otherwise the caller's thread draws them.
    If drawing an item fails, the results of those before it come out first.
    """
    if threads < 1:
        raise ValueError(f"threads must be at least 1, not {threads}")
    return map(function, items) if threads == 1 else _pooled(function, items, threads, live)


def next_from(waiting: queue.Queue[Item]) -> Item:
    """Wait for an item in short spells, as on Windows Ctrl-C is noticed only between them."""
    while True:
        with contextlib.suppress(queue.Empty):
            return waiting.get(timeout=_SIGNAL_CHECKS)


def _pooled(
    function: Callable[[Item], Result], items: Iterable[Item], threads: int, live: bool
) -> Iterator[Result]:
    from concurrent.futures import Future, ThreadPoolExecutor

    pool = ThreadPoolExecutor(threads, "headwise")

    def submitted() -> Iterator[Future[Result]]:
        try:
            for item in items:
                yield pool.submit(function, item)
        except Exception as error:
            failure: Future[Result] = Future()
            failure.set_exception(error)
            yield failure

    try:
        for future in (_drawn_aside if live else _drawn_ahead)(submitted(), 2 * threads):
            yield future.result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def _drawn_ahead(items: Iterator[Item], lead: int) -> Iterator[Item]:
    waiting: deque[Item] = deque()
    for item in items:
        waiting.append(item)
        if len(waiting) > lead:
            yield waiting.popleft()
    yield from waiting


def _drawn_aside(items: Iterator[Item], lead: int) -> Iterator[Item]:
    waiting: queue.Queue[Item | None] = queue.Queue(lead)

    def draw() -> None:
        for item in items:
            waiting.put(item)
        waiting.put(None)

    threading.Thread(target=draw, daemon=True).start()
    while (item := next_from(waiting)) is not None:
        yield item

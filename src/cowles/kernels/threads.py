"""Spreading work over threads, in a way that Ctrl-C interrupts at once."""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, wait
from threading import Thread
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

# On Windows, Ctrl-C does not end a wait for a lock, so no single wait is longer than this.
_LONGEST_WAIT_SECONDS = 0.1


def in_threads(work: Callable[[Item], Result], items: Sequence[Item], threads: int | None = None) -> Iterator[Result]:
    """Yield `work(item)` for each item in order, computed on `threads` threads (default: one for each usable core).

    This is `ThreadPoolExecutor.map`, except that an interrupted program does not wait for the threads. One of them may
    be compiling a kernel, which takes seconds and cannot be cancelled.
    """
    if threads == 1:
        # Handing each item over costs time. A kernel that must be compiled still gets a thread of its own for that.
        yield from map(work, items)
        return
    futures: deque[Future[Result]] = deque(Future() for _ in items)
    waiting = deque(zip(items, futures, strict=True))
    count = min(threads or _usable_cores(), len(items))
    workers = [Thread(target=_work_through, args=(work, waiting), daemon=True) for _ in range(count)]
    for worker in workers:
        worker.start()
    try:
        while futures:
            if wait([futures[0]], _LONGEST_WAIT_SECONDS).done:
                yield futures.popleft().result()
    except KeyboardInterrupt:
        workers.clear()
        raise
    finally:
        waiting.clear()
        for worker in workers:
            worker.join()


def _work_through(work: Callable[[Item], Result], waiting: deque[tuple[Item, Future[Result]]]) -> None:
    """Take items from `waiting` until none is left, and put each result or exception in the item's future."""
    while True:
        try:
            item, future = waiting.popleft()
        except IndexError:
            return
        try:
            future.set_result(work(item))
        except BaseException as error:
            future.set_exception(error)


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1

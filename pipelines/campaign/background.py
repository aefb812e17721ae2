"""Calls to a store, which may hang for minutes, on threads that keep no process from ending."""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from functools import partial
from typing import TypeVar

S = TypeVar("S")
T = TypeVar("T")

_PARALLEL_REQUESTS = 16


def in_background(work: Callable[[], T]) -> Future[T]:
    result: Future[T] = Future()

    def deliver() -> None:
        try:
            result.set_result(work())
        except BaseException as error:
            result.set_exception(error)

    threading.Thread(target=deliver, daemon=True).start()
    return result


def map_ahead(work: Callable[[S], T], values: Iterable[S]) -> Iterator[T]:
    """As `map`, with the next few calls already under way."""
    calls: deque[Future[T]] = deque()
    for value in values:
        calls.append(in_background(partial(work, value)))
        if len(calls) == _PARALLEL_REQUESTS:
            yield calls.popleft().result()
    while calls:
        yield calls.popleft().result()

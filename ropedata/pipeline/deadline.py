"""A deadline for work that may hang: on a dead share, say, or a reply that trickles."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

T = TypeVar("T")


def within(seconds: float, work: Callable[[], T]) -> T:
    """The result of `work`, or `TimeoutError`. Work that is late cannot keep the process alive."""
    result: Future[T] = Future()

    def perform() -> None:
        try:
            result.set_result(work())
        except Exception as error:
            result.set_exception(error)

    threading.Thread(target=perform, daemon=True).start()
    return result.result(seconds)

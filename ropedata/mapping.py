"""The one seam between the work and whatever runs it: this machine, Prefect or Dask."""

import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from itertools import chain, zip_longest
from typing import Any, Protocol, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_BATCH_SECONDS, _FEWEST_BATCHES, _MOST_BATCHES = 0.1, 6, 60
"""The first items pay for imports, so their time alone would make the batches far too small."""
_MOST_PROCESSES = 4
"""Each takes some 200 MB, and with more a run is mostly the work that cannot be shared."""
_pools: set[Any] = set()


class Mapper(Protocol):
    """Applies `work` to every item, anywhere and in any order, and keeps the items' order.

    Both must be picklable. `stage` names the work for people watching.
    """

    def __call__(
        self, stage: str, work: Callable[[Item], Result], items: Sequence[Item]
    ) -> list[Result]: ...


def in_process(stage: str, work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    return [work(item) for item in items]


def on_all_cores(stage: str, work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """Works here for a moment, and shares the rest with other processes if enough is left."""
    results: list[Result] = []
    began = time.monotonic()
    while len(results) < len(items) and time.monotonic() - began < _BATCH_SECONDS:
        results.append(work(items[len(results)]))
    size = max(len(results), len(items) // _MOST_BATCHES, 1)
    batches = [items[at : at + size] for at in range(len(results), len(items), size)]
    futures = _offered(partial(in_process, stage, work), batches)
    # The others start from the front. This process starts from the back, and never waits for
    # them, so one that is slow to start, hangs or dies costs nothing.
    done = []
    for batch, future in reversed([*zip_longest(batches, futures)]):
        if future and not future.cancel() and future.done() and not future.exception():
            done.append(future.result())
        else:
            done.append(in_process(stage, work, batch))
    return [*results, *chain.from_iterable(reversed(done))]


def _offered(work: Callable[[Item], Result], batches: Sequence[Item]) -> list[Future[Result]]:
    """loky's workers do not import `__main__`, so a user's script needs no guard."""
    if len(batches) < _FEWEST_BATCHES:
        return []
    import loky

    # Not every system lets a process start others.
    with suppress(OSError, RuntimeError, AssertionError):
        if others := min(loky.cpu_count(), _MOST_PROCESSES) - 1:
            pool = loky.get_reusable_executor(others, env={"OMP_NUM_THREADS": "1"})
            _pools.add(pool)
            return [pool.submit(work, batch) for batch in batches]
    return []


def release_cores() -> None:
    """End the other processes now. Python does that as it exits, unless it exits abruptly."""
    while _pools:
        _pools.pop().shutdown(kill_workers=True)

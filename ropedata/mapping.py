"""The one seam between the work and whatever runs it: this machine, Prefect or Dask."""

import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from itertools import chain
from typing import Any, Protocol, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_BATCH_SECONDS, _FEWEST_BATCHES, _MOST_BATCHES = 0.1, 6, 60
"""The first items pay for imports, so their time alone would make the batches far too small."""
_MOST_PROCESSES = 4
"""Each takes some 200 MB, and with more a run is mostly the work that cannot be shared."""
_IN_HAND = 3
"""Batches for each other process. None is ever taken back: loky trips on a cancelled future."""
_REFUSALS = OSError, RuntimeError, AssertionError
"""Not every system lets a process start others, and a pool that has lost one takes no more work."""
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
    do = partial(in_process, stage, work)
    pool, room = _pool(len(batches))
    # The others start from the front. This process starts from the back, and never waits for
    # them, so one that is slow to start, hangs or dies costs nothing.
    offered: list[Future[list[Result]]] = []
    done = []
    for place in reversed(range(len(batches))):
        with suppress(*_REFUSALS):
            while len(offered) < place and sum(not f.done() for f in offered) < room:
                offered.append(pool.submit(do, batches[len(offered)]))
        is_done = place < len(offered) and offered[place].done() and not offered[place].exception()
        done.append(offered[place].result() if is_done else do(batches[place]))
    return [*results, *chain.from_iterable(reversed(done))]


def _pool(batches: int) -> tuple[Any, int]:
    """The other processes, and how many batches they may hold at once.

    loky's workers do not import `__main__`, so a user's script needs no guard.
    """
    if batches < _FEWEST_BATCHES:
        return None, 0
    import loky

    with suppress(*_REFUSALS):
        if others := min(loky.cpu_count(), _MOST_PROCESSES) - 1:
            _pools.add(pool := loky.get_reusable_executor(others, env={"OMP_NUM_THREADS": "1"}))
            return pool, _IN_HAND * others
    return None, 0


def release_cores() -> None:
    """End the other processes now. Python does that as it exits, unless it exits abruptly."""
    while _pools:
        _pools.pop().shutdown(kill_workers=True)

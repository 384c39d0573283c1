"""The one seam between the work and whatever runs it: this process, Prefect or Dask."""

from collections.abc import Callable, Sequence
from typing import Protocol, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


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
    return in_process(stage, work, items)

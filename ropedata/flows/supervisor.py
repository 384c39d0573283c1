"""Runs a site in a child process, keeps its `timeout`, and speaks for a run that cannot.

Every command and flow runs a site through this. Only `ropedata.run` stays in its caller's process.
"""

import time
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, nullcontext, suppress
from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial
from pathlib import Path
from typing import Self

from ropedata.errors import RopedataError
from ropedata.flows.child import Child, Send
from ropedata.flows.launch import open_runner
from ropedata.mapping import release_cores
from ropedata.pipeline.deadline import within
from ropedata.pipeline.run import (
    RunResult,
    record_failure,
    recording_failure,
    run_site,
    without_audience,
)
from ropedata.site import Site

ENDED_FROM_OUTSIDE = "The run was ended from outside, perhaps for lack of memory."
_SECONDS_BETWEEN_LOOKS = 2
_SECONDS_TO_TIDY = 40
_SECONDS_FOR_LAST_WORDS = 300


@dataclass(frozen=True)
class Order:
    """A run as of each of the `days`. The child does them all inside `context`."""

    site: Site
    days: Sequence[date]
    store: Path
    report: bool
    direct: bool = False
    context: Callable[[], AbstractContextManager[object]] = nullcontext

    @classmethod
    def backfill(
        cls, site: Site, first: date, last: date, every: int, store: str | Path | None, direct: bool
    ) -> Self:
        """With no report, and nobody to notify."""
        if first > last or every < 1:
            raise RopedataError("first must not be after last, and every_days must be at least 1.")
        if last > site.today():
            raise RopedataError(f"last is {last}, which has not yet come.")
        days = [first + timedelta(day) for day in range(0, (last - first).days + 1, every)]
        return cls(without_audience(site), days, site.store_path(store), False, direct)


def supervise(
    order: Order,
    progress: Callable[[str], None] = lambda stage: None,
    while_waiting: Callable[[], None] = lambda: None,
) -> Iterator[RunResult]:
    """Each day's result. The first failure has been logged and told by the time it is raised.

    Whatever `while_waiting` raises ends the run, and nobody is told.
    """
    done = 0
    try:
        with Child(partial(_work, order)) as child:
            while done < len(order.days):
                yield _result(child, order.site.schedule.timeout, progress, while_waiting)
                done += 1
            with suppress(EOFError, TimeoutError):
                child.receive(_SECONDS_TO_TIDY)
    except (EOFError, TimeoutError) as cause:
        error = (
            _overrun(order.site)
            if isinstance(cause, TimeoutError)
            else RopedataError(ENDED_FROM_OUTSIDE)
        )
        with suppress(TimeoutError):  # The store may be what hangs.
            failure = order.site, order.days[done], order.store, error
            within(_SECONDS_FOR_LAST_WORDS, lambda: record_failure(*failure))
        raise error from None


def _result(
    child: Child, seconds: float, progress: Callable[[str], None], while_waiting: Callable[[], None]
) -> RunResult:
    deadline = time.monotonic() + seconds
    while (left := deadline - time.monotonic()) > 0:
        try:
            message = child.receive(min(left, _SECONDS_BETWEEN_LOOKS))
        except TimeoutError:
            while_waiting()
            continue
        if isinstance(message, RunResult):
            return message
        if isinstance(message, RopedataError):
            raise message
        progress(message)
    raise TimeoutError


def _overrun(site: Site) -> RopedataError:
    seconds = site.schedule.timeout
    length = f"{seconds:g} s" if seconds < 120 else f"{seconds / 60:g} min"
    return RopedataError(
        f"The run was stopped after {length}, which is its schedule.timeout. Look for a share or "
        "a server that hangs, or raise the timeout."
    )


def _work(order: Order, send: Send) -> None:
    """In the child, where a run that fails tells of it itself."""
    try:
        with ExitStack() as stack:
            stack.callback(release_cores)
            with recording_failure(order.site, order.days[0], order.store):
                stack.enter_context(order.context())
                runner = stack.enter_context(open_runner(order.direct, send))
            for day in order.days:
                send(run_site(order.site, day, order.store, order.report, runner))
    except RopedataError as error:
        send(RopedataError(str(error)))  # Not every subclass can be pickled.
    except Exception:
        send(RopedataError(traceback.format_exc()))

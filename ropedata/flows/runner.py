"""A run as Prefect sees it: a flow, a subflow for each stage, and a task for each batch."""

from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextlib import ExitStack, nullcontext
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property, partial
from math import ceil
from typing import Any, Generic, TypeVar, cast

from httpx import HTTPError
from prefect import Flow, State, Task
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE
from prefect.states import Failed

from ropedata.errors import RopedataError
from ropedata.flows import server
from ropedata.flows.cluster import Cluster, open_cluster, require_dask
from ropedata.flows.summary import summarise
from ropedata.mapping import Item, Result, in_process, on_all_cores
from ropedata.pipeline.run import Runner, RunResult
from ropedata.site import Site
from ropedata.store.files import as_text

T = TypeVar("T")

# A task takes milliseconds here and a tenth of a second on Dask, so a stage has only a few.
_BATCHES = 10
_BATCHES_A_THREAD = 4
_SMALLEST_BATCH = 4
_WORTH_COUNTING = 50
_WITHOUT_SERVER = (
    "Prefect's server was lost during the run, which was finished without it. Only Prefect's own "
    "record of the run is incomplete."
)

# Prefect stores a flow's parameters and copies them to every worker, so the work goes round them.
_work: ContextVar[Callable[[], State | None]] = ContextVar("work")


class _Sealed(Generic[T]):
    """Keeps Prefect from searching every object of a batch for futures."""

    def __init__(self, content: T) -> None:
        self.content = content


@dataclass
class FlowRunner(Runner):
    """Prefect only keeps a record, so once its server is lost the work goes on without it.

    It connects when it is first needed, and stays connected until `stack` is closed.
    """

    stack: ExitStack = field(default_factory=ExitStack)
    cluster: Cluster | None = None

    @cached_property
    def link(self) -> server.Link:
        connection = server.connected(server.Options(), self.progress, self.problems.append)
        return self.stack.enter_context(connection)

    def whole(self, site: Site, as_of: date, work: Callable[[Runner], RunResult]) -> RunResult:
        def summarised() -> RunResult:
            if site.execution.dask:
                self.progress("connect to Dask")
            with open_cluster(site) if site.execution.dask else nullcontext() as self.cluster:
                result = work(self)
            try:
                if not self.link.is_lost:
                    summary = summarise(result)
                    create_markdown_artifact(summary, "ropedata-summary", result.release.name)
            except HTTPError:
                self.link.has_failed = True
            return result

        require_dask(site)
        name = as_text(f"{site.name} {as_of}")
        flow = Flow(_refit, "ropedata-run", flow_run_name=lambda: name, persist_result=False)
        result = self._as_flow(flow, summarised, as_text(str(site.path)), as_of)
        return replace(result, warnings=(_WITHOUT_SERVER,) * self.link.is_lost + result.warnings)

    def stage(self, name: str, work: Callable[[], T]) -> T:
        self.progress(name)
        tasks = self.cluster.task_runner() if self.cluster else None
        flow = Flow(_stage, name, flow_run_name=name, task_runner=tasks, persist_result=False)
        return self._as_flow(flow, work)

    def map(
        self, stage: str, work: Callable[[Item], Result], items: Sequence[Item], files: bool = False
    ) -> list[Result]:
        if self.link.is_lost:
            return on_all_cores(stage, work, items)
        cluster = self.cluster if self.cluster and (self.cluster.is_local or not files) else None
        count = _BATCHES_A_THREAD * cluster.threads() if cluster else _BATCHES
        size = max(_SMALLEST_BATCH, ceil(len(items) / count))
        do = partial(in_process if cluster else on_all_cores, stage, work)
        batches = [_Sealed((do, items[at : at + size])) for at in range(0, len(items), size)]
        task = Task(_batch, stage, cache_policy=NO_CACHE, persist_result=False)
        results: list[Result] = []
        for batch in cluster.map(task, batches) if cluster else map(task, batches):
            results += batch.content
            if len(items) >= _WORTH_COUNTING:
                self.progress(f"{stage}: {len(results)} of {len(items)}")
        return results

    def _as_flow(self, flow: Flow[..., Any], work: Callable[[], T], *parameters: object) -> T:
        """An error fails the flow and is raised outside it, where no traceback is logged."""
        outcome: Future[T] = Future()

        def perform() -> State | None:
            try:
                outcome.set_result(work())
            except Exception as error:
                outcome.set_exception(error)
                return Failed(message=as_text(str(error)))
            return None

        if self.link.is_lost:
            return work()
        token = _work.set(perform)
        try:
            state = cast(State, flow(*parameters, return_state=True))
        except Exception:  # Prefect has a different one for each moment at which this can happen.
            self.link.has_failed = True
        finally:
            _work.reset(token)
        if not outcome.done() and not self.link.is_lost:
            raise RopedataError(f"Prefect ended the run as {state.name}: {state.message}")
        # A task fails with the server, and is worth doing again without it.
        is_final = outcome.done() and isinstance(outcome.exception(), RopedataError | None)
        return outcome.result() if is_final or not self.link.is_lost else work()


def _refit(site: str, as_of: date) -> State | None:
    """Ingest, calibrate, publish and report a site."""
    return _work.get()()


def _stage() -> State | None:
    """A stage of a ropedata run."""
    return _work.get()()


def _batch(batch: _Sealed[Any]) -> _Sealed[list[Any]]:
    work, items = batch.content
    return _Sealed(work(items))

"""A run as Prefect sees it: a flow, a subflow for each stage, and a task for each batch."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from contextvars import ContextVar
from dataclasses import dataclass, replace
from datetime import date
from math import ceil
from typing import Any, Generic, TypeVar, cast

from prefect import Flow, State, Task
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE
from prefect.states import Failed

from ropedata.errors import RopedataError
from ropedata.flows import server
from ropedata.flows.cluster import Cluster, open_cluster, require_dask
from ropedata.flows.summary import summarise
from ropedata.mapping import Item, Result
from ropedata.pipeline.run import Runner, RunResult
from ropedata.site import Site

T = TypeVar("T")

# A task takes milliseconds here and a tenth of a second on Dask, so a stage has only a few.
_BATCHES = 10
_BATCHES_A_THREAD = 4
_SMALLEST_BATCH = 4
_WORTH_COUNTING = 50

# Prefect stores a flow's parameters and copies them to every worker, so the work goes round them.
_work: ContextVar[Callable[[], State | None]] = ContextVar("work")


class _Sealed(Generic[T]):
    """Keeps Prefect from searching every object of a batch for futures."""

    def __init__(self, content: T) -> None:
        self.content = content


@dataclass(frozen=True)
class FlowRunner(Runner):
    """Runs the stages as subflows of the flow that is running, which gets the summary."""

    cluster: Cluster | None = None

    def whole(self, site: Site, as_of: date, work: Callable[[Runner], RunResult]) -> RunResult:
        with self._cluster_of(site) as cluster:
            result = work(replace(self, cluster=cluster))
        create_markdown_artifact(summarise(result), "ropedata-summary", result.release.name)
        return result

    def stage(self, name: str, work: Callable[[], T]) -> T:
        self.progress(name)
        tasks = self.cluster.task_runner() if self.cluster else None
        flow = Flow(_stage, name, flow_run_name=name, task_runner=tasks, persist_result=False)
        return _as_flow(flow, work)

    def map(
        self, stage: str, work: Callable[[Item], Result], items: Sequence[Item]
    ) -> list[Result]:
        return self._map(self.cluster, stage, work, items)

    def map_files(
        self, stage: str, work: Callable[[Item], Result], items: Sequence[Item]
    ) -> list[Result]:
        nearby = self.cluster if self.cluster and self.cluster.is_local else None
        return self._map(nearby, stage, work, items)

    def _map(
        self,
        cluster: Cluster | None,
        stage: str,
        work: Callable[[Item], Result],
        items: Sequence[Item],
    ) -> list[Result]:
        count = _BATCHES_A_THREAD * cluster.threads() if cluster else _BATCHES
        size = max(_SMALLEST_BATCH, ceil(len(items) / count))
        batches = [_Sealed((work, items[at : at + size])) for at in range(0, len(items), size)]
        task = Task(_batch, stage, cache_policy=NO_CACHE, persist_result=False)
        results: list[Result] = []
        for batch in cluster.map(task, batches) if cluster else map(task, batches):
            results += batch.content
            if len(items) >= _WORTH_COUNTING:
                self.progress(f"{stage}: {len(results)} of {len(items)}")
        return results

    def _cluster_of(self, site: Site) -> AbstractContextManager[Cluster | None]:
        if site.execution.dask is None:
            return nullcontext()
        self.progress("connect to Dask")
        return open_cluster(site)


@dataclass(frozen=True)
class LaunchRunner(FlowRunner):
    """Also starts the flow itself, and a server for it if none is configured."""

    def whole(self, site: Site, as_of: date, work: Callable[[Runner], RunResult]) -> RunResult:
        require_dask(site)
        flow = Flow(_refit, "ropedata-run", flow_run_name="run {as_of}", persist_result=False)
        with server.plain_errors(), server.connected(server.Options(), self.progress):
            stages = FlowRunner(self.progress)
            return _as_flow(flow, lambda: stages.whole(site, as_of, work), str(site.path), as_of)


def _as_flow(flow: Flow[..., State | None], work: Callable[[], T], *parameters: object) -> T:
    """A user's mistake fails the flow, and is raised outside it, where no traceback is logged."""
    results: list[T] = []
    errors: list[Exception] = []

    def perform() -> State | None:
        try:
            results.append(work())
        except Exception as error:
            errors.append(error)
            if not isinstance(error, RopedataError):
                raise
            return Failed(message=str(error))
        return None

    token = _work.set(perform)
    try:
        state = cast(State, flow(*parameters, return_state=True))
    finally:
        _work.reset(token)
    if errors:
        raise errors[0]
    if not results:
        raise RopedataError(f"Prefect ended the run as {state.name}: {state.message}")
    return results[0]


def _refit(site: str, as_of: date) -> State | None:
    """Ingest, calibrate, publish and report a site."""
    return _work.get()()


def _stage() -> State | None:
    """A stage of a ropedata run."""
    return _work.get()()


def _batch(batch: _Sealed[tuple[Callable[[Any], Any], Sequence[Any]]]) -> _Sealed[list[Any]]:
    work, items = batch.content
    return _Sealed([work(item) for item in items])

"""The Dask cluster that `[execution] dask` names. Dask is an optional extra."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from importlib.util import find_spec
from typing import Any, TypeVar

import httpx
from prefect import Task
from prefect.settings import get_current_settings

from ropedata.errors import RopedataError, SiteError
from ropedata.pipeline.provenance import source_digest
from ropedata.site import Site
from ropedata.store.files import PACKAGE_VERSION

T = TypeVar("T")

_SECONDS_TO_FIND_A_WORKER = 120
_SECONDS_BETWEEN_LOOKS = 10
_QUIET = {"distributed.admin.large-graph-warning-threshold": "100 GB"}


@dataclass(frozen=True)
class Cluster:
    """`place` is the key of the site file that errors name.

    A task needs Prefect's server, and workers elsewhere cannot reach one on our loopback. Unless
    every worker `reaches_prefect`, batches go to Dask without being recorded as tasks.
    """

    client: Any
    is_local: bool
    place: str
    reaches_prefect: bool = False

    def task_runner(self) -> Any:
        from prefect_dask.task_runners import DaskTaskRunner

        return DaskTaskRunner(address=self.client.scheduler.address)

    def threads(self) -> int:
        return max(1, sum(self.client.nthreads().values()))

    def map(self, task: Task[..., T], batches: Sequence[object]) -> Iterator[T]:
        submit = task.submit if self.reaches_prefect else partial(self._submit_plainly, task)
        return map(self._result, [submit(batch) for batch in batches])

    def _submit_plainly(self, task: Task[..., T], batch: object) -> Any:
        return self.client.submit(task.fn, batch, pure=False)

    def _result(self, future: Any) -> Any:
        """Dask gives a lost worker's batch to another, but would wait for ever if none is left."""
        from distributed import KilledWorker

        while True:
            try:
                return future.result(timeout=_SECONDS_BETWEEN_LOOKS)
            except TimeoutError:
                self.require_workers()
            except KilledWorker:
                raise RopedataError(
                    f"{self.place}: one batch ended every worker that tried it. See the workers' "
                    "logs: they may need more memory."
                ) from None

    def require_workers(self) -> None:
        """Workers with other code would publish other numbers under this version's name."""
        try:
            self.client.wait_for_workers(1, timeout=_SECONDS_TO_FIND_A_WORKER)
        except OSError:
            raise RopedataError(
                f'{self.place}: the scheduler has no workers. Start some with "dask worker".'
            ) from None
        for worker, found in self.client.run(source_digest, on_error="return").items():
            if found != source_digest() and not isinstance(found, OSError):  # Or it has just died.
                raise RopedataError(
                    f"{self.place}: the worker at {worker} lacks this ropedata "
                    f"{PACKAGE_VERSION}. Install the very same code on every worker."
                )


def require_dask(site: Site) -> None:
    if site.execution.dask and not find_spec("prefect_dask"):
        raise SiteError(f"{_place(site)}: Dask is not installed. Run pip install prefect-dask.")


@contextmanager
def open_cluster(site: Site) -> Iterator[Cluster]:
    import dask.config
    from distributed import Client, LocalCluster

    address, place = site.execution.dask, _place(site)
    is_local = address == "local"
    with ExitStack() as stack:
        stack.enter_context(dask.config.set(_QUIET))
        if is_local:
            # Left to itself, Dask would listen on every interface.
            local = LocalCluster(
                host="127.0.0.1",
                dashboard_address="127.0.0.1:0",
                scheduler_kwargs={"dashboard": False},
                threads_per_worker=1,
                memory_limit=None,
                silence_logs=logging.CRITICAL,
            )
            address = stack.enter_context(local).scheduler_address
        try:
            client = stack.enter_context(Client(address, set_as_default=False))
        except (OSError, ValueError):
            raise RopedataError(
                f"{place}: no Dask scheduler answers at {address}. Start it, or remove this key."
            ) from None
        cluster = Cluster(client, is_local, place)
        try:
            cluster.require_workers()
            answers = client.run(_reaches, get_current_settings().api.url, on_error="return")
            yield replace(cluster, reaches_prefect=all(each is True for each in answers.values()))
        except Exception:
            if client.status == "running":
                raise
            # Dask has a different exception for each moment at which this can happen.
            raise RopedataError(
                f"{place}: the Dask scheduler at {address} was lost during the run. Start it, and "
                "run again."
            ) from None


def _reaches(api_url: str) -> bool:
    return httpx.get(f"{api_url.rstrip('/')}/health").is_success


def _place(site: Site) -> str:
    return f"{site.path.name}, execution.dask"

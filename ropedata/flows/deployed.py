"""The flows that a Prefect server schedules. Their parameters are plain paths and dates."""

import sys
from contextlib import AbstractContextManager, ExitStack, suppress
from dataclasses import replace
from datetime import date
from functools import partial
from typing import cast
from uuid import UUID

from filelock import FileLock
from httpx import HTTPError
from prefect import State, flow, get_run_logger
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.objects import FlowRun
from prefect.context import FlowRunContext, hydrated_context, serialize_context
from prefect.exceptions import CancelledRun
from prefect.serializers import PickleSerializer
from prefect.settings import PREFECT_API_URL, temporary_settings
from prefect.states import Cancelled, Completed, Failed

from ropedata.errors import RopedataError
from ropedata.flows.supervisor import ENDED_FROM_OUTSIDE, Order, supervise
from ropedata.pipeline.alerts.audience import Audience
from ropedata.pipeline.deadline import within
from ropedata.pipeline.run import outcome_of
from ropedata.pipeline.startup import load_for_run, load_in_time
from ropedata.store.files import as_text

_SECONDS_FOR_A_QUERY = 5


def _tell_of_crash(flow: object, flow_run: FlowRun, state: State) -> None:
    """If the system kills the supervisor too, the worker speaks for both."""
    audience = Audience.of_file(flow_run.parameters["site"], flow_run.parameters.get("store"))
    audience.fail(RopedataError(ENDED_FROM_OUTSIDE))


@flow(name="ropedata-nightly", persist_result=False, on_crashed=[_tell_of_crash])
def nightly(site: str, store: str | None = None, report: bool = True) -> State:
    """Ingest, calibrate, publish and report a site as of today, and notify its people."""
    try:
        loaded = load_for_run(site, store)
        folder = loaded.store_path(store)
        with ExitStack() as turn:
            # A worker starts all the nights that it missed at once. They queue, and do not collide.
            with suppress(OSError):  # The run itself will say what is wrong with the store.
                lock = FileLock(folder / ".nightly.lock", thread_local=False)
                turn.enter_context(within(loaded.schedule.timeout, lock.acquire))
            return _supervised(Order(loaded, [loaded.today()], folder, report))
    except RopedataError as error:
        return Failed(message=as_text(str(error)))


served = nightly
"""The entry point of the deployments that "ropedata serve" of release 0.2 made."""


@flow(name="ropedata-backfill", persist_result=False)
def backfill(
    site: str, first: date, last: date, every_days: int = 1, store: str | None = None
) -> State:
    """Publish a release as of every `every_days`-th day from `first` to `last`. Nobody is paged."""
    try:
        order = Order.backfill(load_in_time(site), first, last, every_days, store, direct=False)
        return _supervised(order)
    except RopedataError as error:
        return Failed(message=as_text(str(error)))


def _supervised(order: Order) -> State:
    """Each day's run is a subflow of the flow that calls this."""
    context = FlowRunContext.get()
    assert context and context.flow_run
    client, run_id = cast(SyncPrefectClient, context.client), context.flow_run.id
    obey = partial(_obey_cancellation, client, run_id)
    with suppress(HTTPError):
        client.update_flow_run(run_id, name=as_text(f"{order.site.name} to {order.days[-1]}"))
    # The URL of a temporary server is in no setting.
    with temporary_settings({PREFECT_API_URL: str(context.client.api_url)}):
        inherited = partial(_inherit, PickleSerializer().dumps(serialize_context()))
    order, names, state = replace(order, context=inherited), [], "Completed"
    try:
        for result in supervise(order, while_waiting=obey):
            for line in (*result.warnings, *result.problems):
                get_run_logger().warning("%s", as_text(line))
                _print(line)
            _print(outcome_of(result))
            names.append(result.release.name)
            state = "PublishedWithProblems" if result.problems else state
    except CancelledRun:
        return Cancelled()
    return Completed(name=state, message=", ".join(names))


def _inherit(context: bytes) -> AbstractContextManager[None]:
    return hydrated_context(PickleSerializer().loads(context))


def _obey_cancellation(client: SyncPrefectClient, run_id: UUID) -> None:
    with suppress(HTTPError, TimeoutError):
        run = within(_SECONDS_FOR_A_QUERY, lambda: client.read_flow_run(run_id))
        if run.state and run.state.is_cancelling():
            raise CancelledRun


def _print(line: str) -> None:
    """A Windows pipe cannot encode every name, and the worker at its other end expects UTF-8."""
    is_utf8 = (sys.stdout.encoding or "").lower().startswith("utf-8")
    print(line.encode("utf-8" if is_utf8 else "ascii", "backslashreplace").decode(), flush=True)

"""Connects to the configured Prefect server, or starts one of our own on loopback."""

import os
import socket
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile
from typing import Any
from urllib.parse import urlsplit

from httpx import HTTPStatusError
from prefect import settings
from prefect.client.orchestration import get_client
from prefect.context import FlowRunContext
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker

from ropedata.errors import RopedataError
from ropedata.flows import environment, server_process
from ropedata.flows.child import Child
from ropedata.pipeline.alerts.network import exempt_loopback, why_failed

_SECONDS_TO_FLUSH = 20
_WITHOUT_PREFECT = '"ropedata run --direct" needs no server.'


@dataclass(frozen=True)
class Options:
    """For our own server. Port 0 is any free one."""

    schedules: bool = False
    ui: bool = False
    port: int = 0


@dataclass
class Link:
    """To a server. `own` is its process, if it is ours."""

    own: Child | None = None
    has_failed: bool = False

    @property
    def is_lost(self) -> bool:
        return self.has_failed or (self.own is not None and self.own.process.poll() is not None)


@contextmanager
def connected(
    options: Options, progress: Callable[[str], None], complain: Callable[[str], None]
) -> Iterator[Link]:
    """Within the block, Prefect has a server. If not the configured one, `complain` is told why."""
    with ExitStack() as stack:
        link = Link()
        if not FlowRunContext.get() and not _is_configured(options, complain):
            progress("start Prefect's server")
            exempt_loopback()
            link.own, url = _start(options, progress, stack)
            ours: dict[Any, object] = {
                # On loopback no network can come back, and five retries take a minute.
                settings.PREFECT_CLIENT_MAX_RETRIES: 1,
                # The summary has all that is logged, and each log would wait for a dead server.
                settings.PREFECT_LOGGING_TO_API_ENABLED: False,
            }
            stack.enter_context(settings.temporary_settings({settings.PREFECT_API_URL: url}, ours))
        stack.callback(lambda: flush(0 if link.is_lost else _SECONDS_TO_FLUSH))
        yield link


def flush(seconds: float = _SECONDS_TO_FLUSH) -> None:
    """Deliver the logs and events that Prefect would go on offering to a vanished server."""
    # In a thread, since within a notebook's event loop these calls would not wait.
    with ThreadPoolExecutor(1) as thread:
        for worker in APILogWorker, EventsWorker:
            thread.submit(worker.drain_all, seconds)


def _is_configured(options: Options, complain: Callable[[str], None]) -> bool:
    """Whether a server is named and will have us. Its health check would answer anyone."""
    if not (url := settings.get_current_settings().api.url):
        return False
    try:
        with get_client(sync_client=True) as client:
            client.read_flows(limit=1)
        return True
    except Exception as error:
        cause, refuses = why_failed(error), isinstance(error, HTTPStatusError)
    is_asked_for = bool(os.environ.get("PREFECT_API_URL"))
    fault = (
        f"PREFECT_API_URL{'' if is_asked_for else ' in your Prefect profile'}: the Prefect server "
        f"at {urlsplit(url).netloc.rpartition('@')[2]} "
    ) + (
        f"refuses this client ({cause}). Check PREFECT_API_AUTH_STRING or PREFECT_API_KEY."
        if refuses
        else f"does not answer ({cause}). Start it, or unset the variable."
    )
    if is_asked_for and (options.schedules or not refuses):
        raise RopedataError(f"{fault} {_WITHOUT_PREFECT}")
    complain(f"{fault} A server on this machine was used in its place.")
    return False


def _start(
    options: Options, progress: Callable[[str], None], stack: ExitStack
) -> tuple[Child, str]:
    """The server and its URL. A history of runs that cannot be opened must not cost a release."""
    try:
        socket.create_server(("127.0.0.1", options.port)).close()
    except OSError:
        raise RopedataError(
            f"Port {options.port} of 127.0.0.1 is not free. Choose another."
        ) from None
    home = environment.home()
    try:
        return _start_in(home, options, stack)
    except RopedataError:
        progress(f"{home} cannot be used, so Prefect will keep no history. Mend or delete it.")
        spare = stack.enter_context(TemporaryDirectory(ignore_cleanup_errors=True))
        return _start_in(Path(spare), options, stack)


def _start_in(home: Path, options: Options, stack: ExitStack) -> tuple[Child, str]:
    env = {
        "PREFECT_HOME": str(home),
        "PREFECT_PROFILES_PATH": str(home / "profiles.toml"),
        "PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION": "false",
        "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
        "PREFECT_SERVER_UI_ENABLED": str(options.ui),
        "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(home / "ui"),
        "PREFECT__SERVER_EPHEMERAL": "" if options.schedules else "1",
        "PREFECT__SERVER_FINAL": "1",
    }
    log = stack.enter_context(TemporaryFile())  # noqa: SIM115
    child = stack.enter_context(Child(partial(server_process.serve, home, options.port), env, log))
    try:
        return child, child.receive(None)
    except EOFError:
        log.seek(0)
        cause = log.read().decode(errors="replace").strip().rpartition("\n")[2]
        raise RopedataError(
            f"Prefect's server did not start: {cause}. {_WITHOUT_PREFECT}"
        ) from None

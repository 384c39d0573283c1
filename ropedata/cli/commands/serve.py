"""ropedata serve: the nightly schedule."""

import signal
from contextlib import suppress
from typing import Annotated

import typer

from ropedata.cli.commands.run import NoReport
from ropedata.cli.options import SiteFile, StoreFolder
from ropedata.cli.terminal import warn


def serve(
    site: SiteFile,
    store: StoreFolder = None,
    no_report: NoReport = False,
    ui: Annotated[bool, typer.Option("--ui", help="Serve Prefect's web page too.")] = False,
    port: Annotated[
        int,
        typer.Option(
            "--port", min=0, max=65535, metavar="N", help="Of the server. Default: a free one."
        ),
    ] = 0,
) -> None:
    """Run the site now, and then by its schedule until stopped.

    Starts a Prefect server on loopback, unless PREFECT_API_URL or your Prefect profile names one.
    """
    for stop in signal.SIGTERM, signal.SIGINT:  # A background job starts with SIGINT ignored.
        signal.signal(stop, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        from ropedata.flows import environment
        from ropedata.pipeline.startup import load_for_run

        loaded = load_for_run(site, store)
        environment.prepare()
        from ropedata.flows import scheduler, server

        folder = loaded.store_path(store)
        service = scheduler.Service(loaded, folder, not no_report, lambda line: warn(line, ""))
        service.serve(server.Options(schedules=True, ui=ui, port=port))
    warn("Stopped.", "")

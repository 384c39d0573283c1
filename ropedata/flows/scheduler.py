"""Keeps a site's schedule: registers it with a Prefect server, and starts each run when due."""

import hashlib
import re
import socket
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any
from uuid import UUID

from httpx import HTTPError
from prefect.client.orchestration import SyncPrefectClient, get_client
from prefect.flow_engine import run_flow
from prefect.schedules import Cron
from prefect.settings import get_current_settings
from prefect.types.entrypoint import EntrypointType

from ropedata.errors import RopedataError, SiteError
from ropedata.flows import server
from ropedata.flows.cluster import require_dask
from ropedata.flows.deployed import nightly
from ropedata.pipeline.alerts.audience import Audience
from ropedata.pipeline.alerts.network import why_failed
from ropedata.pipeline.run import require_keys
from ropedata.pipeline.startup import load_in_time
from ropedata.site import Site
from ropedata.store.files import as_text

_FAILURES_IN_A_ROW = 5


@dataclass
class Service:
    """`site` is the last version of the site file that loaded: it still says whom to tell."""

    site: Site
    store: Path
    report: bool
    say: Callable[[str], None]

    def serve(self, options: server.Options) -> None:
        """Run the site now, in case a night was missed, and then by its schedule until stopped."""
        try:
            require_keys(self.site)
            require_dask(self.site)
            if faults := Audience(self.site, self.store).faults():
                raise SiteError("\n".join(f"{self.site.path.name}, {each}" for each in faults))
            with server.connected(options, self.say, self.say) as link:
                if options.ui:
                    settings = get_current_settings()
                    page = settings.ui_url or str(settings.api.url).removesuffix("/api")
                    self.say(f"Prefect's web page: {page}")
                with get_client(sync_client=True) as client:
                    self._keep_schedule(client, self._deploy(client), link)
        except Exception as error:  # After a restart of the machine, nobody is watching.
            Audience(self.site, self.store).fail(error)
            raise

    def _deploy(self, client: SyncPrefectClient) -> UUID:
        """Sites that share a server, and even a name, must not take each other's runs."""
        site, place = self.site, as_text(f"{socket.gethostname()} {self.store.resolve()}")
        name = (
            *re.findall(r"\w+", site.name.lower()),
            hashlib.sha256(place.encode()).hexdigest()[:6],
        )
        planned: Any = nightly.to_deployment(
            "-".join(name),
            schedule=Cron(site.schedule.explicit_cron, timezone=site.timezone),
            paused=False,
            parameters={
                "site": as_text(str(site.path)),
                "store": as_text(str(self.store)),
                "report": self.report,
            },
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        deployment: UUID = planned.apply()
        for missed in _due(client, deployment):  # One run at once stands for them all.
            client.delete_flow_run(missed)
        client.create_flow_run_from_deployment(deployment)
        self.say(f'Running {site.name} now, and then at "{site.schedule.cron}" ({site.timezone}).')
        return deployment

    def _keep_schedule(
        self, client: SyncPrefectClient, deployment: UUID, link: server.Link
    ) -> None:
        failures = 0
        try:
            while not link.is_lost:
                try:
                    for run in _due(client, deployment):
                        self._run(client, run)
                    failures = 0
                except Exception as error:
                    failures, cause = failures + 1, why_failed(error)
                    link.has_failed = failures == _FAILURES_IN_A_ROW
                time.sleep(get_current_settings().runner.poll_frequency)
        except KeyboardInterrupt:
            with suppress(HTTPError):  # Or a team's server would pile up late runs.
                client.pause_deployment(deployment)
            raise
        # It is better to end, and be restarted, than to miss nights quietly.
        why = cause if link.has_failed else "it has ended"
        raise RopedataError(
            f"The schedule has stopped with Prefect's server ({why}). Start it again."
        )

    def _run(self, client: SyncPrefectClient, run_id: UUID) -> None:
        run, flow = client.read_flow_run(run_id), nightly.with_options()
        flow.on_crashed_hooks = []  # Here that is Ctrl-C or SIGTERM, which is no news.
        # The server has our paths only as far as JSON can spell them.
        paths = {as_text(str(path)): str(path) for path in (self.site.path, self.store)}
        parameters = {name: paths.get(value, value) for name, value in run.parameters.items()}
        state: Any = run_flow(flow, run, parameters, return_type="state")
        if not state.is_completed():
            self.say(state.message or state.name)
        try:
            self.site = load_in_time(self.site.path)
        except SiteError as error:  # Without the file, the run could not learn whom to tell.
            for problem in Audience(self.site, self.store).tell_failure(error):
                self.say(problem)


def _due(client: SyncPrefectClient, deployment: UUID) -> list[UUID]:
    now = datetime.now(UTC)
    return [run.id for run in client.get_scheduled_flow_runs_for_deployments([deployment], now)]

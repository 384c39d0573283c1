"""A team's own services: a real Prefect server and worker, and real Dask processes."""

import os
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from contextvars import copy_context
from functools import partial
from pathlib import Path

import httpx
import pytest
from prefect.settings import PREFECT_API_AUTH_STRING, PREFECT_API_URL, temporary_settings

from ropedata import open_store
from ropedata.errors import RopedataError
from ropedata.flows import cluster, server
from ropedata.flows.deployed import backfill, nightly
from ropedata.store.writing import writing
from tests.fixtures.inbox import open_inbox
from tests.fixtures.messages import assert_names, refused
from tests.fixtures.mine import (
    PATIENCE,
    ROPEDATA,
    Mine,
    assert_same_tables,
    finish,
    free_port,
    running,
    wait_for,
)

pytestmark = pytest.mark.slow

PREFECT = [sys.executable, "-m", "prefect"]
DASK = [sys.executable, "-m", "dask"]
PASSWORD = "team:s3cr3t"


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    home, port = tmp_path_factory.mktemp("team"), free_port()
    command = [*PREFECT, "server", "start", "--host", "127.0.0.1", "--port", str(port), "--no-ui"]
    url = f"http://127.0.0.1:{port}/api"

    def answers():
        try:
            return client.get("/health").is_success
        except httpx.TransportError:
            return False

    with (
        running(
            command,
            home / "log",
            {"PREFECT_HOME": str(home), "PREFECT_SERVER_API_AUTH_STRING": PASSWORD},
        ),
        httpx.Client(
            base_url=url, auth=tuple(PASSWORD.split(":")), trust_env=False, timeout=60
        ) as client,
        temporary_settings({PREFECT_API_URL: url, PREFECT_API_AUTH_STRING: PASSWORD}),
        pytest.MonkeyPatch.context() as patch,
    ):
        patch.setenv("PREFECT_API_URL", url)
        patch.setenv("PREFECT_API_AUTH_STRING", PASSWORD)
        wait_for(answers)
        yield client
        server.flush()


@pytest.fixture
def scheduler(tmp_path):
    port = free_port()
    command = [*DASK, "scheduler", "--host", "127.0.0.1", "--port", str(port), "--no-dashboard"]
    log = tmp_path / "scheduler.log"
    with running([*command, "--dashboard-address", "127.0.0.1:0"], log):
        wait_for(lambda: "Scheduler at" in log.read_text())
        yield f"tcp://127.0.0.1:{port}"


def dask_worker(scheduler, name, folder, env=None):
    command = [*DASK, "worker", scheduler, "--name", name, "--nthreads", "1", "--no-nanny"]
    loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    return running(command + loopback, folder / f"{name}.log", env)


def tasks_recorded(api):
    return api.post("/task_runs/count", json={"task_runs": {"name": {"like_": "fit creep"}}}).json()


def test_the_flows_folder_deploys_and_runs_on_a_worker(api, tmp_path):
    mine = Mine.simulate(tmp_path / "config")  # Where the deployments look for a site.
    flows = shutil.copytree(Path(__file__).parents[2] / "flows", tmp_path / "flows")
    api.post("/work_pools/", json={"name": "ropedata", "type": "process"}).raise_for_status()
    deployed = finish([*PREFECT, "--no-prompt", "deploy", "--all"], cwd=flows)
    assert deployed.returncode == 0, deployed.stdout + deployed.stderr

    def start(name, **parameters):
        deployment = api.get(f"/deployments/name/ropedata-{name}/{name}").json()["id"]
        created = api.post(
            f"/deployments/{deployment}/create_flow_run", json={"parameters": parameters}
        )
        return created.json()["id"]

    def end_of(run):
        state = api.get(f"/flow_runs/{run}").json()["state"]
        return state["type"] not in ("SCHEDULED", "PENDING", "RUNNING") and state

    past = tmp_path / "past"
    runs = [
        start("nightly", report=False),
        start("backfill", first="2026-05-01", last="2026-05-20", every_days=14, store=str(past)),
    ]
    worker = [*PREFECT, "worker", "start", "--pool", "ropedata"]
    with running(worker, tmp_path / "worker.log", cwd=tmp_path):
        ends = [wait_for(lambda run=run: end_of(run)) for run in runs]
    assert [state["name"] for state in ends] == ["Completed", "Completed"]
    assert ends[0]["message"] in open_store(mine.store).releases()
    assert open_store(past).releases() == ["2026-05-01.001", "2026-05-15.001"]


def test_a_backfill_pages_nobody_but_a_night_that_finds_the_store_busy_does(api, tmp_path):
    mine = Mine.simulate(tmp_path)
    mine.log("junk").write_bytes(b"\x00\xff" * 99)
    with open_inbox() as inbox:
        mine.add(f'[schedule]\nnotify = "{inbox.url}"')
        state = backfill(str(mine.site), "2026-06-30", "2026-06-30", return_state=True)
        assert state.name == "PublishedWithProblems"
        assert inbox.take() == []
        with writing(mine.store):
            assert nightly(str(mine.site), return_state=True).is_failed()
        assert_names(inbox.take()[0], mine.store, "another run")
    assert backfill(str(mine.site), "2026-06-30", "2026-06-01", return_state=True).is_failed()


def test_the_timeout_binds_a_backfill(api, tmp_path):
    mine = Mine.simulate(tmp_path)
    mine.add('[schedule]\ntimeout = "0.01 s"')
    state = backfill(str(mine.site), "2026-06-01", "2026-06-30", return_state=True)
    assert state.is_failed()
    assert_names(state.message, "schedule.timeout")


def test_a_service_with_the_wrong_password_says_so(api, tmp_path):
    command = [*ROPEDATA, "serve", str(Mine.simulate(tmp_path).site)]
    done = finish(command, env=os.environ | {"PREFECT_API_AUTH_STRING": "team:wrong"})
    assert done.returncode == 2
    assert_names(done.stderr, 401, "PREFECT_API_AUTH_STRING")


def test_missed_nights_that_start_at_once_take_turns(api, tmp_path):
    mine = Mine.simulate(tmp_path)
    with open_inbox() as inbox, ThreadPoolExecutor(2) as threads:
        mine.add(f'[schedule]\nnotify = "{inbox.url}"')
        night = partial(nightly, str(mine.site), report=False, return_state=True)
        nights = [threads.submit(copy_context().run, night) for _ in range(2)]
        assert [each.result().name for each in nights] == ["Completed"] * 2
        assert not any("failed" in message for message in inbox.take())
    assert len(open_store(mine.store).releases()) == 1


def test_a_local_dask_cluster_gives_the_same_tables_quietly_on_a_profiles_server(api, tmp_path):
    mine = Mine.simulate(tmp_path, 6)
    mine.add('[execution]\ndask = "local"')
    env = os.environ | dict.fromkeys(["HOME", "USERPROFILE"], str(tmp_path))
    del env["PREFECT_HOME"]
    (tmp_path / ".prefect").mkdir()
    (tmp_path / ".prefect" / "profiles.toml").write_text(
        f'active = "team"\n[profiles.team]\nPREFECT_API_URL = "{env.pop("PREFECT_API_URL")}"'
    )
    done = finish(mine.command(), env=env)
    start, connecting, *stages = done.stderr.splitlines()
    assert (done.returncode, start) == (0, "start")
    assert stages == ["ingest", "guard", "calibrate", "publish"]
    assert_names(connecting, "Dask")
    assert_same_tables(open_store(mine.store).latest(), mine.from_scratch())


def test_remote_workers_give_the_same_tables_though_one_is_killed(api, scheduler, tmp_path):
    from distributed import Client

    mine = Mine.simulate(tmp_path / "mine", 32)
    mine.add(f'[execution]\ndask = "{scheduler}"')
    before = tasks_recorded(api)
    with ExitStack() as stack:
        victim, _ = (
            stack.enter_context(dask_worker(scheduler, name, tmp_path))
            for name in ("victim", "survivor")
        )
        watcher = stack.enter_context(Client(scheduler, set_as_default=False, timeout=120))
        watcher.wait_for_workers(2)
        workers = watcher.scheduler_info()["workers"]
        [address] = [each for each in workers if workers[each]["name"] == "victim"]
        run = stack.enter_context(running(mine.command(), tmp_path / "run.log"))
        # A worker's first batch lasts for as long as it takes to import Prefect and scipy.
        wait_for(lambda: watcher.processing()[address])
        victim.kill()
        assert run.wait(PATIENCE) == 0
        wait_for(lambda: tasks_recorded(api) > before)
    assert "Traceback" not in (tmp_path / "run.log").read_text()
    assert_same_tables(open_store(mine.store).latest(), mine.from_scratch())


def test_no_worker_is_an_error_but_one_cut_off_from_prefect_will_do(api, scheduler, tmp_path):
    mine = Mine.simulate(tmp_path / "mine")
    mine.add(f'[execution]\ndask = "{scheduler}"')
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(cluster, "_SECONDS_TO_FIND_A_WORKER", 0.1)
        with refused(RopedataError, "execution.dask", '"dask worker"'):
            mine.run(direct=False)
    cut_off = {"http_proxy": f"http://127.0.0.1:{free_port()}", "no_proxy": "", "NO_PROXY": ""}
    with dask_worker(scheduler, "far", tmp_path, cut_off):
        assert_same_tables(mine.run(direct=False).release, mine.from_scratch())

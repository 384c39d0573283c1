"""The real `ropedata serve`, with a schedule of seconds."""

import errno
import os
import signal
import sys

import httpx
import pytest

from datasets.simulation.ropes import Rope
from ropedata.store import Store
from tests.fixtures.inbox import TOKEN, open_inbox
from tests.fixtures.messages import assert_names
from tests.fixtures.mine import (
    PATIENCE,
    ROPEDATA,
    Mine,
    finish,
    free_port,
    is_gone,
    replace_in,
    running,
    supervised,
    today,
    wait_for,
)

pytestmark = pytest.mark.slow
needs_signals = pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
SETTINGS = {"PREFECT_RUNNER_POLL_FREQUENCY": "1"}


@pytest.fixture
def mine(tmp_path):
    ropes = [Rope(name, age=200, every=2, end=today()) for name in ("R0", "R1")]
    return Mine.simulate(tmp_path / "mine", ropes)


def serve(mine, *flags):
    return [*ROPEDATA, "serve", str(mine.site), "--no-report", *flags]


def post(api, route, **content):
    """The server answers 503 while its database is busy."""
    return wait_for(lambda: (it := api.post(route, json=content)).status_code != 503 and it).json()


def deployment(api, folder):
    [own] = [
        it for it in post(api, "/deployments/filter") if str(folder) in it["parameters"]["site"]
    ]
    return own


def start_a_night(api, folder):
    return post(api, f"/deployments/{deployment(api, folder)['id']}/create_flow_run")["id"]


def runs_at_work(service):
    """The service's first child is its server."""
    return supervised(service)[1:]


@needs_signals
def test_the_schedule_publishes_what_arrives_and_sigterm_leaves_no_process(mine, tmp_path):
    mine.log("R1").rename(tmp_path / "R1.csv")
    mine.add('[schedule]\ncron = "* * * * * */10"')
    store, log, port = Store(mine.store), tmp_path / "log", free_port()
    with running(serve(mine, "--ui", "--port", str(port)), log, SETTINGS) as service:
        wait_for(store.releases)
        assert set(store.latest().table("ledger")["rope"]) == {"R0"}
        (tmp_path / "R1.csv").rename(mine.log("R1"))
        wait_for(lambda: set(store.latest().table("ledger")["rope"]) == {"R0", "R1"})

        with httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False, timeout=60) as web:
            assert "<html" in web.get("/", follow_redirects=True).text.lower()
            summaries = {"artifacts": {"key": {"any_": ["ropedata-summary"]}}}
            latest = store.latest().name
            wait_for(lambda: latest in web.post("/api/artifacts/filter", json=summaries).text)
        children = service.children(recursive=True)
        server = supervised(service)[0]
        listening = [each.laddr for each in server.net_connections() if each.status == "LISTEN"]
        assert listening == [("127.0.0.1", port)]
        service.terminate()
        assert service.wait(PATIENCE) == 0
        assert all(map(is_gone, children))
    assert "Traceback" not in log.read_text()


@needs_signals
def test_a_missed_night_is_run_at_once_and_a_kill_is_told_but_no_cancellation(mine, tmp_path):
    """The site is in a folder whose name is not UTF-8, where the system allows that."""
    if sys.platform == "linux":
        mine = Mine(mine.folder.rename(tmp_path / os.fsdecode("шахта".encode("cp1251"))))
    log, port = tmp_path / "log", free_port()
    with (
        open_inbox() as inbox,
        httpx.Client(base_url=f"http://127.0.0.1:{port}/api", trust_env=False, timeout=60) as api,
    ):
        mine.site.write_text('timezone = "Australia/Perth"\n' + mine.site.read_text())
        mine.add(f'[schedule]\ncron = "0 2 29 2 *"\nnotify = "{inbox.url}"')
        command = serve(mine, "--port", str(port))
        with running(command, log, SETTINGS, start_new_session=True) as service:
            wait_for(lambda: runs_at_work(service))[0].kill()
            assert_names(wait_for(inbox.take)[0], "ended", "memory")

            own = deployment(api, tmp_path)
            schedule = own["schedules"][0]["schedule"]
            assert (schedule["cron"], schedule["timezone"]) == ("0 2 29 2 *", "Australia/Perth")
            assert TOKEN not in str(own)

            wait_for((mine.store / "notified.json").exists)
            (mine.store / "notified.json").unlink()
            night = start_a_night(api, tmp_path)
            wait_for(lambda: runs_at_work(service))[0].suspend()
            post(api, f"/flow_runs/{night}/set_state", state={"type": "CANCELLING"})
            wait_for(lambda: api.get(f"/flow_runs/{night}").json()["state_type"] == "CANCELLED")

            start_a_night(api, tmp_path)
            wait_for(lambda: runs_at_work(service))
            children = service.children(recursive=True)
            os.killpg(service.pid, signal.SIGINT)
            assert service.wait(PATIENCE) == 0
            assert all(map(is_gone, children))
        assert not any("failed" in message for message in inbox.take())
    assert "Traceback" not in log.read_text() and TOKEN not in log.read_text()


def test_a_hung_run_a_vanished_site_file_and_a_dead_server_are_each_told(mine, tmp_path):
    """One service meets them in turn, in a folder whose name Windows' cp1252 cannot spell."""
    mine = Mine(mine.folder.rename(tmp_path / "Łęg"))
    log, port, store = tmp_path / "log", free_port(), Store(mine.store)
    env = SETTINGS | {"PYTHONIOENCODING": "cp1252"}
    with (
        open_inbox() as inbox,
        httpx.Client(base_url=f"http://127.0.0.1:{port}/api", trust_env=False, timeout=60) as api,
    ):
        mine.add(f'[schedule]\ncron = "0 2 29 2 *"\ntimeout = "2 s"\nnotify = "{inbox.url}"')
        mine.add(f'heartbeat = "{inbox.heartbeat}"')
        replace_in(mine.site, '"300 mm"', '"3000 mm"')

        def is_completed(run):
            state = api.get(f"/flow_runs/{run}").json()["state_type"]
            assert state not in ("FAILED", "CRASHED")
            return state == "COMPLETED"

        with running(serve(mine, "--port", str(port)), log, env) as service:
            [hung] = wait_for(lambda: runs_at_work(service))
            hung.suspend()
            assert_names(wait_for(inbox.take)[0], "schedule.timeout", "2 s")
            wait_for(lambda: is_gone(hung))

            replace_in(mine.site, '"2 s"', '"1 h"')
            night = start_a_night(api, tmp_path)
            wait_for(lambda: is_completed(night) and not runs_at_work(service))
            assert inbox.beats == 1 and not any("failed" in each for each in inbox.take())

            mine.site.rename(tmp_path / "site.toml")
            start_a_night(api, tmp_path)
            assert_names(wait_for(inbox.take)[0], mine.site, os.strerror(errno.ENOENT))
            wait_for(lambda: not runs_at_work(service))

            (tmp_path / "site.toml").rename(mine.site)
            replace_in(mine.site, '"3000 mm"', '"3100 mm"')
            start_a_night(api, tmp_path)
            wait_for(lambda: runs_at_work(service))
            supervised(service)[0].kill()
            assert service.wait(PATIENCE) == 2
        assert len(store.releases()) == 2
        assert_names(inbox.take()[-1], "schedule", "stopped", "Prefect")
    assert_names(log.read_text(errors="replace"), "Prefect", "server", "lost", "record")


def test_a_service_whose_configured_server_is_down_says_so(mine):
    with open_inbox() as inbox:
        mine.add(f'[schedule]\nnotify = "{inbox.url}"')
        down = {"PREFECT_API_URL": f"http://127.0.0.1:{free_port()}/api"}
        assert finish(serve(mine), env=os.environ | down).returncode == 2
        assert_names(inbox.take()[0], "PREFECT_API_URL", "--direct")


@pytest.fixture
def refusing_service(mine, command):
    """`serve` in this process, for a site on which it must stop before it starts a server."""
    handlers = {stop: signal.getsignal(stop) for stop in (signal.SIGTERM, signal.SIGINT)}
    yield lambda: command("serve", mine.site, "--no-report")
    for stop, handler in handlers.items():
        signal.signal(stop, handler)


def test_a_url_that_can_never_work_is_refused_before_the_server_starts(mine, refusing_service):
    mine.add(f'[schedule]\nnotify = "jsno://{TOKEN}"')
    code, _, said = refusing_service()
    assert code == 2
    assert_names(said, "site.toml", "schedule.notify[1]", "Apprise", but_not=[TOKEN, "Prefect"])


@pytest.mark.parametrize(
    ("slip", "named"),
    [
        ('[hoists.idle]\nknid = "friction"', "knid"),
        (
            '[hoists.idle]\nkind = "friction"\n[[sources]]\nkind = "pulley"\nhoist = "idle"\n'
            'files = "p.csv"\ngauges = { H = { measures = "hoop", position = "1 m" } }',
            "hoists.idle.drum",
        ),
    ],
)
def test_a_service_that_cannot_start_says_so_once(mine, inbox, refusing_service, slip, named):
    mine.add(f'[schedule]\nnotify = "{inbox.url}"\n{slip}')
    assert [refusing_service()[0] for _ in range(2)] == [2, 2]
    [message] = inbox.take()
    assert_names(message, named)

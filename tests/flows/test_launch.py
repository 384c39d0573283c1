"""`ropedata run` with no server configured: Prefect runs, quietly, and leaves nothing behind."""

import json
import os
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from ropedata import open_store
from ropedata.flows import retention
from tests.fixtures.inbox import TOKEN, open_inbox
from tests.fixtures.messages import assert_names, naming
from tests.fixtures.mine import (
    PATIENCE,
    Mine,
    assert_same_tables,
    finish,
    free_port,
    is_gone,
    replace_in,
    running,
    supervised,
    wait_for,
)

pytestmark = pytest.mark.slow


@pytest.fixture
def mine(tmp_path):
    return Mine.simulate(tmp_path / "mine")


def recorded(query, *values):
    with closing(sqlite3.connect(Path(os.environ["PREFECT_HOME"], "prefect.db"), 60)) as database:
        return database.execute(query, values).fetchall()


def test_a_run_is_a_quiet_flow_with_the_tables_of_a_direct_one(mine):
    mine.log("junk").write_bytes(b"\x00\xff" * 99)
    no_proxy_there = f"http://127.0.0.1:{free_port()}"
    with open_inbox() as inbox:
        mine.add(f'[schedule]\nnotify = "{inbox.url}"')
        proxied = os.environ | {"http_proxy": no_proxy_there, "no_proxy": "", "NO_PROXY": ""}
        done = finish(mine.command("--json"), env=proxied)
        assert_names(inbox.take()[0], "junk.csv")
        assert_same_tables(open_store(mine.store).latest(), mine.from_scratch())
    assert done.returncode == 1
    said, problems = done.stderr.splitlines(), json.loads(done.stdout)["problems"]
    assert said[:1] + said[2:] == ["start", "ingest", "guard", "calibrate", "publish", *problems]
    assert_names(said[1], "Prefect", "server")

    [(run, state)] = recorded(
        "select id, state_type from flow_run where json_extract(parameters, '$.site') = ?",
        str(mine.site),
    )
    assert state == "COMPLETED"
    subflows = recorded(
        "select child.name from flow_run child join task_run on parent_task_run_id = task_run.id "
        "where task_run.flow_run_id = ? order by child.start_time",
        run,
    )
    assert subflows == [("ingest",), ("guard",), ("calibrate",), ("publish",)]
    assert recorded("select 1 from task_run where name like 'fit creep%'")
    [(summary,)] = recorded("select data from artifact where flow_run_id = ?", run)
    assert_names(summary, "2026-06-30.001")
    assert_names(summary, "junk.csv")
    for file in Path(os.environ["PREFECT_HOME"]).glob("prefect.db"):
        assert TOKEN.encode() not in file.read_bytes()
    assert_old_history_is_trimmed(mine.folder / "aged.db", run)


def assert_old_history_is_trimmed(path, run):
    """On a copy of the real database, in which `run` and all events are made two months old."""
    tables = "flow_run", "task_run", "flow_run_state", "task_run_state", "artifact", "log"
    with closing(sqlite3.connect(path, isolation_level=None)) as aged:
        recorded("vacuum into ?", str(path))

        def counts():
            return [aged.execute(f"select count(*) from {name}").fetchone()[0] for name in tables]

        before = counts()
        retention.trim(path)
        assert counts() == before
        long_ago = "datetime('now', '-60 days')"
        aged.execute(f"update flow_run set start_time = {long_ago} where id = ?", [run])
        aged.execute(f"update events set occurred = {long_ago}")
        retention.trim(path)
        assert counts()[0] == before[0] - 5  # The flow and its four stages.
        assert all(left < had for left, had in zip(counts()[:5], before, strict=False))
        assert aged.execute("select count(*) from events").fetchone() == (0,)


def test_a_team_server_that_refuses_is_a_problem_and_one_that_dies_is_done_without(mine, tmp_path):
    log = tmp_path / "log"
    with open_inbox() as team:
        team.status = 401
        env = {"PREFECT_API_URL": f"http://127.0.0.1:{team.server_port}/api"}
        with running(mine.command(), log, env) as supervisor:
            wait_for(lambda: "ingest" in log.read_text())
            [run] = supervised(supervisor)
            [server] = supervised(run)
            server.kill()
            assert supervisor.wait(PATIENCE) == 1
    *_, lost, refusal, _ = log.read_text().splitlines()
    assert_names(lost, "Prefect", "server", "lost")
    assert_names(refusal, 401, "PREFECT_API_AUTH_STRING")
    assert "Traceback" not in log.read_text()
    assert_same_tables(open_store(mine.store).latest(), mine.from_scratch())


def test_a_damaged_history_is_done_without_and_an_error_in_a_flow_is_plain(
    published_mine, tmp_path
):
    (tmp_path / "prefect.db").write_bytes(b"not a database" * 999)
    other = Mine.simulate(tmp_path / "other")
    replace_in(other.site, "Simulated fleet", "North shaft")
    done = finish(
        other.command("--store", published_mine.store),
        env=os.environ | {"PREFECT_HOME": str(tmp_path)},
    )
    assert done.returncode == 2
    _, _, no_history, ingest, error = done.stderr.splitlines()
    assert_names(no_history, tmp_path, "history")
    assert ingest == "ingest"
    assert_names(error, '"Simulated fleet"', "--store")


def test_a_killed_supervisor_takes_its_run_and_the_server_along(mine, tmp_path):
    log = tmp_path / "log"
    with running(mine.command(), log) as run:
        wait_for(lambda: naming(log.read_text(), "Prefect", "server"))
        children = wait_for(lambda: supervised(supervised(run)[0])) + supervised(run)
        run.kill()
        wait_for(lambda: all(map(is_gone, children)))
    assert mine.run().is_new


def test_a_configured_server_that_does_not_answer(mine):
    url = f"http://user:{TOKEN}@127.0.0.1:{free_port()}/api"
    done = finish(mine.command(), env=os.environ | {"PREFECT_API_URL": url})
    assert done.returncode == 2
    assert_names(
        done.stderr, "PREFECT_API_URL", "--direct", but_not=["Traceback", TOKEN, "AUTH_STRING"]
    )

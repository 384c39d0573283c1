"""When a run makes a release, and when it refuses to."""

import json
from datetime import date

import pytest

from ropedata import load_site, open_store
from ropedata.errors import RopedataError, SiteError, StoreError
from ropedata.store.writing import writing
from tests.fixtures.mine import Mine, finish, keep_rows, replace_in


@pytest.fixture
def mine(tmp_path):
    return Mine.simulate(tmp_path / "mine")


def test_only_new_inputs_or_a_new_date_make_a_release(mine):
    assert [mine.run().is_new for _ in range(2)] == [True, False]
    mine.run(as_of="2026-06-01")
    assert not mine.run().is_new
    keep_rows(mine.log("R0"), slice(-1))
    mine.run()
    replace_in(mine.site, '"300 mm"', '"310 mm"')
    mine.run()
    names = ["2026-06-01.001", "2026-06-30.001", "2026-06-30.002", "2026-06-30.003"]
    assert open_store(mine.store).releases() == names


def test_inputs_and_earlier_releases_are_never_touched(mine):
    release = mine.run().release
    files = [*mine.folder.rglob("*.csv"), mine.site, *release.path.iterdir()]
    before = [(file.read_bytes(), file.stat().st_mtime_ns) for file in files]
    mine.run(as_of=date(2026, 7, 1))
    assert [(file.read_bytes(), file.stat().st_mtime_ns) for file in files] == before


def test_a_second_writer_says_so_before_any_server_starts(mine):
    with writing(mine.store):
        second = finish(mine.command())
    assert second.returncode == 2
    assert "another run is writing" in second.stderr
    assert "server" not in second.stderr.replace(str(mine.store), "")
    assert mine.run().is_new


def test_a_direct_run_never_imports_prefect(mine):
    python, *command = mine.command("--direct", "--json")
    done = finish([python, "-X", "importtime", *command])
    assert json.loads(done.stdout)["release"] == "2026-06-30.001"
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "lmfit" in imported
    assert not imported & {"prefect", "apprise", "distributed"}


def test_a_store_serves_one_site_however_it_is_renamed_or_moved(mine, tmp_path):
    mine.run()
    replace_in(mine.site, "Simulated fleet", "North shaft")
    assert mine.run().is_new
    other = Mine.simulate(tmp_path / "other")
    with pytest.raises(StoreError, match='is the store of "North shaft"'):
        other.run(store=mine.store)
    replace_in(other.site, "Simulated fleet", "North shaft")
    assert not other.run(store=mine.store).is_new


def test_a_report_that_cannot_be_written_does_not_cost_the_release(mine):
    (mine.store / "report.html" / "in the way").mkdir(parents=True)
    result = mine.run(report=True)
    assert result.report is None
    assert "report could not be written" in result.problems[0]
    assert open_store(mine.store).releases() == [result.release.name]


def test_a_release_dated_in_the_future_is_pointed_out(mine):
    mine.run(as_of=date(date.today().year + 2, 1, 1))
    assert "dated in the future" in mine.run().warnings[0]


def test_a_date_must_be_one(mine):
    with pytest.raises(RopedataError, match='"30/06/2026" is not a date'):
        mine.run(as_of="30/06/2026")


@pytest.mark.parametrize(
    ("toml", "fault"),
    [
        ('[schedule]\ncron = "nightly"', "schedule.cron: .* not a schedule"),
        ('[schedule]\ncron = "0 25 * * *"', "schedule.cron: .*bad hour"),
        ('[schedule]\ncron = "0 2 31 2 *"', "schedule.cron: .*bad day"),
        ('[schedule]\nnotify = ["json://a", "hunter2"]', r"schedule.notify\[2\]: .* Apprise URL"),
        ('[schedule]\nnotify = { url = "json://hunter2" }', "schedule.notify: should be a list"),
        ('[execution]\ndask = "hunter2"', 'execution.dask: should be "local"'),
    ],
)
def test_a_wrong_key_of_operation_is_named_and_no_token_is_repeated(tmp_path, toml, fault):
    (tmp_path / "site.toml").write_text(toml)
    with pytest.raises(SiteError, match=fault) as raised:
        load_site(tmp_path / "site.toml")
    assert "hunter2" not in str(raised.value)


@pytest.mark.parametrize("cron", ["30 1 * * mon-fri", "*/15 * * * *", "0 2 * * * 45", "@daily"])
def test_usual_schedules_are_accepted(tmp_path, cron):
    (tmp_path / "site.toml").write_text(f'[schedule]\ncron = "{cron}"')
    assert load_site(tmp_path / "site.toml").schedule.cron == cron

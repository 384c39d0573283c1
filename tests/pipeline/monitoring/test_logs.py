"""Running logs with gaps, in parts, written over, or given to `init`."""

import re

import pandas as pd
import pytest

from benchmarks.drums.logs import GAUGES, LAST_DAY, Day, Logger, day_numbered, site_text, write_logs
from tests.fixtures.messages import assert_names, naming
from tests.fixtures.mine import append
from tests.pipeline.monitoring.sites import alarms, monitored, run, value

pytestmark = pytest.mark.slow


def test_each_gap_has_its_reason_and_one_fault_is_one_message(tmp_path, inbox):
    files = sorted((monitored(tmp_path, 8, lambda _: Day()) / "logs").iterdir())
    idle = pd.read_parquet(files[1]).assign(**{"depth [m]": 0.0})
    idle.to_parquet(files[1])
    files[2].unlink()
    for file in files[3:6]:
        file.write_bytes(file.read_bytes()[:900])
    append(tmp_path / "site.toml", f'[schedule]\nnotify = "{inbox.url}"')
    result = run(tmp_path)
    [problem] = result.problems
    assert_names(problem, files[3].name, "2 more", files[5].name)
    assert len(naming("\n".join(inbox.take()), "logs/")) == 1
    trend = result.release.table("trends", parameter="stress_factor")
    assert trend["value"].notna().tolist() == [True] + [False] * 5 + [True] * 2
    assert (trend["reason"] == "").tolist() == trend["value"].notna().tolist()
    idle, *unread = trend["reason"][1:6]
    assert_names(idle, "hoisting", but_not=["file"])
    for reason in unread:
        assert_names(reason, "logged", "file")


def test_gauges_that_all_fall_silent_and_come_back_are_still_trusted(tmp_path):
    off = Day(gains=dict.fromkeys(GAUGES, 0.0))
    monitored(tmp_path, 4, lambda day: off if day in (1, 2) else Day())
    assert alarms(run(tmp_path, day_numbered(2, 4)).release).keys() == {"faulty-gauge"}
    trend = run(tmp_path).release.table("trends", parameter="ring_factor")
    assert trend["value"].notna().tolist() == [True, False, False, True]


def test_logs_that_cannot_be_fitted_are_a_problem(tmp_path):
    text = site_text().replace("turns = 40", "turns = 20")
    [problem] = run(monitored(tmp_path, 2, lambda _: Day(), text=text)).problems
    assert_names(problem, "nothing", "watched", "dead_turns")


def test_height_turns_parts_and_copies_all_give_the_same(tmp_path):
    log = Logger(mishaps=0).log(LAST_DAY, Day())
    depth = log["depth [m]"]
    height = log.assign(**{"depth [m]": 812 - depth}).rename(columns={"depth [m]": "Height [m]"})
    turns = log.drop(columns="depth [m]").assign(turns=40 - 36 * depth / depth.max())
    forms = [[log], [height], [turns], [log[:200], log[200:], log[50:90], log]]
    found = []
    for number, parts in enumerate(forms):
        (folder := tmp_path / str(number) / "logs").mkdir(parents=True)
        for name, part in enumerate(parts):
            part.to_csv(folder / f"{name}.csv", index=False)
        (folder.parent / "site.toml").write_text(site_text())
        release = run(folder.parent).release
        factors = [value(release, name).value for name in ("stress_factor", "ring_factor")]
        found.append([*factors, release.table("cycles")["count"].sum()])
    for other in found[1:]:
        assert other == pytest.approx(found[0], abs=0.01)


def test_a_file_that_the_logger_writes_over_keeps_its_earlier_days(tmp_path):
    (tmp_path / "logs").mkdir()
    (tmp_path / "site.toml").write_text(site_text())
    for day in (day_numbered(number, 3) for number in range(3)):
        Logger(mishaps=0).log(day, Day()).to_csv(tmp_path / "logs/today.csv", index=False)
        result = run(tmp_path, day)
    assert not result.problems
    assert result.release.table("trends", parameter="stress_factor")["value"].count() == 3


def test_init_drafts_a_source_that_runs_once_it_is_filled_in(tmp_path, command):
    write_logs(tmp_path / "logs", Logger(mishaps=0), 2, lambda _: Day())
    code, said, _ = command("init", tmp_path / "mine", "--from", tmp_path / "logs")
    assert code == 0
    assert_names(said, "2 logs", "drum")
    known = dict(line.split(" = ", 1) for line in site_text().splitlines() if " = " in line)
    site = tmp_path / "mine" / "site.toml"
    site.write_text(
        re.sub(r'(?m)^(\w+) = .*"\?".*', lambda m: f"{m[1]} = {known[m[1]]}", site.read_text())
    )
    assert run(site.parent).release.table("trends", parameter="ring_factor")["value"].count() == 2

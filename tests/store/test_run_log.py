"""The log of runs stays small, and can always be read."""

from ropedata.store import LoggedRun, last_watch, log_run


def test_the_log_is_bounded_and_keeps_the_newest(tmp_path):
    for night in range(120):
        log_run(tmp_path, LoggedRun("watch", "published", str(night), ["ł" * 5000] * 1000))
    assert (tmp_path / "runs.log").stat().st_size <= 1_000_000
    assert last_watch(tmp_path).release == "119"


def test_replays_and_broken_lines_are_not_the_last_watch(tmp_path):
    assert last_watch(tmp_path) is None
    log_run(tmp_path, LoggedRun("watch", "failed", problems=["It broke."]))
    log_run(tmp_path, LoggedRun("replay", "published", "2026-01-01.001"))
    with (tmp_path / "runs.log").open("a") as log:
        log.write('{"time": "2026')
    assert last_watch(tmp_path).problems == ["It broke."]

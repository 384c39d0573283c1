"""What ingest keeps of a running log."""

import numpy as np
import pandas as pd
import pytest
import rainflow

from benchmarks.drums.logs import LAST_DAY, Day, Logger, site_text
from ropedata.errors import InputError, SiteError
from ropedata.measurements import Periods, Rainflow, measure, pieces_in
from ropedata.site import load_site
from tests.fixtures.messages import assert_names, refused


def read(folder, log, text=None):
    (folder / "site.toml").write_text(text or site_text())
    log.to_parquet(folder / "log.parquet")
    site = load_site(folder / "site.toml")
    return measure(folder / "log.parquet", site.sources[0], site)


@pytest.mark.parametrize("seed", range(3))
def test_a_count_in_parts_is_the_librarys_of_the_whole(seed):
    rng = np.random.default_rng(seed)
    signal = (300 * np.sin(np.arange(5000) / 90) + rng.normal(0, 4, 5000)).round()
    count = Rainflow()
    for part in np.split(1e-6 * signal, [1, 2, 700, 3000]):
        count.add(part)
    count.end()
    ranges, counts = count.spectrum()
    assert [*zip((1e6 * ranges).round(3), counts, strict=True)] == rainflow.count_cycles(signal)


def test_a_day_follows_the_sites_clock_through_its_change():
    days = Periods(86_400, "Europe/Warsaw")
    times = np.array(["2026-03-28T22:59", "2026-03-28T23:00", "2026-03-29T22:00"], "datetime64[us]")
    numbers = days.numbers(times)
    assert np.diff(numbers).tolist() == [1, 1]
    assert (days.starts(numbers[1:]) == times[1:]).all()


def test_a_reset_and_a_spike_are_told_of_and_are_not_strain(tmp_path):
    sound = Logger(mishaps=0).log(LAST_DAY, Day())
    log = sound.copy()
    log.loc[300:, "H2 [um/m]"] += 400
    log.loc[100, "A4 [um/m]"] += 3000
    found = read(tmp_path, log)
    [piece], [warning] = pieces_in(found.table), found.warnings
    assert_names(warning, "log.parquet", "row 101", "H2", "A4")
    for gauge in "H2", "A4":
        assert np.abs(1e6 * piece.samples[f"gauge:{gauge}"] - sound[f"{gauge} [um/m]"]).max() < 20


@pytest.mark.slow
def test_hours_of_fast_logging_keep_a_few_trips_and_every_cycle(tmp_path):
    log = Logger(rate=20, seconds=3 * 3600, mishaps=0).log(LAST_DAY, Day())
    [piece] = pieces_in(read(tmp_path, log).table)
    assert len(piece.samples) < len(log) / 40
    count = Rainflow()
    count.merge(piece.ranges, piece.counts["gauge:H2"])
    count.add(piece.residues["gauge:H2"])
    count.end()
    ranges, counts = count.spectrum()
    strokes = (np.diff(log["depth [m]"] > 300) != 0).sum()
    assert counts[ranges > 200e-6].sum() == pytest.approx(strokes / 2, abs=1)
    assert 1e6 * ranges[-1] == pytest.approx(np.ptp(log["H2 [um/m]"]), abs=0.1)


def test_a_log_is_cut_at_midnight(tmp_path):
    log = Logger(mishaps=0).log(LAST_DAY, Day())
    log["time"] -= pd.Timedelta("10:02:00")
    before, after = pieces_in(read(tmp_path, log).table)
    assert before.end < np.datetime64(LAST_DAY) == after.start


def test_a_log_of_depth_with_no_period_is_told_the_cure(tmp_path):
    text = site_text().replace('period = "1 d"\n', "")
    with refused(InputError, 'column "turns"', 'period = "1 d"'):
        read(tmp_path, Logger().log(LAST_DAY, Day()), text)


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ('"1 d"', '"1 s"', "minute"),
        ('period = "1 d"', 'columns = { depth = "D" }', "depth"),
    ],
)
def test_a_wrong_key_is_named(tmp_path, old, new, named):
    (tmp_path / "site.toml").write_text(site_text().replace(old, new))
    with refused(SiteError, "sources[1].period", named):
        load_site(tmp_path / "site.toml")

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from benchmarks.rig_coverage import SITE, SOURCES, trial
from ropedata.calibration.results import failed, tabulate
from ropedata.calibration.rigs import calibrate_rig, require_keys
from ropedata.errors import SiteError
from ropedata.site import load_site
from ropedata.store.schemas import conform
from tests.calibration.rigs.bench import only, pulley_table, turns_table, values, wall_table

pytestmark = pytest.mark.slow


def run(*trials):
    source = trials[0].source
    return calibrate_rig(SITE, source.kind, source.hoist or source.rope_type, trials)


def test_the_gauges_decide_which_calibrations_run():
    def names(*trials):
        return [outcome.calibration for outcome in run(*trials)]

    assert names(trial("turns.csv", turns_table())) == ["tension"]
    assert names(only("A1 A2", "wall.csv", wall_table())) == ["wall"]
    assert names(only("H2", "wall.csv", wall_table())) == ["tension", "wall"]


def test_work_can_be_sent_to_threads_and_processes():
    sent = pickle.loads(pickle.dumps(trial("pulley.csv", pulley_table())))
    with ThreadPoolExecutor(3) as pool:
        outcomes = pickle.loads(pickle.dumps(list(pool.map(run, [sent] * 3))))
    assert [values(outcome) for (outcome,) in outcomes] == [values(run(sent)[0])] * 3


@pytest.mark.parametrize(
    ("line", "key"),
    [
        ('pitch = "40 mm"', "hoists.drum.drum.pitch"),
        ('first_turn = "60 mm"', "hoists.drum.drum.first_turn"),
        ('width = "1.8 m"', "hoists.drum.drum.width"),
        ('disc = { thickness = "28 mm", hub_radius = "0.4 m" }', "hoists.drum.drum.disc"),
        ('rope_type = "rope"', "hoists.drum.rope_type"),
        ('modulus = "105 GPa"', "rope_types.rope.modulus"),
        ('metallic_area = "480 mm^2"', "rope_types.rope.metallic_area"),
        ('rope_positions = ["0.2 m", "0.5 m", "0.8 m", "1.1 m"]', "drum.rope_positions"),
    ],
)
def test_a_missing_key_is_named_before_any_work(tmp_path, line, key):
    path = tmp_path / "site.toml"
    path.write_text(SITE.path.read_text("utf-8").replace(line, "", 1), "utf-8")
    with pytest.raises(SiteError, match=key):
        require_keys(load_site(path))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("file", SOURCES)
@settings(max_examples=8)
@given(rows=st.integers(1, 12), seed=st.integers(0, 10**6))
@example(rows=6, seed=447103)  # Every reading of one wrap is wild.
def test_nonsense_gives_publishable_outcomes_and_never_raises(file, rows, seed):
    rng, source = np.random.default_rng(seed), SOURCES[file]
    sizes = {"turns": 40, "tension": 1e5, "force": 1e5, "anchor_force": 1e4}
    table = {}
    for name in [*(c.role for c in source.declared.columns if not c.optional), *source.gauges]:
        column = rng.uniform(-0.1, 1, rows) * sizes.get(name, 1e-3)
        column = rng.choice([column, np.sort(column).round(4), column * 1e6, column * 0 + 1])
        table[name] = np.where(rng.random(rows) < 0.1, rng.choice([np.nan, 0]), column)
    outcomes = run(trial(file, pd.DataFrame(table)))
    tables = tabulate(outcomes)
    assert len(conform("parameters", tables.pop("parameters").assign(as_of=None)))
    assert all(len(conform(name, frame)) == len(frame) for name, frame in tables.items())
    for outcome in outcomes:
        fitted = [row for row in outcome.estimates if row.status == "fitted"]
        assert not (fitted and failed(outcome.checks))
        assert all(row.lower <= row.value <= row.upper for row in fitted)

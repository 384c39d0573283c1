"""The pipeline on the example mine, and on rigs computed with solid finite elements."""

from pathlib import Path

import pandas as pd
import pytest

import ropedata
from datasets import simulate

pytestmark = pytest.mark.slow

SLIDING = {"stress_factor": (1.0, 0.02), "disc_factor": (1.0, 0.15), "ring_factor": (0.96, 0.1)}
ANSWERS = {
    "formula": {"correction": (1.03, 0.003), "coefficient": (0.13, 0.004)},
    "sliding": SLIDING | {"correction": (1.01, 0.005)},
    "clamped": SLIDING | {"correction": (1.01, 0.005), "disc_factor": (2.2, 0.4)},
    "logger": SLIDING,
    "koepe": {"contact_width": (0.08, 0.006), "moment_ratio": (0.705, 0.02)},
    "round-39": {"modulus": (105e9, 1.5e9), "ratio": (0.65, 0.015)},
}


def publish(site, store):
    ropedata.run(site, as_of="2026-06-30", store=store, direct=True, report=False)
    return ropedata.open_store(store).latest()


def assert_answers(release, subject, answers):
    rows = release.table("parameters", subject=subject).set_index("parameter")
    for name, (truth, tolerance) in answers.items():
        assert rows.loc[name, "status"] == "fitted"
        assert rows.loc[name, "value"] == pytest.approx(truth, abs=tolerance)


def named_gauges(release):
    return [name for name in release.table("checks")["check"] if name.startswith("gauge:")]


def sliding_alone(reference, folder, spoil, gauges=None):
    """A release of the hoist `sliding`, from a changed table or with only some gauges."""
    rigs = reference / "sites" / "rigs"
    spoil(pd.read_csv(rigs / "sliding.csv")).to_csv(folder / "sliding.csv", index=False)
    text = (rigs / "site.toml").read_text("utf-8")
    text = text[: text.index("[hoists.formula]")] + text[text.index("[hoists.sliding]") :]
    lines = text[: text.index("[hoists.logger]")].splitlines()
    kept = [line for line in lines if not gauges or "measures" not in line or line[:2] in gauges]
    (folder / "site.toml").write_text("\n".join(kept), "utf-8")
    return publish(folder / "site.toml", folder / "store")


def test_every_rig_gives_its_right_answer(reference, tmp_path):
    release = publish(reference / "sites" / "rigs" / "site.toml", tmp_path)
    for subject, answers in ANSWERS.items():
        assert_answers(release, subject, answers)
    assert not named_gauges(release)
    assert release.failed_fits().empty


@pytest.mark.parametrize("gauge", ["H1", "H3", "H5"])
def test_a_reversed_hoop_gauge_is_named_and_changes_little(reference, tmp_path, gauge):
    column = f"{gauge} [um/m]"
    release = sliding_alone(reference, tmp_path, lambda t: t.assign(**{column: -t[column]}))
    assert named_gauges(release) == [f"gauge:{gauge}"]
    assert_answers(release, "sliding", SLIDING)


def test_two_gauges_outvote_one_that_is_nearer_the_published_value(reference, tmp_path):
    column = "T10 [um/m]"
    release = sliding_alone(reference, tmp_path, lambda t: t.assign(**{column: t[column] + 500}))
    assert named_gauges(release) == ["gauge:T10"]
    assert_answers(release, "sliding", {"correction": ANSWERS["sliding"]["correction"]})


def test_mid_span_gauges_leave_the_disc_undetermined(reference, tmp_path):
    release = sliding_alone(reference, tmp_path, lambda t: t, {"H3", "H4", "H6", "A3", "A4", "A6"})
    (disc,) = release.table("parameters", parameter="disc_factor").itertuples()
    assert disc.status == "undetermined"
    assert pd.isna(disc.value)
    assert_answers(release, "sliding", {"stress_factor": SLIDING["stress_factor"]})


def test_the_example_mine_recovers_what_was_simulated(tmp_path):
    release = publish(simulate.SITE_FILE, tmp_path)
    rows = release.table("parameters").query("calibration != 'creep'")
    in_service = rows.query("subject == 'cage' and status == 'fitted'").set_index("parameter")
    assert in_service["value"].to_dict() == pytest.approx(
        {"stress_factor": 1, "ring_factor": 1}, abs=0.05
    )
    rows = rows.query("subject not in ('kibble', 'cage')").set_index("parameter")
    assert set(rows["calibration"]) == {"tension", "wall", "lining", "modulus", "friction"}
    assert set(rows["status"]) == {"fitted"}
    truths = simulate.WALL | simulate.LINING | simulate.MODULUS | simulate.FRICTION
    for name, truth in truths.items():
        assert abs(rows.loc[name, "value"] - truth) < 3 * rows.loc[name, "stderr"]
    assert named_gauges(release) == ["gauge:H4"]


def test_the_example_files_are_what_the_script_writes(tmp_path):
    simulate.main(tmp_path)
    kept = sorted((Path(simulate.__file__).parent / "mine" / "tests").iterdir())
    assert [file.name for file in kept] == sorted(f.name for f in (tmp_path / "tests").iterdir())
    assert all(file.read_bytes() == (tmp_path / "tests" / file.name).read_bytes() for file in kept)

import json
import re

import pytest

from tests.fixtures.messages import assert_names
from tests.strength.pit import parameter, publish, write_site


def test_with_no_store_it_uses_published_values_and_writes_nothing(command, tmp_path):
    code, out, err = command("check", write_site(tmp_path, {'pitch = "42 mm"': ""}).path)
    assert code == 0
    assert_names(out.partition("\n")[0], "published")
    assert_names(out, "skipped", "drum.pitch")
    assert_names(out, "not", "safe", "inspection")
    assert_names(err, "ropedata run")
    assert [path.name for path in tmp_path.iterdir()] == ["site.toml"]


def test_an_exceeded_limit_is_a_result_and_names_its_calibration(command, tmp_path):
    site = write_site(tmp_path)
    publish(site, parameters=[parameter("wall.stress_factor", 1.5)])
    code, out, _ = command("check", site.path)
    row = next(line for line in out.splitlines() if line.startswith("wall-stress"))
    assert code == 0
    assert row.count("MPa") == 5  # Published, calibrated, its two ends, and the limit.
    assert_names(row, "EXCEEDED")
    assert_names(out, "wall-stress", "calibrated", "stress factor")


def test_json_is_si_with_null_for_what_is_unknown(command, tmp_path):
    site = write_site(tmp_path)
    publish(site, parameters=[parameter("friction.coefficient", 0.13)])
    moved = site.store_path().rename(tmp_path / "elsewhere")
    answer = json.loads(command("check", site.path, "--json", "--store", moved)[1])
    checks = {row["check"]: row for row in answer["checks"] if row["hoist"] == "main"}
    assert answer["release"] == "2026-07-01.001"
    assert checks["anchorage"]["calibrations"] == ["friction.coefficient"]
    assert checks["wall-stress"]["allowable"] == 200e6
    assert checks["wall-stress"]["calibrated"] is None


@pytest.mark.slow
def test_layers_show_the_handbook_the_model_and_the_test_in_one_row(command, tmp_path):
    site = write_site(tmp_path, {"dead_turns = 3": "turns_per_layer = 48\nturns = 144"})
    tested = [{"subject": "main", "calibration": "wall", "x": 144, "used": True}]
    publish(site, parameters=[parameter("wall.layer_factor", 2.345)], observations=tested)
    _, out, _ = command("check", site.path)
    assert re.search(r"(?m)^all layers +handbook +model +calibrated", out)
    assert re.search(r"(?m)^layer-factor +1\.75 +2\.\d+ +2\.345 ", out)
    assert_names(out, "handbook", "less cautious")


def test_an_imperial_site_reads_no_metric_unit_but_its_json_is_si(command, tmp_path):
    catalogue = {'metallic_area = "600 mm^2"': 'breaking_strength = "900 kN"'}
    site = write_site(tmp_path, {"name = ": 'display_units = "imperial"\nname = '} | catalogue)
    _, out, _ = command("check", site.path)
    assert not re.findall(r"\d (?:[MG]Pa|kN|mm|m)\b", out)
    assert_names(out, "max", "29.01 ksi")
    assert_names(out, "breaking strength", "101.16 short tons")
    assert_names(out, "round", "estimated", "metallic area")
    checks = json.loads(command("check", site.path, "--json")[1])["checks"]
    assert 200e6 in [row["allowable"] for row in checks]


def test_a_store_asked_for_by_name_must_hold_a_release(command, tmp_path):
    code, _, err = command("check", write_site(tmp_path).path, "--store", tmp_path / "mistyped")
    assert code == 2
    assert_names(err, tmp_path / "mistyped", "ropedata run")

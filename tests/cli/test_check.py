import json
import re

import pytest
import typer
from typer.testing import CliRunner

from ropedata.cli.commands.check import check
from ropedata.errors import StoreError
from tests.strength.pit import parameter, publish, write_site


def run(*arguments):
    app = typer.Typer()
    app.command()(check)
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def test_with_no_store_it_uses_published_values_and_writes_nothing(tmp_path):
    result = run(write_site(tmp_path, {'pitch = "42 mm"': ""}).path)
    assert result.exit_code == 0
    assert "with published values" in result.stdout
    assert "skipped. Add drum.pitch." in result.stdout
    assert "does not make a hoist safe" in result.stdout
    assert "no release" in result.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["site.toml"]


def test_an_exceeded_limit_is_a_result_and_names_its_calibration(tmp_path):
    site = write_site(tmp_path)
    publish(site, parameters=[parameter("wall.stress_factor", 1.5)])
    result = run(site.path)
    row = next(line for line in result.stdout.splitlines() if line.startswith("wall-stress"))
    assert result.exit_code == 0
    assert row.count("MPa") == 5  # Published, calibrated, its two ends, and the limit.
    assert "EXCEEDED" in row
    assert "Calibrated: drum wall stress factor." in result.stdout


def test_json_is_si_with_null_for_what_is_unknown(tmp_path):
    site = write_site(tmp_path)
    publish(site, parameters=[parameter("friction.coefficient", 0.13)])
    moved = site.store_path().rename(tmp_path / "elsewhere")
    answer = json.loads(run(site.path, "--json", "--store", moved).stdout)
    checks = {row["check"]: row for row in answer["checks"] if row["hoist"] == "main"}
    assert answer["release"] == "2026-07-01.001"
    assert checks["anchorage"]["calibrations"] == ["friction.coefficient"]
    assert checks["wall-stress"]["allowable"] == 200e6
    assert checks["wall-stress"]["calibrated"] is None


@pytest.mark.slow
def test_layers_show_the_handbook_the_model_and_the_test_in_one_row(tmp_path):
    site = write_site(tmp_path, {"dead_turns = 3": "turns_per_layer = 48\nturns = 144"})
    tested = [{"subject": "main", "calibration": "wall", "x": 144, "used": True}]
    publish(site, parameters=[parameter("wall.layer_factor", 2.345)], observations=tested)
    lines = run(site.path).stdout.splitlines()
    assert re.search(r"^all layers +handbook +model +calibrated", "\n".join(lines), re.MULTILINE)
    assert any(re.match(r"layer-factor +1\.75 +2\.\d+ +2\.345 ", line) for line in lines)
    assert any("The handbook is the less cautious" in line for line in lines)


def test_an_imperial_site_reads_no_metric_unit_but_its_json_is_si(tmp_path):
    catalogue = {'metallic_area = "600 mm^2"': 'breaking_strength = "900 kN"'}
    site = write_site(tmp_path, {"name = ": 'display_units = "imperial"\nname = '} | catalogue)
    shown = run(site.path).stdout
    assert not re.findall(r"\d (?:[MG]Pa|kN|mm|m)\b", shown)
    assert "max 29.01 ksi" in shown
    assert "breaking strength of 101.16 short tons" in shown
    assert "round: Estimated the metallic area" in shown
    assert 200e6 in [
        row["allowable"] for row in json.loads(run(site.path, "--json").stdout)["checks"]
    ]


def test_a_store_asked_for_by_name_must_hold_a_release(tmp_path):
    with pytest.raises(StoreError, match="holds no release"):
        run(write_site(tmp_path).path, "--store", tmp_path / "mistyped")

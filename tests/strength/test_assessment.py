"""Limits, absent keys, and which hoists and ropes are checked."""

import re
from math import isfinite, isnan

import pytest

from ropedata.errors import SiteError
from ropedata.site import load_site
from ropedata.strength import assess
from tests.fixtures.messages import assert_names, refused
from tests.strength.pit import (
    DAY,
    NOMINAL,
    TEXT,
    write_site,
)


def test_a_limit_can_be_exceeded_from_either_side(findings):
    found = findings({'"200 MPa"': '"150 MPa"', "safety_factor = 6.5": "safety_factor = 9"})
    assert found["nominal-stress"].state == "within"
    assert found["band-stress"].state == found["safety-factor"].state == "exceeded"
    assert found["band-stress"].utilisation == pytest.approx(1.404 * NOMINAL / 150e6, rel=1e-3)
    assert found["safety-factor"].utilisation == pytest.approx(9 / 8.4715, rel=1e-4)


def test_without_a_limit_a_value_is_shown_but_not_judged(findings):
    found = findings({"reduced_safety_factor = 2.5": ""})["reduced-safety-factor"]
    assert found.state == "no-limit"
    assert found.missing == ("hoists.main.limits.reduced_safety_factor",)
    assert isfinite(found.value)
    assert isnan(found.utilisation)


def test_a_skipped_check_names_every_key_that_it_lacks(findings):
    found = findings(
        {'pitch = "42 mm"': "", 'payload = "6 t"': "", 'metallic_area = "600 mm^2"': ""}
    )
    assert found["wall-stress"].state == "skipped"
    assert set(found["wall-stress"].missing) == {
        "hoists.main.payload",
        "hoists.main.drum.pitch",
        "rope_types.round.metallic_area",
    }
    assert_names(found["wall-stress"].note, "drum.design_tension")
    assert found["diameter-ratio"].state == "within"


@pytest.mark.parametrize("line", sorted(set(re.findall(r"^\w+ = .*$", TEXT, re.MULTILINE))))
@pytest.mark.slow
def test_any_key_may_be_absent(tmp_path, line):
    (tmp_path / "site.toml").write_text(TEXT.replace(f"\n{line}\n", "\n"), encoding="utf-8")
    key = line.partition(" ")[0]
    try:
        site = load_site(tmp_path / "site.toml")
    except SiteError as refusal:
        assert key in str(refusal)
        return
    for finding in assess(site, None, DAY).checks:
        assert isfinite(finding.value) or finding.missing


def test_a_bare_hoist_is_told_where_to_start(tmp_path):
    (tmp_path / "site.toml").write_text('[hoists.main]\nkind = "double-drum"', encoding="utf-8")
    checks = assess(load_site(tmp_path / "site.toml"), None, DAY).checks
    assert {finding.state for finding in checks} == {"skipped"}
    assert "hoists.main.rope_type" in checks[-1].missing


def test_only_ropes_in_service_are_checked(findings):
    assert "reduced-safety-factor" not in findings({"T18:00:00": "\nremoved = 2026-01-01"})


def test_each_type_of_rope_on_a_hoist_is_checked(tmp_path):
    second = (
        '[rope_types.thick]\ndiameter = "80 mm"\n'
        '[ropes.R2]\nhoist = "main"\ntype = "thick"\ninstalled = 2026-01-01\n[ropes.R1]'
    )
    site = write_site(tmp_path, {'"single-drum"': '"double-drum"', "[ropes.R1]": second})
    states = {
        finding.rope_type: finding.state
        for finding in assess(site, None, DAY).checks
        if (finding.hoist, finding.check) == ("main", "diameter-ratio")
    }
    assert states == {"round": "within", "thick": "exceeded"}


@pytest.mark.parametrize(
    ("edits", "place"),
    [
        ({', height = "80 mm"': ""}, "koepe.drum.lining.height"),
        ({'width = "80 mm"': 'width = "400 mm"'}, "koepe.drum.lining.width"),
        ({"count = 6": "count = 6, wrap_turns = 0.5"}, "main.drum.anchorage.wrap_turns"),
        ({"dead_turns = 3": "dead_turns = 3\nturns = 2"}, "main.drum.turns"),
        ({"safety_factor = 6.5": "safety_factor = 0.65"}, "main.limits.safety_factor"),
    ],
)
def test_impossible_hardware_is_refused_by_its_place(tmp_path, edits, place):
    with refused(SiteError, f"hoists.{place}:"):
        write_site(tmp_path, edits)

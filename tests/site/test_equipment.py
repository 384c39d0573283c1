from datetime import date

import pytest

from ropedata.errors import SiteError
from tests.fixtures.messages import assert_names, refused
from tests.site.test_loading import SITE, load

CATALOGUE = SITE.replace('metallic_area = "565.62 mm^2"', 'diameter = "39 mm"').replace(
    'grade = "180 kgf/mm^2"', 'breaking_strength = "850 kN"'
)
NORTH = SITE.replace("single-drum", "double-drum").replace(
    "[ropes.R7]", '[ropes.R7]\nposition = "north"'
)


def with_rope(name, keys):
    return f'{NORTH}\n[ropes.{name}]\nhoist = "main"\ntype = "round"\n{keys}\n'


def test_a_catalogue_stands_in_for_area_and_grade(tmp_path):
    site = load(tmp_path, CATALOGUE)
    rope = site.rope_types["round"]
    assert rope.metallic_area == pytest.approx(565.62e-6, rel=0.01)
    assert rope.grade * rope.metallic_area == pytest.approx(850e3)
    assert rope.derived == ("metallic_area", "grade")
    assert_names(rope.derivation(site.display), "565 mm²")


def test_what_is_given_is_not_derived(tmp_path):
    site = load(tmp_path, SITE.replace("grade", 'breaking_strength = "850 kN"\ngrade'))
    rope = site.rope_types["round"]
    assert (rope.metallic_area, rope.grade) == pytest.approx((565.62e-6, 1765.197e6))
    assert rope.derivation(site.display) == ""


@pytest.mark.parametrize("weight", ["531.2 kg/m", "0.5312 kg/m"])
def test_a_weight_that_does_not_suit_the_diameter_is_refused(tmp_path, weight):
    with refused(SiteError, "round.mass_per_length", "diameter"):
        load(tmp_path, CATALOGUE.replace("5.312 kg/m", weight))


def test_ropes_follow_each_other_at_a_position(tmp_path):
    text = with_rope("R6", 'position = "North"\ninstalled = 2024-01-01\nremoved = 2025-07-01')
    site = load(tmp_path, text.replace('"log.csv"', '"log.csv"\nrope = "NORTH"'))
    assert site.ropes_at("north") == ["R6", "R7"]


@pytest.mark.parametrize(
    ("name", "keys", "named"),
    [
        ("R8", 'position = "north"', ["R8.position", "R7", '"north"', "removed"]),
        ("North", "", ["R7.position", '"North"', "rename"]),
    ],
)
def test_a_position_means_one_rope_at_a_time(tmp_path, name, keys, named):
    with refused(SiteError, *named):
        load(tmp_path, with_rope(name, f"installed = 2026-01-01\n{keys}"))


def planning(stops):
    return SITE.replace("payload", f"planned_stops = {stops}\npayload")


def test_planned_stops_are_pairs_of_days(tmp_path):
    site = load(tmp_path, planning('[[2026-07-20, "2026-08-10"]]'))
    assert site.hoists["main"].planned_stops == ((date(2026, 7, 20), date(2026, 8, 10)),)


@pytest.mark.parametrize(
    ("stops", "named"),
    [
        ("[2026-07-20, 2026-08-10]", ["first", "last", "[["]),
        ("[[2026-07-20]]", ["first", "last", "[["]),
        ("[[20, 30]]", ["first", "last", "[["]),
        ("[[2026-08-10, 2026-07-20]]", ["2026-07-20", "before"]),
    ],
)
def test_a_malformed_stop_is_refused(tmp_path, stops, named):
    with refused(SiteError, "planned_stops[1]", *named):
        load(tmp_path, planning(stops))

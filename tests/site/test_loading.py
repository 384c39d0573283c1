import pytest

import ropedata
from ropedata.errors import SiteError
from tests.fixtures.messages import offer, refused

SITE = """
timezone = "Europe/Warsaw"
[rope_types.round]
metallic_area = "565.62 mm^2"
mass_per_length = "5.312 kg/m"
grade = "180 kgf/mm^2"
[hoists.main]
kind = "single-drum"
suspended_length = "400 m"
payload = "6 t"
regulation = { tolerance = "30 cm" }
[ropes.R7]
hoist = "main"
type = "round"
installed = 2025-07-01
[[sources]]
kind = "stretch"
files = "log.csv"
"""


def load(folder, text, encoding="utf-8"):
    (folder / "site.toml").write_text(text, encoding=encoding)
    return ropedata.load_site(folder / "site.toml")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_quantities_become_si(tmp_path, encoding):
    site = load(tmp_path, SITE, encoding)
    assert site.hoists["main"].payload == pytest.approx(58_839.9)
    assert site.hoists["main"].regulation.tolerance == pytest.approx(0.3)
    assert site.rope_types["round"].grade == pytest.approx(1765.197e6)
    assert site.utc(site.ropes["R7"].installed).isoformat() == "2025-06-30T22:00:00+00:00"


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ('hoist = "main"', 'hoist = "mian"', ["ropes.R7.hoist", '"mian"', offer("main")]),
        ("payload", "paylod", ["hoists.main.paylod", offer("payload")]),
        ("tolerance", "tolerence", ["hoists.main.regulation.tolerence", offer("tolerance")]),
        ('"400 m"', '"400 kg"', ["hoists.main.suspended_length", '"kg"']),
        ('"400 m"', "400", ["hoists.main.suspended_length", 400, "unit"]),
        ('"400 m"', '"-4 m"', ["hoists.main.suspended_length", "greater"]),
        ('suspended_length = "400 m"', "", ["hoists.main.suspended_length", '"R7"']),
        ("single-drum", "single drum", ["hoists.main.kind", offer("single-drum")]),
        ('"stretch"', '"strech"', ["sources[1].kind", '"strech"', offer("stretch")]),
        ('"stretch"', '"tensile"', ["sources[1].rope_type"]),
        ('"log.csv"', '"a"\ncolumns = { tme = "D" }', ["sources[1].columns.tme", offer("time")]),
        ("Europe/Warsaw", "Europe/Warsow", ["timezone", offer("Europe/Warsaw")]),
        ("installed = 2025-07-01", "", ["ropes.R7.installed", "required"]),
        ("2025-07-01", "2025", ["ropes.R7.installed", 2025, "date"]),
        ("2025-07-01", "2025-07-01\nremoved = 2025-01-01", ["ropes.R7.removed", "installed"]),
        ('"6 t"', "6 t", ["line 10"]),
        (
            "[[sources]]",
            '[ropes.R8]\nhoist = "main"\ntype = "round"\ninstalled = 2026-01-01\n[[sources]]',
            ["R7", "R8", "removed"],
        ),
    ],
)
def test_a_fault_is_named_with_its_place(tmp_path, old, new, named):
    with refused(SiteError, "site.toml", *named):
        load(tmp_path, SITE.replace(old, new))


def test_an_imbalance_alarm_that_could_never_fire_is_refused(tmp_path):
    text = SITE.replace("single-drum", "friction").replace(
        'tolerance = "30 cm"', 'imbalance = "5 %"'
    )
    with refused(SiteError, "hoists.main.conveyance", "imbalance"):
        load(tmp_path, text)


def test_a_former_name_stands_for_one_rope_or_hoist(tmp_path):
    text = SITE.replace('type = "round"', 'type = "round"\nformerly = ["North"]')
    site = load(tmp_path, text.replace('payload = "6 t"', 'formerly = "No 1"'))
    assert (site.rope_named("north"), site.hoist_named("no 1")) == ("R7", "main")
    rival = '[ropes.north]\nhoist = "main"\ntype = "round"\ninstalled = 2020-01-01\n[[sources]]'
    with refused(SiteError, "ropes.R7.formerly", "ropes.north"):
        load(tmp_path, text.replace("[[sources]]", rival))


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("", ["empty"]),
        ("# Our mine\n", ["empty"]),
        (SITE.replace("kind = ", "kind\N{NO-BREAK SPACE}= ", 1), ["line 8", "no-break space"]),
        (SITE.replace('"6 t"', "“6 t”"), ["line 10", "quotation mark"]),
    ],
    ids=["nothing", "a comment", "space", "quotes"],
)
def test_a_file_that_only_looks_right(tmp_path, text, named):
    with refused(SiteError, "site.toml", *named):
        load(tmp_path, text)

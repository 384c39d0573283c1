"""Laboratory files: several specimens, load stages, extensions, and a formula's columns."""

from datetime import date

import numpy as np
import pytest

from ropedata.errors import SiteError
from tests.fixtures.messages import assert_names, refused
from tests.measurements.books import Mine, day, table

HOURS = np.arange(1, 41)
FORMULA = 'measured = "stress"\nformula = "k * F / t + T"\nparameters = { k = 1.05 }\n'


@pytest.fixture
def lab(tmp_path):
    def read(text, keys="", kind="creep-test", **site):
        return Mine(tmp_path, {"test.csv": (text, kind, keys)}, **site)

    return read


def curves(mine):
    """Each specimen's hours, and its strains in per cent."""
    rows = mine.inputs[0].entry.table.to_pandas()
    return {
        name: ((own["time"] / 3600).round(6).tolist(), (own["strain"] * 100).round(6).tolist())
        for name, own in rows.groupby("subject")
    }


@pytest.mark.parametrize(
    ("header", "name"),
    [("Specimen", lambda n, name: name), ("Sample ID", lambda n, name: name * (n == 1))],
)
@pytest.mark.parametrize("clock", ["{}", "{}:00:00"])
def test_stacked_specimens(lab, header, name, clock):
    lines = [
        f"{name(n, each)},{clock.format(n)},{n * size}"
        for each, size in (("A", 1), ("B", 2))
        for n in range(1, 21)
    ]
    mine = lab("\n".join([f"{header},time [h],strain [%]", *lines, ""]))
    hours = list(range(1, 21))
    assert curves(mine) == {"test/A": (hours, hours), "test/B": (hours, [2 * n for n in hours])}


def test_each_stacked_specimen_counts_from_its_own_first_date(lab):
    text = table("specimen,time,strain [%]", lambda n: f"{'AB'[n > 3]},{day(n)},{n}", 6)
    assert curves(lab(text))["test/B"] == ([0, 24, 48], [4, 5, 6])


def test_a_count_of_samples_is_not_a_specimen(lab):
    assert [*curves(lab(table("Sample,time [h],strain [%]", lambda n: f"{n},{n},{n}")))] == ["test"]


def test_specimens_that_nothing_tells_apart_are_a_problem(lab):
    mine = lab(table("Lot,time [h],strain [%]", lambda n: f"{n > 20},{(n - 1) % 20},{n}"))
    assert_names(mine.problems, "line 22", "columns = { specimen")


@pytest.mark.parametrize(
    ("header", "names"),
    [
        ("A,,B,\ntime [h],strain [%],time [h],strain [%]", "AB"),
        ("time [h],strain [%],time [h],strain [%]", "12"),
        ("Time 1 [h],Strain 1 [%],Time 2 [h],Strain 2 [%]", "12"),
        ("A time (h),A strain (%),B time (h),B strain (%)", "AB"),
    ],
)
def test_specimens_side_by_side_with_their_own_times(lab, header, names):
    mine = lab(table(header, lambda n: f"{n},{n}," + (f"{2 * n},{3 * n}" if n <= 10 else ",")))
    assert curves(mine) == {
        f"test/{names[0]}": (HOURS.tolist(), HOURS.tolist()),
        f"test/{names[1]}": ((2 * HOURS[:10]).tolist(), (3 * HOURS[:10]).tolist()),
    }
    assert not mine.warnings + mine.problems


@pytest.mark.parametrize("header", ["strain_A [%],strain_B [%]", "A [%],B [%]"])
def test_specimens_side_by_side_with_one_time(lab, header):
    mine = lab(table(f"time [h],{header},RH [%]", lambda n: f"{n},{n},{2 * n},65"))
    assert {name: strains[-1] for name, (_, strains) in curves(mine).items()} == {
        "test/A": 40,
        "test/B": 80,
    }


@pytest.mark.parametrize("header", ["load [kN]", "Force", "Stress [MPa]"])
@pytest.mark.parametrize("later", [150, 105, 0])
def test_the_first_load_stage_is_the_test(lab, header, later):
    noise = np.random.default_rng(1).normal(0, 0.3, 41)
    noise[12] = 80
    text = table(
        f"time [h],strain [%],{header}",
        lambda n: f"{n},{n},{(100 if n <= 25 else later) + noise[n]:.2f}",
    )
    mine = lab(text)
    assert curves(mine)["test"][0] == HOURS[:25].tolist()
    assert_names(mine.warnings, "line 27")
    assert not mine.problems


def test_time_counts_from_when_the_load_came_on(lab):
    loads = [2] * 8 + [30, 60] + [100] * 30
    mine = lab(table("time [h],strain [%],load [kN]", lambda n: f"{n},{n},{loads[n - 1]}"))
    assert curves(mine)["test"] == (HOURS[:30].tolist(), HOURS[10:].tolist())


def test_a_noisy_steady_load_is_one_stage(lab):
    loads = np.random.default_rng(2).normal(100, 4, 2001)
    mine = lab(table("time [h],strain [%],load [kN]", lambda n: f"{n},{n},{loads[n]:.1f}", 2000))
    assert len(curves(mine)["test"][0]) == 2000


@pytest.mark.parametrize(
    ("header", "keys"),
    [
        ("Extension (mm)", ""),
        ("strain [mm]", ""),
        ("dL", 'columns.strain = "dL"\nunits.strain = "mm"'),
    ],
)
def test_an_extension_on_a_gauge_length(lab, header, keys):
    text = table(f"time [h],{header}", lambda n: f"{n},{n}")
    assert curves(lab(text, f'gauge_length = "0.2 m"\n{keys}'))["test"][1] == (HOURS / 2).tolist()
    if not keys:
        assert "gauge_length" in lab(text).problems


def test_a_formulas_columns_arrive_in_si(lab):
    text = table(
        "Date,Rig,F [kN],t [mm],T,Sigma [MPa]", lambda n: f"{day(n)},{'ab'[n % 2]},{n},2,7,3"
    )
    keys = FORMULA + 'columns.stress = "Sigma"\ntime = "date"\ngroup = "rig"'
    mine = lab(text, keys, "formula", as_of=date(2026, 1, 11))
    [(subject, _, rows, units)] = mine.formula_tables()
    assert (subject, len(rows)) == ("test", 10)
    assert rows.loc[0, ["stress", "F", "t", "T", "rig"]].tolist() == [3e6, 1e3, 0.002, 7, "b"]
    assert units == {"stress": "Pa", "F": "N", "t": "m", "T": "", "date": "", "rig": ""}


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("k * F", "k * (F", ["sources[1].formula"]),
        ("{ k =", "{ kk =", ["sources[1].parameters", '"kk"']),
        ('"stress"', '"F"', ['"F"', "predicts"]),
        ("+ T", "+ row", ['"row"', "reserved"]),
        ("parameters = { k = 1.05 }", "", ["sources[1].parameters:", "add"]),
    ],
)
def test_a_wrong_formula_stops_the_site(lab, old, new, named):
    with refused(SiteError, *named):
        lab("", FORMULA.replace(old, new), "formula")


def test_a_formulas_own_units_are_converted_both_ways(lab):
    text = table("F [kN],t,T [degF],stress [MPa]", lambda n: "9.80665,2,68,3")
    mine = lab(text, FORMULA + 'formula_units = { T = "degC", t = "mm", F = "t" }', "formula")
    [(_, source, rows, _)] = mine.formula_tables()
    assert rows.loc[0, ["t", "T"]].tolist() == pytest.approx([0.002, 293.15])
    own = [source.formula_conversion(name).from_si(rows[name][0]) for name in ("F", "t", "T")]
    assert own == pytest.approx([1, 2, 20])
    assert "formula_units" in lab(text, FORMULA + 'formula_units.T = "mm"', "formula").problems
    with refused(SiteError, "formula_units.k"):
        lab(text, FORMULA + 'formula_units.k = "mm"', "formula")

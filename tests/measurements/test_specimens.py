"""Laboratory files: several specimens, load stages and extensions."""

import numpy as np
import pytest

from tests.fixtures.messages import assert_names
from tests.measurements.books import day, table

HOURS = np.arange(1, 41)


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
        assert_names(lab(text).problems, "gauge_length")

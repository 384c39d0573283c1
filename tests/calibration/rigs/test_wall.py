import numpy as np
import pandas as pd
import pytest

from benchmarks.rig_coverage import DRUM, SOURCES, TENSIONS, calibrate, trial
from ropedata.calibration.results import failed
from ropedata.calibration.rigs import Trial, Wall
from tests.calibration.rigs.bench import (
    FACTORS,
    complaints,
    estimates,
    only,
    statuses,
    values,
    wall_table,
)
from tests.fixtures.messages import assert_names

pytestmark = pytest.mark.slow


def wall(*tables):
    return calibrate(Wall, *(trial("wall.csv", table) for table in tables))


def test_exact_readings_give_the_true_factors():
    outcome = wall(wall_table(sloppiness=0))
    assert values(outcome) == pytest.approx(FACTORS, rel=2e-3)
    misfits = {check.check: check.value for check in outcome.checks}
    assert misfits["misfit-fitted"] < 1e-4 < 0.01 < misfits["misfit-published"]


def test_each_pass_may_have_its_own_tension_and_zero():
    loaded = wall_table(0, turns=np.arange(1, 44))
    empty = wall_table(0, turns=np.arange(1, 44), tensions=TENSIONS / 2)
    empty.iloc[:, 2:] += 300e-6
    assert values(wall(pd.concat([loaded, empty]))) == pytest.approx(FACTORS, rel=2e-3)


def test_turns_keep_the_tension_they_were_laid_at_while_unwinding():
    table = wall_table(0)
    table.loc[44:, "tension"] /= 2
    assert values(wall(table)) == pytest.approx(FACTORS, rel=2e-3)


@pytest.mark.parametrize("turns", [np.arange(43, -1, -1), np.arange(0, 44, 3)])
def test_a_test_may_only_unwind_or_skip_turns(turns):
    table = wall_table(0, turns=turns)
    table.loc[table["turns"] == 0, "tension"] = 0.0
    assert values(wall(table)) == pytest.approx(FACTORS, rel=0.02)


def test_repeating_the_same_gauges_does_not_shrink_their_scale_error():
    once = estimates(wall(wall_table()))["stress_factor"]
    often = estimates(wall(*[wall_table()] * 9))["stress_factor"]
    assert often.stderr > 0.7 * once.stderr


def test_model_error_that_the_residuals_show_widens_the_intervals():
    table = wall_table()
    warped = table.copy()
    for shift, (name, gauge) in enumerate(SOURCES["wall.csv"].gauges.items()):
        passed = np.clip(table["turns"] * DRUM.pitch - gauge.position, -0.3, 0.3)
        warped[name] += 15e-6 * np.sin(10 * passed + 2 * shift)
    right, wrong = (estimates(wall(each))["ring_factor"] for each in (table, warped))
    assert wrong.stderr / wrong.value > 2 * right.stderr / right.value


@pytest.mark.parametrize(
    ("spoil", "faults"),
    [
        (lambda t: t.assign(H2=-t["H2"]), {"H2": "reversed"}),
        (lambda t: t.assign(H2=np.nan, A2=1e-4), {"H2": "dead", "A2": "dead"}),
        (lambda t: t.assign(H4=3e-6 * np.sin(t.index**2.0)), {"H4": "dead"}),
        (lambda t: t.assign(H2=1.25 * t["H2"]), {"H2": "gives 1.2"}),
        (
            lambda t: t.assign(H2=t["H4"], H4=t["H2"]),
            {"H2": "hoop strain at 1.35", "H4": "hoop strain at 0.45"},
        ),
        (lambda t: t.assign(A2=t["A2"].where(t.index < 12).ffill()), {"A2": "does not follow"}),
    ],
)
def test_a_bad_gauge_is_named_and_spoils_nothing(spoil, faults):
    outcome = wall(spoil(wall_table()))
    found = complaints(outcome)
    assert set(found) == {f"gauge:{name}" for name in faults}
    assert all(fault in found[f"gauge:{name}"].message for name, fault in faults.items())
    assert not failed(outcome.checks)
    assert values(outcome) == pytest.approx(FACTORS, rel=0.08)
    assert not outcome.observations.query("used")["series"].isin(faults).any()


@pytest.mark.parametrize(
    ("column", "slip", "reason"),
    [("H2", 8e-3, "wild"), ("tension", 1.2e6, "tension"), ("turns", 2, "out of sequence")],
)
def test_one_mistyped_cell_costs_only_its_row(column, slip, reason):
    table = wall_table()
    table.loc[20, column] = slip
    outcome = wall(table)
    left_out = outcome.observations.query("not used")
    assert set(left_out["row"]) == {22}
    assert left_out["reason"].str.contains(reason).all()
    assert values(outcome) == pytest.approx(values(wall(wall_table())), rel=5e-3)


def test_a_second_layer_is_left_out():
    table = wall_table()
    table.loc[43, "turns"] = 45
    assert_names(complaints(wall(table))["readings"].message, 44, "turns_per_layer")


def test_mid_span_gauges_cannot_see_disc_or_ring():
    outcome = calibrate(Wall, only("H2 H4 A2", "wall.csv", wall_table()))
    assert statuses(outcome) == ["fitted", "undetermined", "undetermined"]
    assert_names(complaints(outcome)["determined:disc_factor"].message, "axial", "disc")
    assert_names(complaints(outcome)["determined:ring_factor"].message, "ring", "900 mm")
    assert not failed(outcome.checks)


def test_sources_with_different_gauges_add_up():
    table = wall_table()
    second = only("H3 A3", "wall.csv", table)
    # The same names as in the first source, for gauges that sit elsewhere.
    gauges = dict(zip(("H2", "A1"), second.source.gauges.values(), strict=True))
    rows = second.rows.assign(**{"gauge:H2": table["H3"], "gauge:A1": table["A3"]})
    second = Trial("ring.csv", second.source.model_copy(update={"gauges": gauges}), rows)
    outcome = calibrate(Wall, only("H2 A1", "wall.csv", table), second)
    assert values(outcome) == pytest.approx(FACTORS, rel=0.1)
    assert outcome.observations["series"].nunique() == 4


@pytest.mark.parametrize("factor", [-1, 1000])
def test_readings_that_cannot_be_right_leave_the_published_values(factor):
    table = wall_table()
    table.iloc[:, 2:] *= factor
    outcome = wall(table)
    assert failed(outcome.checks)
    assert statuses(outcome) == ["assumed"] * 3
    assert set(values(outcome).values()) == {1.0}
    assert outcome.profiles is None


def test_the_profiles_agree_with_a_hand_calculation():
    profiles = wall(wall_table(0)).profiles
    middle = profiles[np.isclose(profiles["position_m"], 0.45)].set_index("quantity")
    pressure = middle.loc["rope pressure, fully wound", "fitted"]
    assert 0.85 < pressure / (TENSIONS[10] / (DRUM.radius * DRUM.pitch)) < 0.95
    stress = middle.loc["inner hoop stress, fully wound", "fitted"]
    assert stress == pytest.approx(-1.08 * pressure * DRUM.radius / DRUM.wall, rel=0.08)


def test_strains_halved_by_a_wrong_bridge_do_not_halve_the_stresses():
    table = wall_table()
    table.iloc[:, 2:] /= 2
    outcome = wall(table)
    assert complaints(outcome)["possible:stress_factor"].serious
    assert values(outcome)["stress_factor"] == 1

"""Measured against calibrated, as `plot()` gives it. The page draws the same description."""

import numpy as np
import pandas as pd
import pytest

from ropedata.report import plot_fit


def draw(rows, subject="rig", path=None):
    return plot_fit(rows.assign(subject=subject), pd.DataFrame({"subject": []}), path)


def points(count=50, **changes):
    """A calibration that the report has never heard of."""
    force = np.linspace(0, 5e4, count)
    columns = {"x_name": "pull", "x_unit": "N", "x": force, "quantity": "sag", "unit": "m"}
    values = {"measured": force * 1e-6 + 0.002, "fitted": force * 1e-6, "published": force * 2e-6}
    return pd.DataFrame(columns | values | {"series": "s", "used": True, "reason": ""} | changes)


def key(figure):
    return [text.get_text() for text in figure.axes[0].get_legend().get_texts()]


def test_any_quantity_is_drawn_in_engineers_units():
    main, residuals = draw(points()).axes
    assert (residuals.get_xlabel(), main.get_ylabel()) == ("Pull [kN]", "Sag [mm]")
    assert main.lines[0].get_xydata()[-1] == pytest.approx([50, 52])
    assert residuals.lines[1].get_ydata() == pytest.approx(np.full(50, 2))


def test_a_failed_fit_has_no_calibrated_line_and_no_residuals():
    figure = draw(points(fitted=np.nan, used=False))
    assert len(figure.axes) == 1
    assert "Calibrated" not in key(figure)
    assert "Left out" in key(figure)


def test_a_typo_is_marked_without_flattening_the_figure():
    rows = points()
    rows.loc[20, ["measured", "used"]] = 99.0, False
    figure = draw(rows)
    assert figure.axes[0].get_ylim()[1] < 120
    assert "Left out, off the scale" in key(figure)


def test_a_handbook_curve_far_off_does_not_flatten_the_readings():
    figure = draw(points(published=np.linspace(10, 50, 50)))
    assert figure.axes[0].get_ylim()[1] < 60
    assert "Handbook, off the scale" in key(figure)


def test_a_model_of_several_variables_is_not_joined_into_a_zigzag():
    rows = points()
    rows["published"] = np.random.default_rng(0).permutation(rows["fitted"])
    lines = draw(rows).axes[0].lines
    assert [line.get_linestyle() for line in lines] == ["None", "-", "None"]


def test_a_winding_test_is_divided_into_its_layers():
    turns = np.arange(1.0, 51)
    rows = points(x=turns, x_name="turns", x_unit="1", layer=np.ceil(turns / 20))
    main, residuals = draw(rows).axes
    assert [text.get_text() for text in main.texts] == ["Layer 1", "Layer 2", "Layer 3"]
    assert [line.get_xdata()[0] for line in residuals.lines[2:]] == [20, 40]


def test_the_curve_is_not_called_calibrated_beyond_the_readings_used():
    assert "Extrapolated" in key(draw(points(used=np.arange(50) < 30)))
    assert "Extrapolated" not in key(draw(points()))


def test_series_names_stay_text(tmp_path):
    figure = draw(points(series=["_G1", "$x_$ 索"] * 25), "a\x00b", tmp_path / "a.svg")
    assert key(figure)[:2] == ["_G1", "$x_$ 索"]
    assert figure.get_suptitle() == r"a\x00b: sag"


@pytest.mark.slow
def test_a_loggers_many_points_make_a_small_picture(tmp_path):
    noise = np.random.default_rng(1).normal(0, 1e-3, 100_000)
    rows = points(100_000).assign(measured=lambda rows: rows["measured"] + noise)
    draw(rows, path=tmp_path / "a.svg")
    assert (tmp_path / "a.svg").stat().st_size < 200_000


def test_a_line_follows_a_hysteresis_loop_but_not_shuffled_rows():
    def joined(x, fitted):
        rows = points(len(x), x=x, x_unit="1", measured=fitted, fitted=fitted)
        return draw(rows).axes[0].lines[1].get_xdata()

    force = np.r_[np.linspace(0, 1, 20), np.linspace(1, 0, 20)]
    strain = force + np.r_[np.zeros(20), 0.4 * (1 - force[20:])]
    assert joined(force, strain) == pytest.approx(force)
    shuffled = np.random.default_rng(0).permutation(20).astype(float)
    assert joined(shuffled, shuffled**0.5) == pytest.approx(np.arange(20))

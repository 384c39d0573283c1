"""Curves along a drum's wall, with the handbook's values and the calibrated ones."""

from dataclasses import replace

import pandas as pd

from ropedata.report.figures.chart import MUTED, Chart, Panel, model_curves, series_styles
from ropedata.units.display import Display
from ropedata.wording.quantities import axis_label, greatest, unit_for


def draw_profile(subject: str, curves: pd.DataFrame, display: Display) -> Chart:
    """Rows of `profiles` of one quantity. Each layer of rope has its own curves."""
    quantity, layers = curves["quantity"].iloc[0], curves["layer"].fillna(0).to_numpy()
    values = {column: curves[column].to_numpy() for column in ("published", "fitted")}
    size, is_layered = greatest([*values.values()]), layers.any()
    unit, along = unit_for(curves["unit"].iloc[0], quantity, size, display), display.distance_unit
    position, lines = curves["position_m"].to_numpy() / along.size, model_curves(curves)
    panel = Panel(axis_label(quantity, unit), 250 if is_layered else 160)
    for layer, points in series_styles(sorted(set(layers))).items():
        x, y = (
            position[layers == layer],
            {k: v[layers == layer] / unit.size for k, v in values.items()},
        )
        for _, column, line in lines:
            panel.draw(x, y[column], replace(line, colour=points.colour) if is_layered else line)
        if is_layered:
            every = max(len(x) // 6, 1)
            panel.draw(x[::every], y["fitted"][::every], points, f"Layer {layer:.0f}")
    for label, column, line in lines:
        if curves[column].notna().any():
            panel.key[label] = replace(line, colour=MUTED) if is_layered else line
    if is_layered:
        panel.fixed = 0, 1.1 * size / unit.size or 1
    return Chart(subject, quantity, [panel], axis_label("position along the wall", along))

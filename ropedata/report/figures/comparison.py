"""Measured against published and calibrated. The tables say what is on each axis."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ropedata.arrays import Flags, Vector
from ropedata.report.figures.chart import (
    CALIBRATED,
    MEASURED,
    MUTED,
    PUBLISHED,
    RULE,
    Chart,
    Panel,
    Style,
    model_curves,
    series_styles,
)
from ropedata.units.display import Display, Unit
from ropedata.wording.quantities import METRIC, axis_label, greatest, unit_for

_MOST_NAMED = 14
_EXTRAPOLATED = Style(width=1.2, dashes=(1.2, 2.4))


def units_of(points: pd.DataFrame, display: Display) -> tuple[Unit, Unit]:
    """Across and up, for rows of `observations` of one quantity."""
    first, used = points.iloc[0], points["used"].to_numpy()
    x, y = (points[key].to_numpy()[used | ~used.any()] for key in ("x", "measured"))
    return (
        unit_for(first["x_unit"], first["x_name"], greatest(x), display),
        unit_for(first["unit"], first["quantity"], greatest(y), display),
    )


def draw_points(subject: str, points: pd.DataFrame, display: Display = METRIC) -> Chart:
    """Rows of `observations` of one quantity, with their residuals if there is a fit."""
    first, used, (across, up) = points.iloc[0], points["used"].to_numpy(), units_of(points, display)
    x, series = points["x"].to_numpy(float) / across.size, points["series"].to_numpy()
    y = {key: points[key].to_numpy(float) / up.size for key in ("measured", "published", "fitted")}
    # The residuals of a gauge that was dropped whole would only hide those of the others.
    residual = np.where(
        np.isin(series, pd.unique(series[used])), y["measured"] - y["fitted"], np.nan
    )
    has_fit = not np.isnan(residual).all()
    panels = [
        Panel(axis_label(first["quantity"], up), 190 if has_fit else 250, spots=y["measured"])
    ]
    if has_fit:
        panels.append(Panel(axis_label("residual", up), 62, spots=residual))
        panels[1].level(0, RULE)
    _draw_series(panels, series, used, x, y)
    _keep_scale(panels[0], y["measured"][used], y)
    low, high = panels[0].limits()
    is_grey = len(pd.unique(series)) > 1
    for label, column, style in model_curves(points):
        if not np.isnan(y[column]).all():
            label += "" if ((y[column] >= low) & (y[column] <= high)).any() else ", off the scale"
            panels[0].key[label] = replace(style, colour=MUTED) if is_grey else style
    if "layer" in points:
        _mark_layers(panels, x, points["layer"].to_numpy(float))
    for panel, heights, reach in zip(panels, (y["measured"], residual), (0.6, 5), strict=False):
        panel.mark_left_out(x[~used], heights[~used], reach if used.any() else np.inf)
    return Chart(subject, first["quantity"], panels, axis_label(first["x_name"], across), spots=x)


def _keep_scale(panel: Panel, readings: Vector, y: dict[str, Vector]) -> None:
    """A handbook curve may widen the scale by the readings' own range, and no more."""
    least, most = (each.reduce(readings, initial=np.nan) for each in (np.fmin, np.fmax))
    low, high = panel.limits()
    floor, ceiling = least - (most - least), most + (most - least)
    if most > least and (low < floor or high > ceiling):
        shown = np.concatenate([readings, y["fitted"], y["published"]])
        shown = shown[(shown >= floor) & (shown <= ceiling)]
        panel.fixed = shown.min() - 0.05 * np.ptp(shown), shown.max() + 0.05 * np.ptp(shown)


def _mark_layers(panels: list[Panel], x: Vector, layer: Vector) -> None:
    """Where a winding test passes from one layer of rope to the next."""
    ends = pd.Series(x).groupby(layer).max()
    if len(ends) < 2:
        return
    middles = (ends.shift(fill_value=np.nanmin(x)) + ends) / 2
    panels[0].notes += [(middle, f"Layer {number:.0f}") for number, middle in middles.items()]
    for panel in panels:
        for end in ends.iloc[:-1]:
            panel.upright(end, replace(RULE, dashes=(2, 2)))


def _draw_series(
    panels: list[Panel], series: Vector, used: Flags, x: Vector, y: dict[str, Vector]
) -> None:
    styles, main = series_styles(pd.unique(series)), panels[0]
    plain = replace(MEASURED, size=5.5) if len(x) < 40 else MEASURED
    # Readings after the last one used had no say in the curve, which may not describe them.
    before = x < np.fmin.reduce(x[used], initial=np.nan)
    beyond = x > np.fmax.reduce(x[used], initial=np.nan)
    for name, style in styles.items():
        own = series == name
        mark = replace(style, opacity=0.65) if len(styles) > 1 else plain
        for panel in panels:
            panel.draw(x[own & used], np.asarray(panel.spots)[own & used], mark)
        if 1 < len(styles) <= _MOST_NAMED:
            main.key[str(name)] = style
        elif used.any():
            main.key["Measured"] = plain
        for column, part, line in (
            ("fitted", ~beyond, CALIBRATED),
            ("fitted", beyond, _EXTRAPOLATED),
            ("published", ~before, PUBLISHED),
        ):
            known = own & part & np.isfinite(x + y[column])
            if known.sum() > 1:
                label = "Extrapolated" * (line == _EXTRAPOLATED)
                line = replace(line, colour=style.colour, width=1.2) if len(styles) > 1 else line
                along, heights = route(x[known], y[column][known])
                dashes = Style(line.colour, shape="_")
                main.draw(along, heights, dashes if _is_jagged(heights) else line, label)


def _is_jagged(y: Vector) -> bool:
    """Whether a model zigzags, as it does when it has variables besides the one on the axis."""
    rises = np.diff(y[~np.isnan(y)])
    turns = np.count_nonzero(rises[1:] * rises[:-1] < 0)
    travel = np.abs(rises).sum()
    return bool(turns > rises.size / 3 and travel > 3 * (np.nanmax(y) - np.nanmin(y)))


def route(x: Vector, y: Vector) -> tuple[Vector, Vector]:
    """The way to join a model's points: along x, or in test order if that is the shorter line.

    A rope that is loaded and unloaded has two strains for one force, and sorting would zigzag
    between them. In test order, the pen is lifted where a new pass begins.
    """
    plane = np.column_stack([x / (np.ptp(x) or 1), y / (np.ptp(y) or 1)])
    order = np.argsort(x, kind="stable")
    in_test_order, along_x = (np.hypot(*np.diff(each, axis=0).T) for each in (plane, plane[order]))
    if along_x.sum() <= in_test_order.sum():
        return x[order], y[order]
    jumps = 1 + np.flatnonzero(in_test_order > max(0.4, 4 * float(np.median(in_test_order))))
    return np.insert(x, jumps, np.nan), np.insert(y, jumps, np.nan)

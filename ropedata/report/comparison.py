"""Measured against published and calibrated. The tables say what is on each axis."""

from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ropedata.report.chart import (
    CALIBRATED,
    LEFT_OUT,
    MEASURED,
    MUTED,
    PUBLISHED,
    Chart,
    Style,
    Vector,
    dots,
    mark_left_out,
)
from ropedata.report.wording import counted, greatest, shortened, unit_for

HEIGHT = 3.7
# Okabe and Ito's colours, less the yellow. Seven colours and six shapes pair up in 42 ways.
_COLOURS = "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#333333"
_SHAPES = "osD^vP"
_MOST_NAMED = 14


def draw_points(subject: str, points: pd.DataFrame) -> Figure:
    """Rows of `observations` of one quantity, with their residuals if there is a fit."""
    first, used = points.iloc[0], points["used"]
    sized = points[used] if used.any() else points
    across = unit_for(first["x_unit"], first["x_name"], greatest(sized["x"]))
    up = unit_for(first["unit"], first["quantity"], greatest(sized["measured"]))
    scaled = {key: points[key] * up.factor for key in ("measured", "published", "fitted")}
    points = points.assign(x=points["x"] * across.factor, **scaled)
    points = points.assign(residual=points["measured"] - points["fitted"])

    has_fit = points["residual"].notna().any()
    chart = Chart(subject, first["quantity"], HEIGHT, (3, 1) if has_fit else (1,))
    _draw_series(chart, points)
    left_out = points[~used]
    marked = [
        mark_left_out(panel, left_out["x"].to_numpy(), left_out[column].to_numpy(), reach)
        for panel, column, reach in zip(
            chart.panels, ("measured", "residual"), (1, 3), strict=False
        )
    ]
    if marked[0]:
        chart.explain("Left out", LEFT_OUT)
    chart.panels[0].set_ylabel(up.label(first["quantity"]))
    chart.panels[-1].set_xlabel(across.label(first["x_name"]))
    if has_fit:
        chart.panels[1].axhline(0, color=MUTED, linewidth=0.7)
        chart.panels[1].set_ylabel("Residual")
    return chart.finish()


def describe_left_out(points: pd.DataFrame) -> str:
    reasons = points["reason"][~points["used"]].value_counts()
    listed = "; ".join(f"{reason} ({count:,})" for reason, count in reasons.items())
    total = counted(len(points), "reading")
    return f"Left out of {total}: {listed}." if listed else f"{total}, none left out."


def draw_profile(subject: str, curve: pd.DataFrame) -> Figure:
    """Rows of `profiles` of one quantity."""
    quantity = curve["quantity"].iloc[0]
    unit = unit_for(curve["unit"].iloc[0], quantity, greatest(curve["published"]))
    chart = Chart(subject, quantity, 2.5)
    (panel,) = chart.panels
    for label, column, style in (
        ("Calibrated", "fitted", CALIBRATED),
        ("Published", "published", PUBLISHED),
    ):
        panel.plot(curve["position_m"], curve[column] * unit.factor, **style)
        chart.explain(label, style)
    panel.set(xlabel="Position along the wall [m]", ylabel=unit.symbol)
    return chart.finish()


def _draw_series(chart: Chart, points: pd.DataFrame) -> None:
    series = points.groupby("series", sort=False)
    several = series.ngroups > 1
    named = several and series.ngroups <= _MOST_NAMED
    if not named:
        chart.explain("Measured", MEASURED)
    for (name, own), colour, shape in zip(series, cycle(_COLOURS), cycle(_SHAPES)):
        line: Style = {"color": colour, "linewidth": 0.9} if several else {}
        mark = MEASURED | ({"color": colour, "marker": shape, "alpha": 0.65} if several else {})
        used = own[own["used"]]
        for panel, column in zip(chart.panels, ("measured", "residual"), strict=False):
            dots(panel, used["x"], used[column], mark)
        _draw_model(chart.panels[0], own, "published", PUBLISHED | line)
        _draw_model(chart.panels[0], own, "fitted", CALIBRATED | line)
        if named:
            chart.explain(shortened(str(name), 22), mark | {"markersize": 4.5, "alpha": 1})
    for label, column, style in (
        ("Calibrated", "fitted", CALIBRATED),
        ("Published", "published", PUBLISHED),
    ):
        if points[column].notna().any():
            chart.explain(label, style | ({"color": MUTED} if several else {}))


def _draw_model(panel: Axes, points: pd.DataFrame, column: str, style: Style) -> None:
    x, y = points[["x", column]].dropna().to_numpy(float).T
    if x.size:
        panel.plot(*route(x, y), **style)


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

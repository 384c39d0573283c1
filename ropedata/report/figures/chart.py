"""A figure as plain data: panels of marks over one x axis, and the look that all figures share.

No meaning rests on colour alone: each kind of line has its own dashes, and each kind of point
its own shape.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import cycle
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ropedata.arrays import Vector
from ropedata.units import DAY
from ropedata.wording.contents import Contents

Range = tuple[float, float]

INK, MUTED, FAINT = "#1c2733", "#566270", "#e6e9ed"
BLUE, ORANGE, RED = "#0b62a4", "#d98200", "#b3261e"
_SERIES_COLOURS = "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#333333"
_SERIES_SHAPES = "osD^vP"
"""Okabe and Ito's colours, less the yellow. Seven colours and six shapes pair up in 42 ways."""
_EVERYWHERE = -np.inf, np.inf
_MOST_ARROWHEADS = 30


@dataclass(frozen=True)
class Style:
    """A line if it has a `width`, points if a `shape`, and an area if a `fill`. Sizes are pixels.

    A shape is one of matplotlib's markers. Only a plain round one follows `size` on the page.
    """

    colour: str = BLUE
    width: float = 0
    dashes: tuple[float, ...] = ()
    shape: str = ""
    size: float = 6
    is_hollow: bool = False
    fill: Literal["", "solid", "hatched", "dotted"] = ""
    opacity: float = 1


MEASURED = Style("#7d8896", shape="o", size=3.6)
CALIBRATED = Style(width=1.9)
FORECAST = Style(width=1.9, dashes=(2, 2.4))
PUBLISHED = Style(ORANGE, 1.6, (6.5, 3.2))
LEFT_OUT = Style(RED, shape="x")
BAND = Style(fill="solid", opacity=0.18)
RULE = Style(MUTED, 0.8)
BEGAN = Style(RED, 1.3, (7, 2, 1.4, 2))
_OFF_SCALE = Style(RED, shape="^", is_hollow=True)


@dataclass(frozen=True)
class Mark:
    """An area lies between `y` and `top`. NaN lifts the pen, and infinity is the panel's edge."""

    x: Vector
    y: Vector
    top: Vector
    style: Style


@dataclass
class Panel:
    """`height` is in pixels. `notes` are words at some x, along its top.

    `spots` are the heights of the chart's readings in this panel.
    """

    label: str
    height: int
    marks: list[Mark] = field(default_factory=list)
    key: dict[str, Style] = field(default_factory=dict)
    notes: list[tuple[float, str]] = field(default_factory=list)
    spots: Vector | None = None
    fixed: Range | None = None

    def draw(
        self, x: ArrayLike, y: ArrayLike, style: Style, label: str = "", top: ArrayLike = ()
    ) -> None:
        """Later marks lie on earlier ones, but areas under all. `label` goes in the key."""
        if np.size(x):
            across, up, upper = (np.asarray(each, dtype=float) for each in (x, y, top))
            self.marks.append(Mark(across, up, upper, style))
            self.key |= {label: style} if label else {}

    def level(self, y: float, style: Style, label: str = "") -> None:
        if np.isfinite(y):
            self.draw(_EVERYWHERE, [y, y], style, label)

    def upright(self, x: float, style: Style, label: str = "") -> None:
        self.draw([x, x], _EVERYWHERE, style, label)

    def shade(self, start: float, end: float, style: Style, label: str = "") -> None:
        self.draw([start, end], [-np.inf] * 2, style, label, [np.inf] * 2)

    def limits(self) -> Range:
        heights = (each for mark in self.marks for each in (mark.y, mark.top))
        return self.fixed or _around(heights, 0.05)

    def mark_left_out(self, x: Vector, y: Vector, reach: float) -> None:
        """Add the readings that were not used, once all else is drawn.

        The scale grows by at most `reach` times itself, so that one typo cannot flatten the figure.
        Readings further off are arrowheads at its edge, spaced so as not to look like a plateau.
        """
        known = np.isfinite(x + y)
        x, y = x[known], y[known]
        if not x.size:
            return
        low, high = self.limits() if self.marks else _EVERYWHERE
        near = (y >= low - reach * (high - low)) & (y <= high + reach * (high - low))
        if self.fixed:
            near = (y >= low) & (y <= high)
        self.draw(x[near], y[near], LEFT_OUT, "Left out")
        low, high = self.fixed = self.limits()
        first, last = _around([x, *(mark.x for mark in self.marks)], 0)
        slots, inset = (
            np.round(x * _MOST_ARROWHEADS / (last - first)),
            5 * (high - low) / self.height,
        )
        for beyond, edge, shape in (y > high, high - inset, "^"), (y < low, low + inset, "v"):
            spaced = x[beyond][np.unique(slots[beyond], return_index=True)[1]]
            style = replace(_OFF_SCALE, shape=shape)
            self.draw(spaced, np.full(spaced.size, edge), style, "Left out, off the scale")


@dataclass
class Chart:
    """Panels that share their x axis, which holds numbers, day numbers, or powers of ten.

    `spots` are the places along it of the readings that a reader may point at.
    """

    subject: str
    topic: str
    panels: list[Panel]
    label: str = ""
    axis: Literal["number", "date", "log"] = "number"
    spots: Vector | None = None
    fixed: Range | None = None

    @property
    def title(self) -> str:
        return f"{self.subject}: {self.topic}"

    @property
    def key(self) -> dict[str, Style]:
        return {label: style for panel in self.panels for label, style in panel.key.items()}

    def limits(self) -> Range:
        return self.fixed or _around((m.x for panel in self.panels for m in panel.marks), 0.02)


def series_styles(names: Iterable[object]) -> dict[object, Style]:
    """A colour and a shape for each gauge or layer."""
    pairs = zip(names, cycle(_SERIES_COLOURS), cycle(_SERIES_SHAPES))
    return {name: Style(colour, shape=shape, size=5) for name, colour, shape in pairs}


def model_curves(rows: pd.DataFrame) -> tuple[tuple[str, str, Style], ...]:
    """For rows of `observations` or `profiles`: each curve's name, its column and its line."""
    # The wall's curve is the whole-drum model's, which may be far from a handbook's one factor.
    is_wall = "calibration" in rows and rows["calibration"].eq("wall").any()
    before = "Uncalibrated" if is_wall else "Handbook"
    return ("Calibrated", "fitted", CALIBRATED), (before, "published", PUBLISHED)


def local_times(contents: Contents, times: Any) -> Any:
    """As numpy's times, by the site's clock."""
    index = pd.DatetimeIndex(times)
    return (
        index.tz_convert(contents.release.timezone).tz_localize(None).values
        if index.tz
        else index.values
    )


def day_numbers(contents: Contents, times: Any) -> Vector:
    """Days since 1970 began, by the site's clock."""
    elapsed = local_times(contents, times).astype("datetime64[us]") - np.datetime64(0, "us")
    return np.asarray(elapsed / np.timedelta64(1, "s") / DAY)


def _around(arrays: Iterable[Vector], margin: float) -> Range:
    values = np.concatenate([np.empty(0), *arrays])
    values = values[np.isfinite(values)]
    low, high = (float(values.min()), float(values.max())) if values.size else (0.0, 1.0)
    is_flat = high - low <= 1e-12 * abs(high)
    room = min(0.05 * abs(high), 1) or 1 if is_flat else margin * (high - low)
    return low - room, high + room

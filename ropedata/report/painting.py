"""Paints a chart with matplotlib, for `plot()` and for picture files."""

import io
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ropedata.report.figures.chart import FAINT, INK, MUTED, Chart, Panel, Range, Style
from ropedata.report.saving import saving
from ropedata.wording.text import shortened

_POINTS, _INCHES, _SCREEN_DPI = 0.75, 1 / 96, 130
"""To a pixel of the page."""
_MOST_VECTOR_POINTS = 400
_HATCHES = {"hatched": "////", "dotted": "...."}
_SETTINGS: dict[str, Any] = {
    "font.size": 9,
    "font.sans-serif": ["Arial", "Liberation Sans", "DejaVu Sans"],
    "text.color": INK,
    "text.parse_math": False,  # A rope may be called "$x_".
    "axes.edgecolor": "#aab2bc",
    "axes.labelcolor": MUTED,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.spines.left": False,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 6),
    "grid.color": FAINT,
    "xtick.color": "#aab2bc",
    "xtick.labelcolor": MUTED,
    "ytick.labelcolor": MUTED,
    "ytick.left": False,
    "legend.frameon": False,
    "legend.fontsize": 8.5,
    "legend.columnspacing": 1.2,
    "savefig.dpi": 200,
    "svg.fonttype": "none",
}
_SETTINGS_ARE_GLOBAL = threading.Lock()


def paint(chart: Chart, footnote: str, path: Path | None) -> Figure:
    """`path` also saves it, as PNG, SVG or PDF."""
    heights = [panel.height for panel in chart.panels]
    inches = 1.2 + _INCHES * sum(heights) + 0.15 * len(footnote.splitlines())
    with _styled():
        figure = Figure(figsize=(5.6, inches), layout="constrained")
        title = f"{shortened(chart.subject, max(64 - len(chart.topic), 20))}: {chart.topic}"
        figure.suptitle(title, x=0.01, ha="left", weight="bold", size=10)
        figure.supxlabel(footnote, x=0.01, ha="left", color=MUTED, size=9)
        if heights:
            grid = figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)
            _paint_chart(list(grid[:, 0]), chart)
    if path is not None:
        with saving(path, (".png", ".svg", ".pdf")) as draft, _styled():
            figure.savefig(draft, format=path.suffix[1:].lower(), bbox_inches="tight")
    # A notebook shows a figure by itself only after pyplot has been used, unless it has this.
    vars(figure)["_repr_png_"] = partial(_png, figure)
    return figure


@contextmanager
def _styled() -> Iterator[None]:
    """Figures are made and saved in here, whatever the user's own matplotlib settings."""
    settings = matplotlib.style.context(["default", _SETTINGS])
    with _SETTINGS_ARE_GLOBAL, settings, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        yield


def _paint_chart(all_axes: list[Axes], chart: Chart) -> None:
    shift = date2num(np.datetime64(0, "D")) if chart.axis == "date" else 0  # Its epoch may be set.
    for axes, panel in zip(all_axes, chart.panels, strict=True):
        _paint_panel(axes, panel, chart.limits(), shift)
    axes.set_xlabel(chart.label)
    if chart.axis == "date":
        axes.xaxis.set_major_locator(locator := AutoDateLocator(minticks=3, maxticks=8))
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator, show_offset=False))
    handles: list[Artist] = [
        Patch(**_looks(style)) if style.fill else Line2D([], [], **_looks(style))
        for style in chart.key.values()
    ]
    place: dict[str, Any] = {"loc": "lower left", "bbox_to_anchor": (0, 1), "ncols": 3}
    key = all_axes[0].legend(handles, ["-"] * len(handles), borderpad=0, **place)
    # Set afterwards, since a legend drops labels that begin with an underscore.
    for text, label in zip(key.get_texts(), chart.key, strict=True):
        text.set_text(shortened(label, 38))


def _paint_panel(axes: Axes, panel: Panel, across: Range, shift: float) -> None:
    low, high = panel.limits()
    for mark in panel.marks:
        x, looks = np.clip(mark.x, *across) + shift, _looks(mark.style)
        y, top = (np.nan_to_num(each, True, np.nan, high, low) for each in (mark.y, mark.top))
        if mark.style.fill:
            axes.fill_between(x, y, top, **looks)
        elif mark.style.shape or mark.style.width:
            is_many = bool(mark.style.shape) and x.size > _MOST_VECTOR_POINTS
            axes.plot(x, y, rasterized=is_many, **looks)
    for at, note in panel.notes:
        text = axes.text(at + shift, low, note, size=8, color=MUTED, ha="center", va="bottom")
        text.set_bbox({"facecolor": "white", "linewidth": 0, "pad": 0})
    axes.set(xlim=np.add(across, shift), ylim=(low, high), ylabel=shortened(panel.label, 40))


def _looks(style: Style) -> dict[str, Any]:
    if style.fill:
        hatch = _HATCHES.get(style.fill)
        colours = {"facecolor": "none" if hatch else style.colour, "edgecolor": style.colour}
        return {"hatch": hatch, "linewidth": 0, "alpha": style.opacity, **colours}
    dashes = (0, [each / style.width for each in style.dashes]) if style.dashes else "-"
    return {
        "color": style.colour,
        "alpha": style.opacity,
        "linestyle": dashes if style.width else "",
        "linewidth": _POINTS * style.width,
        "marker": style.shape,
        "markersize": _POINTS * style.size,
        "markerfacecolor": "white" if style.is_hollow else style.colour,
        "markeredgewidth": 0.8 if style.is_hollow or style.shape in "x_" else 0,
    }


def _png(figure: Figure) -> bytes:
    image = io.BytesIO()
    with _styled():
        figure.savefig(image, format="png", bbox_inches="tight", dpi=_SCREEN_DPI)
    return image.getvalue()

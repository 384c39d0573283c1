"""A chart as SVG that fits any width, with text of a constant size.

Curves are paths on a grid of `_ACROSS` by `_UP`, which is stretched to the panel. All else is
placed in per cent. `page.js` enlarges a span by stretching the "plane" that holds both.
"""

from itertools import count, takewhile
from math import ceil, floor, log10

import numpy as np
from markupsafe import Markup, escape

from ropedata.arrays import Indices, Vector
from ropedata.report.figures.chart import Chart, Mark, Panel, Range, Style

Ticks = list[tuple[float, str]]

_ACROSS, _UP = 100_000, 10_000
_MOST_ACROSS = 7
"""So many labels have room on a phone."""
_CALENDAR = {"m": (1, 5, 15, 30, 60, 180, 360, 720), "D": (1, 2, 7, 14), "M": (1, 2, 3, 6, 12, 24)}
_DAYS_IN = {"m": 1 / 1440, "D": 1, "M": 30.44}
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
SHAPES = {
    "o": "M-3 0a3 3 0 0 0 6 0a3 3 0 0 0-6 0",
    "s": "M-2-2h4v4h-4z",
    "D": "M0-3.3 3.3 0 0 3.3-3.3 0z",
    "^": "M0-2.8 2.8 2.4h-5.6z",
    "v": "M0 2.8 2.8-2.4h-5.6z",
    "P": "M-3-.4h2.6v-2.6h.8v2.6h2.6v.8h-2.6v2.6h-.8v-2.6h-2.6z",
    "x": "M-2.5-2.5l5 5m0-5-5 5",
    "_": "M-3.5 0h7",
}


def panel_svg(chart: Chart, panel: Panel) -> Markup:
    across, up = chart.limits(), panel.limits()
    grid = "".join(
        f'<svg y="{100 - 100 * fraction(value, up):.2f}%"><line x2="100%"/>'
        f'<text x="-6" y="4">{label}</text></svg>'
        for value, label in _number_ticks(up, max(panel.height // 26, 2))
    )
    marks = sorted(panel.marks, key=lambda mark: not mark.style.fill)
    drawn = "".join(_mark(mark, across, up) for mark in marks) + "".join(
        f'<text x="{100 * fraction(x, across):.3f}%" y="100%" dy="-4">{escape(note)}</text>'
        for x, note in panel.notes
    )
    return Markup(
        f'<svg class="panel" height="{panel.height}" aria-hidden="true"><g class="grid">{grid}</g>'
        f'<svg class="window"><svg class="plane">{drawn}</svg></svg></svg>'
    )


def axis_svg(chart: Chart) -> Markup:
    low, high = across = chart.limits()
    if chart.axis == "log":
        ticks = [(float(n), f"{10**n:,}") for n in range(max(ceil(low), 0), floor(high) + 1)]
        ticks = ticks[:: 1 + len(ticks) // _MOST_ACROSS]
    else:
        ticks = (_date_ticks if chart.axis == "date" else _number_ticks)(across, _MOST_ACROSS)
    labels = "".join(
        f'<svg x="{100 * fraction(value, across):.2f}%">'
        f'<line y2="4"/><text y="16">{text}</text></svg>'
        for value, text in ticks
    )
    return Markup(f'<svg class="axis" height="20" aria-hidden="true">{labels}</svg>')


def swatch(style: Style) -> Markup:
    """For the key."""
    x = np.array([0.5] if style.shape else [-np.inf, np.inf])
    y = np.full(x.size, -np.inf if style.fill else 0.5)
    sample = _mark(Mark(x, y, -y if style.fill else y[:0], style), (0, 1), (0, 1))
    return Markup(f'<svg width="22" height="10" aria-hidden="true">{sample}</svg>')


def fraction(values: Vector | float, limits: Range) -> Vector:
    return np.asarray((values - limits[0]) / (limits[1] - limits[0]))


def _mark(mark: Mark, across: Range, up: Range) -> str:
    style, is_ruler = mark.style, np.isinf(mark.x).any() or np.isinf(mark.y).any()
    x = np.clip(fraction(mark.x, across), 0, 1)
    # A curve far off the scale must still leave the panel at its true angle.
    y, top = (np.clip(1 - fraction(each, up), -100, 100) for each in (mark.y, mark.top))
    looks = _looks(style)
    if not looks:
        return ""
    if style.shape and (style.shape != "o" or style.is_hollow):
        shape, seen = list(SHAPES).index(style.shape), (abs(y - 0.5) <= 0.5) & ~np.isnan(x)
        places = zip(100 * x[seen], 100 * y[seen], strict=True)
        uses = (f'<use href="#shape-{shape}" x="{a:.3f}%" y="{b:.2f}%"/>' for a, b in places)
        return f"<g {looks}>{''.join(uses)}</g>"
    if is_ruler and x.size == 2:
        (left, right), (first, last) = 100 * x, 100 * np.clip(y, 0, 1)
        if style.fill:
            return f'<rect x="{left:.3f}%" width="{right - left:.3f}%" height="100%" {looks}/>'
        return (
            f'<line x1="{left:.3f}%" x2="{right:.3f}%" y1="{first:.2f}%" y2="{last:.2f}%" {looks}/>'
        )
    return (
        f'<svg viewBox="0 0 {_ACROSS} {_UP}" preserveAspectRatio="none">'
        f'<path d="{_path(x * _ACROSS, y * _UP, top * _UP, style)}" {looks}/></svg>'
    )


def _path(x: Vector, y: Vector, top: Vector, style: Style) -> str:
    """A round point is a stroke of next to no length, whose caps keep their size."""

    def pairs(heights: Vector, run: Indices) -> list[str]:
        return [
            f"{a:.0f} {b:.0f}" for a, b in zip(x[run].tolist(), heights[run].tolist(), strict=True)
        ]

    known = np.flatnonzero(~np.isnan(x + y + (top if style.fill else 0)))
    if style.shape:
        return "".join(f"M{pair}h1" for pair in pairs(y, known))
    runs = np.split(known, np.flatnonzero(np.diff(known) > 1) + 1)
    return "".join(
        "M" + " ".join(pairs(y, run) + (pairs(top, run[::-1]) if style.fill else []))
        for run in runs
        if run.size
    )


def _looks(style: Style) -> str:
    """Empty for a mark that only makes room on the scale."""
    colour, opacity = style.colour, f' opacity="{style.opacity}"' * (style.opacity < 1)
    if style.fill:
        return f'fill="{colour if style.fill == "solid" else f"url(#{style.fill})"}"{opacity}'
    if style.shape == "o" and not style.is_hollow:
        return f'stroke="{colour}" stroke-width="{style.size}" stroke-linecap="round"{opacity}'
    if style.shape:
        return f'stroke="{colour}" fill="{"white" if style.is_hollow else colour}"{opacity}'
    dashes = f' stroke-dasharray="{" ".join(map(str, style.dashes))}"' * bool(style.dashes)
    return f'fill="none" stroke="{colour}" stroke-width="{style.width}"{dashes}' * bool(style.width)


def _number_ticks(limits: Range, most: int) -> Ticks:
    """At least two.

    >>> [label for _, label in _number_ticks((-0.03, 0.45), 6)]
    ['0', '0.1', '0.2', '0.3', '0.4']
    """
    low, high = limits
    power, ticks = 10.0 ** floor(log10(high - low)), Ticks()
    for step in (power * each for each in (5, 2, 1, 0.5, 0.2, 0.1)):
        values = [n * step for n in range(ceil(low / step), floor(high / step) + 1)]
        if len(ticks) > 1 and len(values) > most:
            break
        ticks = [(value, f"{value:.6g}") for value in values]
    return ticks


def _date_ticks(limits: Range, most: int) -> Ticks:
    """
    >>> [label for _, label in _date_ticks((20350, 20650), 6)]
    ['Nov', '2026', 'Mar', 'May', 'Jul']
    """
    low, high = limits
    steps = ((unit, step) for unit, own in _CALENDAR.items() for step in own)
    fitting = (each for each in steps if (high - low) / (each[1] * _DAYS_IN[each[0]]) <= most)
    unit, step = next(fitting, ("M", 12 * ceil((high - low) / 365 / most)))
    first = int(np.datetime64(floor(low * 1440), "m").astype(f"M8[{unit}]").astype(int)) // step
    minutes = (np.array(n * step, f"M8[{unit}]").astype("M8[m]") for n in count(first))
    ticks = []
    for minute in takewhile(lambda each: each.astype(int) <= high * 1440, minutes):
        text = str(minute)
        month = _MONTHS[int(text[-11:-9]) - 1]
        if unit == "M":
            label = text[:-12] if month == "Jan" else month
        else:
            label = f"{int(text[-8:-6])} {month}" if text.endswith("00:00") else text[-5:]
        ticks.append((int(minute.astype(int)) / 1440, label))
    return [tick for tick in ticks if tick[0] >= low]

"""The figure of one fit that belongs to no site."""

import io
from functools import partial
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from ropedata.report.figures.chart import MUTED, styled, titled
from ropedata.report.figures.comparison import draw_points
from ropedata.report.figures.sawtooth import draw_rope
from ropedata.report.saving import saving
from ropedata.store import Release
from ropedata.store.releases import records
from ropedata.units.display import UNKNOWN
from ropedata.wording.contents import Contents
from ropedata.wording.parameters import describe

_SCREEN_DPI = 130


def plot_fit(observations: pd.DataFrame, parameters: pd.DataFrame, path: Path | None) -> Figure:
    """Draw the points, with the first subject's parameters below. `path` is a PNG, SVG or PDF."""
    subject = (parameters if observations.empty else observations)["subject"].iloc[0]
    notes = []
    for row in records(parameters[parameters["subject"] == subject]):
        shown = describe(row)
        interval = "" if shown.interval == UNKNOWN else f"; 95 %: {shown.interval}"
        notes.append(f"{row.parameter} {shown.with_unit(shown.value)} ({row.status}{interval})")
    with styled():
        if observations.empty:
            figure = titled(subject, "no fit to draw", 0.3)
        else:
            is_named = subject != observations["quantity"].iloc[0]
            figure = draw_points(subject if is_named else "Calibration", observations)
        figure.text(0.004, 0, "\n".join(notes), color=MUTED, verticalalignment="top")
    return _shown(figure, path)


def plot_rope(release: Release, rope: str, path: Path | None) -> Figure:
    contents = Contents(release)
    with styled():
        figure = draw_rope(contents, contents.ropes[rope])
    return _shown(figure, path)


def _shown(figure: Figure, path: Path | None) -> Figure:
    if path is not None:
        with saving(path, (".png", ".svg", ".pdf")) as draft, styled():
            figure.savefig(draft, format=path.suffix[1:].lower(), bbox_inches="tight")
    # A notebook shows a figure by itself only after pyplot has been used, unless it has this.
    vars(figure)["_repr_png_"] = partial(_png, figure)
    return figure


def _png(figure: Figure) -> bytes:
    image = io.BytesIO()
    with styled():
        figure.savefig(image, format="png", bbox_inches="tight", dpi=_SCREEN_DPI)
    return image.getvalue()

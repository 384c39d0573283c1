"""The figure of `ropedata fit --plot`."""

from pathlib import Path

import pandas as pd

from ropedata.report.chart import MUTED, styled, titled
from ropedata.report.comparison import draw_points
from ropedata.report.saving import saving
from ropedata.report.wording import UNKNOWN, rounded
from ropedata.store.releases import records


def plot_fit(observations: pd.DataFrame, parameters: pd.DataFrame, path: Path) -> None:
    """Draw one specimen's curve to a PNG, SVG or PDF file."""
    notes = []
    for row in records(parameters[parameters["parameter"].isin(["exponent", "amplitude"])]):
        shown = rounded(row)
        doubt = row.status + ("" if shown.interval == UNKNOWN else f"; 95 %: {shown.interval}")
        notes.append(" ".join(f"{row.parameter} {shown.value} {shown.unit} ({doubt})".split()))
    with saving(path, (".png", ".svg", ".pdf")) as draft, styled():
        subject = parameters["subject"].iloc[0]
        if observations.empty:
            figure = titled(subject, "no fit to draw", 0.3)
        else:
            figure = draw_points(subject, observations)
        figure.text(0.004, 0, "\n".join(notes), color=MUTED, verticalalignment="top")
        figure.savefig(draft, format=path.suffix[1:].lower(), bbox_inches="tight")

"""Follows the guides, and draws docs/pictures from what they leave behind: make pictures

Every picture is of simulated data, and says so.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import imread

import ropedata
from docs.tools.examples import DOCS, follow, shell
from ropedata.store import Release

FOLDER = DOCS / "pictures"
INK, GREY, BLUE, ORANGE, RED = "#1c2733", "#566270", "#0b62a4", "#d98200", "#b3261e"
STYLE = {
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "date.converter": "concise",
    "font.size": 10,
    "legend.frameon": False,
}
READING = {"color": INK, "marker": "o", "markersize": 4, "linestyle": "none"}
HANDBOOK = {"color": ORANGE, "linestyle": "--"}
BAND = {"color": BLUE, "alpha": 0.15, "linewidth": 0}


@contextmanager
def picture(name: str, title: str, label: str) -> Iterator[Axes]:
    with matplotlib.style.context(STYLE):
        figure = Figure(figsize=(7, 3.3), layout="constrained")
        axes = figure.subplots()
        axes.set(title=f"{title} (simulated)", ylabel=label)
        yield axes
        if axes.get_legend_handles_labels()[1]:
            figure.legend(loc="outside lower center", ncols=4)
        figure.savefig(FOLDER / f"{name}.png", dpi=130)


def forecast(axes: Axes, release: Release, hoist: str, days: int) -> None:
    """The stretch to expect of the hoist's ropes together, and its limit."""
    ropes = release.table("ropes", hoist=hoist)["rope"].tolist()
    rows = release.table("forecast").loc[
        lambda each: each.rope.isin(ropes) & (each.days_ahead <= days)
    ]
    axes.plot(rows.groupby("time")["reading_m"].sum() * 1e3, color=BLUE, label="Forecast")
    limit = release.table("regulation", hoist=hoist)["tolerance_m"].item() * 1e3
    axes.axhline(limit, color=RED, linestyle="--", linewidth=1, label="Tolerance")


def point_at(axes: Axes, text: str, point: tuple, offset: tuple[int, int]) -> None:
    arrow = {"arrowstyle": "->", "color": GREY}
    axes.annotate(text, point, offset, textcoords="offset points", ha="center", arrowprops=arrow)


def due_date(name: str, title: str, release: Release, hoist: str, since: str) -> None:
    ropes = release.table("ropes", hoist=hoist)["rope"].tolist()
    ledger, steps = (
        release.table(table).loc[lambda rows: rows.rope.isin(ropes) & (rows.time >= since)]
        for table in ("ledger", "steps")
    )
    [row] = release.table("regulation", hoist=hoist).itertuples()
    readings = ledger.groupby("time")["reading_m"].sum(min_count=len(ropes)) * 1e3
    with picture(name, title, "Stretch [mm]") as axes:
        axes.plot(readings, **READING, label="Readings")
        forecast(axes, release, hoist, days=(row.due_latest.date() - release.as_of).days + 10)
        for time in steps["time"].unique():
            axes.axvline(time, color=GREY, linestyle=":", linewidth=1)
            axes.text(time, 0.96, " cut", color=GREY, transform=axes.get_xaxis_transform())
        span = row.due_earliest, row.due_latest
        style = {"color": BLUE, "alpha": 0.25, "linewidth": 9, "label": "Earliest to latest"}
        axes.hlines(row.tolerance_m * 1e3, *span, **style)
        due = f"Due on {row.due.day} {row.due:%B}"
        point_at(axes, due, (row.due, row.tolerance_m * 1e3), (15, -60))


def alarm(before: Release, after: Release) -> None:
    readings = after.table("ledger").set_index("time")["reading_m"] * 1e3
    with picture("alarm", "Rope north slips", "Stretch [mm]") as axes:
        axes.plot(readings["2026-03-20":], **READING, label="Readings")
        forecast(axes, before, "north-hoist", days=14)
        first, second = readings.iloc[-2:].items()
        point_at(axes, "Measure again", first, (-70, -25))
        point_at(axes, "Inspect", second, (50, -25))
        axes.set_ylim(0, 320)


def wall(release: Release) -> None:
    points = release.table("observations", subject="main", calibration="wall")
    with picture("wall", "The main drum is wound and unwound", "Strain [µm/m]") as axes:
        for gauge, place in ("A1", "A1: axial, by the disc"), ("H2", "H2: hoop, in the free span"):
            rows = points[points["series"] == gauge].sort_values("x")
            axes.plot(rows.x, rows.measured * 1e6, **READING | {"markersize": 2.5})
            axes.plot(rows.x, rows.published * 1e6, **HANDBOOK)
            axes.plot(rows.x, rows.fitted * 1e6, color=BLUE)
            height = rows.fitted.iloc[-1] * 1e6
            axes.text(rows.x.max(), height + (70 if height < 0 else -90), place, ha="right")
        for line, label in zip(axes.lines, ["Measured", "Handbook", "Calibrated"], strict=False):
            line.set_label(label)
        axes.set_xlabel("Turns on the drum")


def layers(release: Release) -> None:
    rows = release.table("observations", subject="kibble", calibration="wall", series="H2")
    one_layer = rows.loc[rows["layer"] == 1, "fitted"].iloc[-1]
    with picture(
        "layers", "The kibble drum, at mid-span", "Load on the wall (one layer = 1)"
    ) as axes:
        axes.plot(
            rows.x, rows.measured / one_layer, **READING | {"markersize": 2.5}, label="Measured"
        )
        axes.plot(rows.x, rows.fitted / one_layer, color=BLUE, label="Calibrated")
        factor = release.table("parameters", subject="kibble", parameter="layer_factor")
        axes.axhline(factor["published"].item(), **HANDBOOK, label="Handbook, for 2 to 4 layers")
        axes.set(xlabel="Turns on the drum, 40 to a layer", xticks=range(0, 161, 40))


def service(release: Release) -> None:
    with picture("service", "The cage drum, week by week", "Measured over calculated") as axes:
        for parameter, label, style in [
            ("stress_factor", "Stress in the wall", {"color": BLUE, "marker": "o"}),
            ("ring_factor", "Stiffness of the ring", {"color": ORANGE, "marker": "s"}),
        ]:
            rows = release.table("trends", parameter=parameter)
            axes.plot(rows.start, rows.value, label=label, **style)
            axes.fill_between(
                rows.start, rows.lower, rows.upper, **BAND | {"color": style["color"]}
            )
        raised = release.table("alarms")["raised"].item()
        week = rows[rows.start <= raised].iloc[-1]
        point_at(axes, "Alarm", (week.start, week.value), (0, 50))


def prediction(release: Release) -> None:
    rows = release.predict("round-39", np.linspace(1.01, 12, 60), length="900 m", since=1)
    with picture("prediction", "A new 900 m rope", "Creep since month 1 [m]") as axes:
        axes.plot(rows.months, rows.value, color=BLUE, label="Prediction")
        axes.fill_between(rows.months, rows.lower, rows.upper, **BAND, label="95 % interval")
        axes.set_xlabel("Months in service")


def labelled(drawn: Path) -> None:
    """A figure that a guide's own code has drawn, with a line to say what its data are."""
    image = imread(drawn)
    height, width = image.shape[:2]
    figure = Figure(figsize=(width / 100, height / 100))
    figure.figimage(image)
    figure.text(0.99, 0.01, "Simulated data", ha="right", va="bottom", color=GREY, fontsize=14)
    figure.savefig(FOLDER / drawn.name, dpi=100)


def main(folder: Path) -> None:
    shell("ropedata demo --direct --no-report", folder)
    for guide in "first-site", "alarms", "service", "formula", "curves":
        list(follow(DOCS / f"{guide}.md", folder))
    demo = ropedata.open_store(folder / "ropedata-demo/store").latest()
    north = ropedata.open_store(folder / "my-mine/store")
    first = north.release("2026-04-06")
    due_date("first-site", "Rope north", first, "north-hoist", since="2026-01-01")
    due_date("due-date", "The main hoist's two ropes together", demo, "main", since="2026-01-01")
    alarm(first, north.release("2026-04-14"))
    wall(demo)
    layers(demo)
    prediction(demo)
    service(ropedata.open_store(folder / "drum-store").latest())
    labelled(folder / "formula.png")
    labelled(folder / "curve.png")


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        main(Path(scratch))

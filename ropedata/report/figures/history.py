"""How a subject's parameters have moved: over the releases, or over a running log's periods."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ropedata.arrays import Vector
from ropedata.errors import StoreError
from ropedata.report.figures.chart import (
    BAND,
    BEGAN,
    CALIBRATED,
    PUBLISHED,
    Chart,
    Panel,
    Style,
    day_numbers,
)
from ropedata.store import Release, Store
from ropedata.store.releases import date_of, records
from ropedata.wording.contents import Contents, Subject
from ropedata.wording.parameters import calibration_name, parameter_label, parameter_unit

_RECENT, _EARLIER = 7, 33
_MOST_TRENDS = 6


@dataclass(frozen=True)
class History:
    """Rows of `parameters` from `read` of the `dates` that have a release."""

    rows: pd.DataFrame
    read: int
    dates: int
    unreadable: tuple[str, ...]

    def of(self, subject: Subject, calibration: str) -> pd.DataFrame:
        """Of the parameters that were ever estimated. It is empty until there are two dates."""
        rows = self.rows
        own = (rows["subject"] == subject.name) & (rows["subject_kind"] == subject.kind)
        rows = rows[own & (rows["calibration"] == calibration)]
        estimated = rows["parameter"][rows["value"].notna() & (rows["status"] != "fixed")]
        rows = rows[rows["parameter"].isin(estimated)]
        return rows if rows["as_of"].nunique() > 1 else rows[:0]


def read_history(store: Store, release: Release, subjects: Collection[Subject]) -> History:
    """Each date's last release, up to this one: the recent ones, and a spread of the earlier."""
    by_date = {date_of(name): name for name in store.releases() if name <= release.name}
    by_date[release.as_of] = release.name  # A preview is not among the store's releases.
    names = list(by_date.values())
    earlier = names[:-_RECENT]
    spread = np.linspace(0, len(earlier), min(len(earlier), _EARLIER), endpoint=False, dtype=int)
    wanted = [subject.name for subject in subjects]
    frames, unreadable = [], []
    for name in [*(earlier[index] for index in spread), *names[-_RECENT:]]:
        try:
            rows = (release if name == release.name else store.open(name)).table("parameters")
        except StoreError:
            unreadable.append(name)
        else:
            frames.append(rows[rows["subject"].isin(wanted)])
    return History(pd.concat(frames), len(frames), len(names), tuple(unreadable))


def draw_history(contents: Contents, subject: str, rows: pd.DataFrame) -> Chart:
    """Rows of `parameters` from several releases, with a small panel for each parameter."""
    runs: dict[str, list[Any]] = {}
    for row in records(rows):
        runs.setdefault(row.parameter, []).append(row)
    panels = []
    for own in runs.values():
        days = np.array([row.as_of for row in own], "datetime64[D]").astype(float)
        values = np.array([(row.value, row.lower, row.upper, row.published) for row in own])
        panels.append(panel := _parameter(contents, own[-1], days, values, "Each run", 44))
        panel.draw(days, panel.marks[-1].y, Style(shape="o", size=4))
    topic = f"{calibration_name(rows['calibration'].iloc[0])}, run by run"
    return Chart(subject, topic, panels, axis="date")


def draw_trends(contents: Contents, subject: Subject, trends: pd.DataFrame) -> Chart:
    """Rows of `trends` of one calibration, in which some period has a value."""
    calibration, alarms = trends["calibration"].iloc[0], contents.about("alarms", subject)
    periods = trends.drop_duplicates("start")
    # Each period is drawn from its start to its end, so that one between gaps still shows.
    edges = np.column_stack([day_numbers(contents, periods[end]) for end in ("start", "end")])
    rows = trended(contents, subject, trends)[:_MOST_TRENDS]
    panels = []
    for row, own in rows:
        values = own[["value", "lower", "upper"]].assign(published=row.published).to_numpy()
        twice, height = values.repeat(2, axis=0), max(160 // len(rows), 70)
        panels.append(
            panel := _parameter(contents, row, edges.ravel(), twice, "Each period", height)
        )
        panel.spots = panel.marks[-1].y[::2]
        for day in day_numbers(contents, alarms["since"][alarms["alarm"] == "changed"]):
            panel.upright(day, BEGAN, "Change began")
    topic = f"{calibration_name(calibration)}, period by period"
    return Chart(subject.name, topic, panels, axis="date", spots=edges.mean(axis=1))


def trended(
    contents: Contents, subject: Subject, trends: pd.DataFrame
) -> list[tuple[Any, pd.DataFrame]]:
    """Each row of `parameters` that has a value in these `trends`, with its row for each period."""
    known = trends[trends["value"].notna()]
    return [
        (row, own.set_index("start").reindex(trends["start"].unique()))
        for row in records(contents.about("parameters", subject))
        if row.calibration == trends["calibration"].iloc[0]
        and len(own := known[known["parameter"] == row.parameter])
    ]


def _parameter(
    contents: Contents, row: Any, days: Vector, values: Vector, label: str, height: int
) -> Panel:
    """`values` has the value, its bounds and the handbook's, by day. The value is drawn last."""
    unit = parameter_unit(row, contents.display)
    panel = Panel(parameter_label(row, unit), height)
    value, lower, upper, published = values.T / unit.size
    panel.draw(days, lower, BAND, "95 % interval", upper)
    if not np.isnan(published).all():
        panel.draw(days, published, PUBLISHED, "Handbook")
    panel.draw(days, value, CALIBRATED, label)
    return panel

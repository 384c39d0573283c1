"""What an alarm rests on: the readings that raised it, against what was foreseen of them."""

from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd

from ropedata.arrays import Vector
from ropedata.report.figures import chart as charts
from ropedata.report.figures.chart import Chart, Panel, day_numbers
from ropedata.report.page import facts, sections
from ropedata.report.page.facts import Listing, Picture
from ropedata.wording.alarms import sighting
from ropedata.wording.contents import Contents, Subject
from ropedata.wording.newest import terms_of_rope
from ropedata.wording.quantities import axis_label

_OF_READINGS = ("accelerating", "unexplained-step", "emergency-stretch", "measure")
_BEFORE, _AFTER, _MOST_ROWS = 3, 3, 24
_ROUNDING = 0.005
"""[m]. A message gives a length no finer than this."""


@dataclass(frozen=True)
class Evidence:
    """`table` lists some of `count` rows."""

    picture: Picture
    table: Listing
    count: int


def evidence_for(contents: Contents, alarm: Any) -> Evidence | None:
    """None where the message has all that is known, as for a limit or for readings that stop."""
    subject = Subject(alarm.subject_kind, alarm.subject)
    if subject.kind == "rope":
        is_known = alarm.alarm in _OF_READINGS and subject.name in contents.ropes
        return _of_rope(contents, alarm) if is_known else None
    trends = contents.about("trends", subject).dropna(subset="value")
    if alarm.alarm == "changed" and len(trends):
        trends = contents.about("trends", subject).query(
            "calibration == @trends.calibration.iloc[0]"
        )
        first = trends["start"].drop_duplicates().searchsorted(alarm.since)
        return _from(sections.trends_picture(contents, subject, trends), int(first))
    if alarm.alarm == "faulty-gauge" and (picture := sections.gains_picture(contents, subject)):
        places = np.argsort(np.asarray(picture.chart.spots), kind="stable")[-_MOST_ROWS:]
        return Evidence(picture, facts.listing(picture.facts or {}, places), len(places))
    points = contents.about("observations", subject)
    if alarm.alarm == "accelerating" and points["used"].any():
        picture, drawn = sections.points_picture(contents, subject, points)
        return _from(picture, int(np.flatnonzero(drawn["used"])[-1]) + 1)
    return None


def _from(picture: Picture, first: int, marked: int | None = None) -> Evidence:
    """With the rows from just before the `first` that was at fault."""
    start, end = max(first - _BEFORE, 0), np.size(np.asarray(picture.chart.spots))
    said = {key: texts for key, texts in (picture.facts or {}).items() if key != "Used"}
    table = facts.listing(said, _spread(start, end, _MOST_ROWS, marked), marked)
    return Evidence(picture, table, end - start)


def _spread(start: int, end: int, most: int, marked: int | None) -> list[int]:
    """A third are the last ones, and the rest lie evenly. One that is `marked` is among them."""
    even = np.linspace(start, end - 1, most - most // 3).round().astype(int).tolist()
    if end - start <= most:
        return list(range(start, end))
    return sorted({*even, *range(end - most // 3, end), end - 1 if marked is None else marked})


def _of_rope(contents: Contents, alarm: Any) -> Evidence | None:
    rope, ledger = contents.ropes[alarm.subject], contents.readings(alarm.subject)
    times, seen = ledger["time"], sighting(alarm.message)
    first = int(times.searchsorted(alarm.since))
    raised = int(
        times.searchsorted(alarm.raised.floor("s") if pd.notna(alarm.raised) else alarm.since)
    )
    end = len(ledger) if alarm.alarm in ("accelerating", "measure") else raised + 1 + _AFTER
    rows = ledger[max(first - _BEFORE, 0) : end].dropna(subset="excess_m")
    if not (rows["time"] >= alarm.since).any():
        return None
    cited = np.flatnonzero(
        seen is not None and rows["row"].eq(seen.row) & rows["file"].eq(seen.file)
    )
    marked = int(cited[0] if len(cited) else (rows.index < ledger.index[0] + raised).sum())
    marked = min(marked, len(rows) - 1)
    foreseen = _without_fault(contents, alarm, rows)
    if seen and len(cited):
        terms = contents.terms(rope.hoist)
        gap = terms.stretch(seen.read) - terms.stretch(seen.foreseen)
        foreseen = _as_guarded(alarm, rows, foreseen, marked, gap)
    count, places = len(rows), _spread(0, len(rows), 10 * _MOST_ROWS, marked)
    rows, foreseen, marked = rows.iloc[places], foreseen[places], places.index(marked)
    chart = _draw(contents, rope, rows, foreseen, marked)
    picture = Picture(chart, "", facts.of_readings(contents, rope, rows, foreseen))
    return replace(_from(picture, 0, marked), count=count)


def _without_fault(contents: Contents, alarm: Any, rows: pd.DataFrame) -> Vector:
    """The rope's curve, less the sudden steps that the fit has put in it since the fault began."""
    steps = contents.of_rope("steps", alarm.subject)
    began = min(rows["time"].iloc[0], alarm.since - timedelta(seconds=1))
    sudden = steps[steps["event"].isin(["unexplained", "emergency"]) & (steps["time"] > began)]
    so_far = np.append(0, sudden["step_m"].fillna(0).cumsum())
    stepped = so_far[sudden["time"].array.searchsorted(rows["time"].array, side="right")]
    return np.asarray(facts.expected(rows) - stepped)


def _as_guarded(alarm: Any, rows: pd.DataFrame, foreseen: Vector, cited: int, gap: float) -> Vector:
    """Where the fit has explained away some of the guard's `gap`, the guard has the last word.

    The rest came at once with a step, and bit by bit with a rope that speeds up.
    """
    read, elapsed = rows["reading_m"].to_numpy(), (rows["time"] - alarm.since).dt.total_seconds()
    if np.isnan(foreseen[cited]):  # There is no fit.
        return np.where(np.arange(len(rows)) == cited, read - gap, np.nan)
    hidden = gap - (read[cited] - foreseen[cited])
    if hidden * np.sign(gap) < _ROUNDING:
        return foreseen
    is_gradual = alarm.alarm == "accelerating" and elapsed.iloc[cited] > 0
    share = np.clip(elapsed / elapsed.iloc[cited], 0, 1) if is_gradual else elapsed >= 0
    return np.asarray(foreseen - hidden * np.asarray(share))


def _draw(
    contents: Contents, rope: Any, rows: pd.DataFrame, foreseen: Vector, marked: int
) -> Chart:
    (name, terms), unit = terms_of_rope(contents, rope), contents.display.stretch_unit
    days = day_numbers(contents, rows["time"])
    read, model = (
        terms.reading(each) / unit.size for each in (rows["reading_m"].to_numpy(), foreseen)
    )
    panels = [
        Panel(axis_label(name, unit), 140, spots=read),
        Panel(axis_label("difference", unit), 90, spots=read - model),
    ]
    for panel, line in zip(panels, (model, 0 * model), strict=True):
        panel.upright(days[marked], charts.BEGAN, "Raised the alarm")
        panel.draw(days, line, charts.FORECAST, "Foreseen")
        panel.draw(
            days, np.asarray(panel.spots), charts.Style(charts.INK, shape="o", size=5), "Read"
        )
    return Chart(rope.rope, "read and foreseen", panels, axis="date", spots=days)

"""What an alarm rests on: the readings that raised it, against what was foreseen of them."""

from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd

from ropedata.arrays import Vector
from ropedata.report.figures.chart import BEGAN, FORECAST, INK, Chart, Panel, Style, day_numbers
from ropedata.report.figures.thinning import describe_thinning, thinned
from ropedata.report.page import facts, sections
from ropedata.report.page.facts import Listing, Picture
from ropedata.wording.contents import Contents, Subject
from ropedata.wording.newest import terms_of_rope
from ropedata.wording.quantities import axis_label

_OF_READINGS = ("accelerating", "unexplained-step", "emergency-stretch", "measure")
_BEFORE, _AFTER, _LAST, _MOST_ROWS = 3, 3, 8, 24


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
    trends = contents.about("trends", subject)
    if alarm.alarm == "changed" and len(valued := trends["calibration"][trends["value"].notna()]):
        trends = trends[trends["calibration"] == valued.iloc[0]]
        first = trends["start"].drop_duplicates().searchsorted(alarm.since)
        return _from(sections.trends_picture(contents, subject, trends), int(first))
    if alarm.alarm == "faulty-gauge" and (picture := sections.gains_picture(contents, subject)):
        newest = {gauge: place for place, gauge in enumerate(picture.facts["Gauge"])}.values()
        return Evidence(picture, facts.listing(picture.facts, newest), len(newest))
    points = contents.about("observations", subject)
    if alarm.alarm == "accelerating" and points["used"].any():
        picture, drawn = sections.points_picture(contents, subject, points)
        return _from(picture, int(np.flatnonzero(drawn["used"])[-1]) + 1)
    return None


def _from(picture: Picture, first: int, marked: int | None = None) -> Evidence:
    """With the rows from just before the `first` that was at fault.

    Of too many, it lists the last ones, one that is `marked`, and an even spread of the rest.
    """
    rows = range(max(first - _BEFORE, 0), np.size(np.asarray(picture.chart.spots)))
    spread = [*rows[:: 1 + len(rows) // (_MOST_ROWS - _LAST)], *rows[-_LAST:], marked or rows[-1]]
    said = {key: texts for key, texts in picture.facts.items() if key != "Used"}
    places = rows if len(rows) <= _MOST_ROWS else sorted(set(spread))
    return Evidence(picture, facts.listing(said, places, marked), len(rows))


def _of_rope(contents: Contents, alarm: Any) -> Evidence | None:
    rope, ledger = contents.ropes[alarm.subject], contents.readings(alarm.subject)
    # Format 1 does not say when it was raised, and two alarms of one reading are an instant apart.
    raised = alarm.raised.floor("s") if pd.notna(alarm.raised) else alarm.since
    first, shown = (int(ledger["time"].searchsorted(time)) for time in (alarm.since, raised))
    end = len(ledger) if alarm.alarm in ("accelerating", "measure") else shown + 1 + _AFTER
    rows = ledger[max(first - _BEFORE, 0) : end].dropna(subset="excess_m")
    if not (rows["time"] >= alarm.since).any():
        return None
    foreseen = _as_guarded(alarm, rows, _without_fault(contents, alarm, rows))
    last_then = rows["time"].searchsorted(raised + timedelta(seconds=1)) - 1
    marked = rows.index[max(int(last_then), int(rows["time"].searchsorted(alarm.since)))]
    read, days = rows["reading_m"].to_numpy(), day_numbers(contents, rows["time"])
    keep = np.flatnonzero(rows.index == marked)
    drawn = thinned(rows.assign(foreseen=foreseen), days, [read, read - foreseen], keep)
    foreseen, place = drawn["foreseen"].to_numpy(), int(np.argmax(drawn.index == marked))
    said = facts.of_readings(contents, rope, drawn, foreseen)
    chart = _draw(contents, rope, drawn, foreseen, place)
    picture = Picture(chart, describe_thinning(rows, drawn), said)
    return replace(_from(picture, 0, place), count=len(rows))


def _without_fault(contents: Contents, alarm: Any, rows: pd.DataFrame) -> Vector:
    """The rope's curve, less the sudden steps that the fit has put in it since the fault began."""
    steps = contents.of_rope("steps", alarm.subject)
    began = min(rows["time"].iloc[0], alarm.since - timedelta(seconds=1))
    sudden = steps[steps["event"].isin(["unexplained", "emergency"]) & (steps["time"] > began)]
    so_far = np.append(0, sudden["step_m"].fillna(0).cumsum())
    stepped = so_far[sudden["time"].array.searchsorted(rows["time"].array, side="right")]
    curve = facts.expected(rows) - stepped
    before = (rows["reading_m"] - curve)[rows["time"] < alarm.since].dropna()
    # A jump counts from where the readings lay before it, even if that was off the curve.
    is_jump = alarm.alarm != "accelerating" and len(before)
    return np.asarray(curve + (before.median() if is_jump else 0))


def _as_guarded(alarm: Any, rows: pd.DataFrame, foreseen: Vector) -> Vector:
    """Where the fit has explained away some of what the guard saw, the guard has the last word.

    That part came at once with a step, and bit by bit with a rope that speeds up.
    """
    if not (is_cited := np.flatnonzero(rows["time"] == alarm.seen)).size:
        return foreseen
    cited, gap = int(is_cited[-1]), alarm.gap_m
    read, elapsed = rows["reading_m"].to_numpy(), (rows["time"] - alarm.since).dt.total_seconds()
    if np.isnan(foreseen[cited]):  # There is no fit.
        return np.where(np.arange(len(rows)) == cited, read - gap, np.nan)
    hidden = gap - (read[cited] - foreseen[cited])
    if hidden * gap <= 0:
        return foreseen
    is_gradual = alarm.alarm == "accelerating" and elapsed.iloc[cited] > 0
    share = np.clip(elapsed / elapsed.iloc[cited], 0, 1) if is_gradual else elapsed >= 0
    return np.asarray(foreseen - hidden * np.asarray(share))


def _draw(
    contents: Contents, rope: Any, rows: pd.DataFrame, foreseen: Vector, marked: int
) -> Chart:
    (name, terms), unit = terms_of_rope(contents, rope), contents.display.stretch_unit
    days = day_numbers(contents, rows["time"])
    read = terms.reading(rows["reading_m"].to_numpy()) / unit.size
    model = terms.reading(foreseen) / unit.size
    panels = [
        Panel(axis_label(name, unit), 140, spots=read),
        Panel(axis_label("difference", unit), 90, spots=read - model),
    ]
    for panel, line in zip(panels, (model, 0 * model), strict=True):
        panel.upright(days[marked], BEGAN, "Raised the alarm")
        panel.draw(days, line, FORECAST, "Foreseen")
        panel.draw(days, np.asarray(panel.spots), Style(INK, shape="o", size=5), "Read")
    return Chart(rope.rope, "read and foreseen", panels, axis="date", spots=days)

"""Stretch over time: the take-ups so far, the tolerance, the forecast and the due date."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ropedata.arrays import Vector
from ropedata.report.figures import excess, work
from ropedata.report.figures.chart import (
    BAND,
    CALIBRATED,
    FORECAST,
    INK,
    MEASURED,
    RED,
    RULE,
    Chart,
    Panel,
    Style,
    day_numbers,
)
from ropedata.report.figures.excess import Line, Stretch
from ropedata.site.equipment import Regulation
from ropedata.wording.advice import combination
from ropedata.wording.contents import Contents
from ropedata.wording.newest import terms_of_rope
from ropedata.wording.quantities import axis_label, greatest

_DAYS_BACK, _LEAST_AHEAD, _MOST_AHEAD = 270, 30, 365
_VISIBLE_SEASON = 0.03
"""Of the greatest stretch. A smaller season would only thicken the line."""

_LOGGED = replace(MEASURED, colour="#9aa4b0")
_WITHOUT_SEASON = Style("#7fb0d6", 1)
_TOLERANCE = Style(INK, 1.2, (7, 2.4, 1.2, 2.4))
_VOID = Style("#e3b5b2", fill="hatched")
_STEPS = {
    "Shortened": (("cut", "adjust"), Style(INK, shape="v")),
    "Recapped or rezeroed": (("recap", "rezero"), Style(INK, shape="s", is_hollow=True)),
    "Sudden step": (("emergency", "unexplained"), Style(RED, shape="o", is_hollow=True)),
}


def shares_tolerance(contents: Contents, hoist: str) -> bool:
    """Whether the tolerance applies to several ropes together, and so to none of them alone."""
    if contents.hoists[hoist].kind == "single-drum":
        return False
    ropes = contents.ropes_of[hoist]
    return sum(not contents.of_rope("forecast", rope.rope).empty for rope in ropes) > 1


def sets_due(contents: Contents, hoist: Any, rope: Any) -> bool:
    """Whether the hoist comes due when this rope alone reaches a tolerance."""
    if pd.notna(hoist.limiting_rope):
        return bool(hoist.limiting_rope == rope.rope)
    return not shares_tolerance(contents, hoist.hoist)


def has_due_range(contents: Contents, hoist: Any) -> bool:
    is_ahead = pd.notna(hoist.due) and hoist.state != "overdue"
    return is_ahead and hoist.hoist not in contents.speeding


def draw_hoist(contents: Contents, hoist: Any) -> Chart:
    terms, stretch = contents.terms(hoist.hoist), excess.of_hoist(contents, hoist)
    sawtooth = _Sawtooth(contents, hoist, "reading", terms, 220)
    sawtooth.past(stretch.past, since=stretch.coming.days[0] - _DAYS_BACK)
    sawtooth.future(stretch)
    sawtooth.limit(hoist.tolerance_m, has_due=pd.isna(hoist.limiting_rope))
    topic = f"{combination(hoist)} of the ropes’ stretch"
    return sawtooth.finish(hoist.hoist, topic, contents.serving(hoist.hoist))


def draw_rope(contents: Contents, rope: Any, ledger: pd.DataFrame) -> Chart:
    """`ledger` has the rope's readings that are drawn."""
    edges, pace = work.pace_of(contents, rope, ledger)
    hoist, stretch = contents.hoists[rope.hoist], excess.of_rope(contents, rope, ledger)
    sawtooth = _Sawtooth(contents, hoist, *terms_of_rope(contents, rope), 212 if pace.size else 270)
    panel, used = sawtooth.panels[0], ledger["used"].to_numpy()
    # A reading from outside the rope's life may be dated anywhere, and has no place on its axis.
    days = np.where(
        used | ledger["excess_m"].notna(), day_numbers(contents, ledger["time"]), np.nan
    )
    panel.spots = read = sawtooth.heights(ledger["reading_m"])
    if pace.size:
        sawtooth.panels.append(work.draw_pace(edges, pace))
    panel.draw(days[used], read[used], _LOGGED, "Readings")
    sawtooth.past(stretch.past)
    sawtooth.steps(contents.of_rope("steps", rope.rope), stretch.past)
    if stretch.coming.days.size:
        ahead = sawtooth.future(stretch)
        if pace.size and ahead.size:
            work.draw_assumed_pace(sawtooth.panels[1], contents, rope, ahead)
        alone = np.nan if shares_tolerance(contents, rope.hoist) else hoist.tolerance_m
        sawtooth.limit(np.fmin(alone, hoist.rope_tolerance_m), sets_due(contents, hoist, rope))
    panel.mark_left_out(days[~used], read[~used], reach=0.5)
    return replace(sawtooth.finish(rope.rope, "stretch and take-ups", [rope]), spots=days)


class _Sawtooth:
    """Draws stretch, given in metres, as the book would write it. `name` is what it calls that."""

    def __init__(
        self, contents: Contents, hoist: Any, name: str, terms: Regulation, height: int
    ) -> None:
        self._contents, self._hoist, self._terms = contents, hoist, terms
        self._unit = contents.display.stretch_unit
        name = "stretch" if name == "reading" and terms.set_to is None else name
        self._panel = Panel(axis_label(name, self._unit), height)
        self.panels = [self._panel]
        self._shows_season = False

    def heights(self, stretch: Any) -> Vector:
        return self._terms.reading(np.asarray(stretch, dtype=float)) / self._unit.size

    def past(self, line: Line, since: float = -np.inf) -> None:
        self._panel.level(float(self.heights(0)), Style())
        shown = line.days >= since
        season = greatest(line.reading - line.excess)
        self._shows_season = season > _VISIBLE_SEASON * greatest(line.reading)
        if self._shows_season:
            self._draw(line.days[shown], line.excess[shown], _WITHOUT_SEASON, "Without the season")
        self._draw(line.days[shown], line.reading[shown], CALIBRATED, "Stretch")

    def steps(self, steps: pd.DataFrame, line: Line) -> None:
        days, before = (
            day_numbers(self._contents, steps["time"]),
            steps["excess_before_m"].to_numpy(),
        )
        for label, (events, style) in _STEPS.items():
            if (own := np.isin(steps["event"].to_numpy(), events) & ~np.isnan(before)).any():
                season = np.interp(days[own], line.days, line.reading - line.excess)
                self._draw(days[own], before[own] + season, style, label)

    def future(self, stretch: Stretch) -> Vector:
        """Returns the days for which a forecast is drawn."""
        panel, coming, today = self._panel, stretch.coming, stretch.coming.days[0]
        panel.upright(today, RULE)
        panel.notes.append((today, "now"))
        behind = today - self._days_drawn().min()
        if reason := self._contents.why_no_forecast(self._hoist.hoist):
            panel.shade(today, today + max(behind / 6, 7), _VOID, reason)
            return np.empty(0)

        shown = coming.days <= today + max(1.3 * self._days_ahead(), behind / 6, _LEAST_AHEAD)
        days: Vector = coming.days[shown]
        lower, upper = stretch.lower[shown], stretch.upper[shown]
        if np.isinf(upper).any():
            # Only the least growth is known, so there is no line to mistake for a forecast.
            self._draw(days, lower, replace(FORECAST, colour=RED), "At least this")
            panel.shade(today, days[-1], _VOID, "Speeding up: no upper bound")
            return days
        if self._shows_season:
            self._draw(days, coming.excess[shown], _WITHOUT_SEASON)
        self._draw(days, coming.reading[shown], FORECAST, "Forecast")
        panel.draw(days, self.heights(lower), BAND, "Likely growth", self.heights(upper))
        return days

    def limit(self, tolerance: float, has_due: bool) -> None:
        """A tolerance, and the due date: on that line if it `has_due`, or else upright."""
        hoist, panel, level = self._hoist, self._panel, float(self.heights(tolerance))
        name = "Tolerance" if self._terms.set_to is None else "Limit"
        panel.level(level, _TOLERANCE, f"{name} {self._unit.text(level * self._unit.size)}")
        if pd.isna(hoist.due):
            return
        times = [hoist.due, hoist.due_earliest, hoist.due_latest]
        due, earliest, latest = day_numbers(self._contents, times)
        if not has_due:
            if due >= self._days_drawn().min():
                panel.upright(due, Style(INK, 1.2, (3.6, 2.4)), f"Hoist due {self._due()}")
            return
        if has_due_range(self._contents, hoist):
            latest = self._days_drawn().max() if np.isnan(latest) else latest
            panel.draw([earliest, latest], [level] * 2, Style(INK, 3))
        panel.draw([due], [level], Style(INK, shape="D"), f"Due {self._due()}")

    def finish(self, subject: str, topic: str, ropes: list[Any]) -> Chart:
        label = f"Date ({self._contents.release.timezone})"
        chart = Chart(subject, topic, self.panels, label, "date")
        work.shade_idle(chart, self._contents, ropes)
        return chart

    def _days_ahead(self) -> int:
        hoist, days_until = self._hoist, self._contents.days_until
        ahead = _MOST_AHEAD if pd.isna(hoist.due) else max(days_until(hoist.due), 0)
        if has_due_range(self._contents, hoist) and pd.notna(hoist.due_latest):
            return max(ahead, days_until(hoist.due_latest))
        return ahead

    def _due(self) -> str:
        hoist = self._hoist
        in_doubt = hoist.hoist in self._contents.speeding and hoist.state != "overdue"
        return str(self._contents.release.day(hoist.due)) + (" or sooner" if in_doubt else "")

    def _draw(self, days: Vector, stretch: Vector, style: Style, label: str = "") -> None:
        self._panel.draw(days, self.heights(stretch), style, label)

    def _days_drawn(self) -> Vector:
        days = np.concatenate([mark.x for mark in self._panel.marks])
        return np.asarray(days[np.isfinite(days)])

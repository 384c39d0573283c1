"""The illustrated parts of the page: a section for each hoist, rope type and specimen drawn."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ropedata.report import sawtooth
from ropedata.report.chart import Picture, picture
from ropedata.report.comparison import describe_left_out, draw_points, draw_profile
from ropedata.report.contents import Contents, Subject
from ropedata.report.history import History, draw_history

_FORECAST = "The forecast supposes that nothing is taken up."
_DUE_BAR = "The bar is the due date’s 95 % range, which also allows for error in today’s excess."


@dataclass(frozen=True)
class Study:
    """One calibration of one subject."""

    subject: Subject
    calibration: str
    pictures: Sequence[Picture]
    history: Picture | None
    parameters: pd.DataFrame
    checks: pd.DataFrame
    left_out: pd.DataFrame


@dataclass(frozen=True)
class Section:
    """A hoist's section holds its ropes' studies too, and `overview` shows them together."""

    subject: Subject
    overview: Picture | None
    studies: Sequence[Study]


def illustrate(contents: Contents, subjects: Sequence[Subject], history: History) -> list[Section]:
    members: dict[Subject, list[Subject]] = {}
    for subject in subjects:
        is_rope = subject.kind == "rope"
        owner = Subject("hoist", contents.ropes[subject.name].hoist) if is_rope else subject
        members.setdefault(owner, []).append(subject)
    return [
        Section(
            owner,
            _overview(contents, owner),
            [
                study
                for member in sorted(own, key=lambda each: each.kind != "rope")
                for study in _studies(contents, member, history)
            ],
        )
        for owner, own in members.items()
    ]


def _overview(contents: Contents, owner: Subject) -> Picture | None:
    if owner.kind != "hoist" or not sawtooth.shares_tolerance(contents, owner.name):
        return None
    hoist = contents.hoists[owner.name]
    caption = f"The tolerance applies to the {sawtooth.combination(hoist)} of the ropes in service."
    return picture(sawtooth.draw_hoist(contents, hoist), f"{caption} {_outlook(contents, hoist)}")


def _studies(contents: Contents, subject: Subject, history: History) -> Iterator[Study]:
    for name, parameters in contents.about("parameters", subject).groupby(
        "calibration", sort=False
    ):
        calibration = str(name)
        checks, points, profiles = (
            rows[rows["calibration"] == calibration]
            for rows in (contents.about(t, subject) for t in ("checks", "observations", "profiles"))
        )
        pictures = []
        if subject.kind == "rope":
            rope = contents.ropes[subject.name]
            points = _stretch_points(contents.of_rope("ledger", subject.name))
            pictures += _excess(contents, rope)
        for _, own in points.groupby("quantity", sort=False):
            if own["measured"].notna().any():
                pictures.append(picture(draw_points(subject.name, own), _caption(subject, own)))
        for _, own in profiles.groupby("quantity", sort=False):
            lines = own[["published", "fitted"]]
            gaps = (lines.isna() & lines.ffill().notna() & lines.bfill().notna()).any(axis=None)
            caption = "Where a line breaks, its model gives no value." if gaps else ""
            pictures.append(picture(draw_profile(subject.name, own), caption))
        past = history.of(subject, calibration)
        caption = "Value and 95 % interval. The dashed line is the published value."
        trend = None if past.empty else picture(draw_history(subject.name, past), caption)
        left_out = points[~points["used"]]
        yield Study(subject, calibration, pictures, trend, parameters, checks, left_out)


def _excess(contents: Contents, rope: Any) -> list[Picture]:
    if rope.installed >= contents.now or contents.of_rope("months", rope.rope).empty:
        return []
    hoist = contents.hoists[rope.hoist]
    caption = "Readings swing with load and temperature; the line is at their usual values."
    if rope.basis != "readings":
        source = "its rope type" if rope.basis == "rope_type" else "Klykov’s formulas"
        caption = f"No readings of this rope were fitted: its growth is that of {source}."
    if pd.isna(rope.last_reading):
        caption += " The line so far joins the ends of its service months."
    if not contents.is_removed(rope):
        caption += " " + (
            f"The tolerance applies to the ropes’ {sawtooth.combination(hoist)}, not to this one."
            if sawtooth.shares_tolerance(contents, rope.hoist)
            else _outlook(contents, hoist)
        )
    return [picture(sawtooth.draw_rope(contents, rope), caption)]


def _outlook(contents: Contents, hoist: Any) -> str:
    if contents.why_no_forecast(hoist.hoist):
        return ""
    return f"{_FORECAST} {_DUE_BAR}" if sawtooth.has_due_range(contents, hoist) else _FORECAST


def _stretch_points(ledger: pd.DataFrame) -> pd.DataFrame:
    """A rope's ledger in the form of `observations`."""
    names = {
        "rope": "series",
        "age_months": "x",
        "cumulative_stretch_m": "measured",
        "published_m": "published",
        "fitted_m": "fitted",
    }
    return ledger.rename(columns=names).assign(
        x_name="time in service", x_unit="month", quantity="cumulative stretch", unit="m"
    )


def _caption(subject: Subject, points: pd.DataFrame) -> str:
    explanation = {
        "rope": "Corrected for any logged load and temperature, with every take-up added back. ",
        "specimen": "The published curve is Klykov’s exponent, at the amplitude that suits best. ",
    }
    return explanation.get(subject.kind, "") + describe_left_out(points)

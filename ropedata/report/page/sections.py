"""The illustrated parts of the page: a section for each hoist, rope type and specimen drawn."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ropedata.report.figures import sawtooth, service
from ropedata.report.figures.chart import Picture, picture
from ropedata.report.figures.comparison import describe_left_out, draw_points
from ropedata.report.figures.history import History, draw_history
from ropedata.report.figures.profiles import draw_profile
from ropedata.wording.advice import combination
from ropedata.wording.contents import Contents, Subject
from ropedata.wording.work import WORK_RECORDS

_FORECAST = "The forecast supposes that nothing is taken up."
_DUE_BAR = "The bar spans the likely due dates."
_BASES = {
    "take-ups": "This rope has no readings: its curve is fitted to its logged take-ups.",
    "rope_type": "No readings of this rope were fitted: it is planned like others of its type.",
    "published": "No readings of this rope were fitted: its growth is the handbook’s (Klykov).",
}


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
        members.setdefault(_owner(contents, subject), []).append(subject)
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


def _owner(contents: Contents, subject: Subject) -> Subject:
    """A rope belongs to its hoist, and a formula's group, "file/group", to its file."""
    if subject.kind == "rope":
        return Subject("hoist", contents.ropes[subject.name].hoist)
    if contents.about("parameters", subject)["calibration"].eq("formula").any():
        return Subject(subject.kind, subject.name.partition("/")[0])
    return subject


def _overview(contents: Contents, owner: Subject) -> Picture | None:
    if owner.kind != "hoist" or not sawtooth.shares_tolerance(contents, owner.name):
        return None
    hoist = contents.hoists[owner.name]
    if pd.isna(hoist.tolerance_m) and pd.notna(hoist.rope_tolerance_m):
        return None
    caption = f"The tolerance applies to the {combination(hoist)} of the ropes in service."
    outlook = _outlook(contents, hoist, sets_due=pd.isna(hoist.limiting_rope))
    return picture(sawtooth.draw_hoist(contents, hoist), f"{caption} {outlook}")


def _studies(contents: Contents, subject: Subject, history: History) -> Iterator[Study]:
    display = contents.display
    for name, parameters in contents.about("parameters", subject).groupby(
        "calibration", sort=False
    ):
        calibration = str(name)
        checks, points, profiles = (
            rows[rows["calibration"] == calibration]
            for rows in (contents.about(t, subject) for t in ("checks", "observations", "profiles"))
        )
        trends = contents.about("trends", subject).query("calibration == @calibration")
        pictures = [*_in_service(contents, subject, trends, parameters)]
        if subject.kind == "rope":
            rope = contents.ropes[subject.name]
            points = _stretch_points(contents, rope)
            pictures += _sawtooth(contents, rope)
        for _, own in points.groupby("quantity", sort=False):
            if own["measured"].notna().any():
                figure = draw_points(subject.name, own, display)
                pictures.append(picture(figure, _caption(subject, calibration, own)))
        for _, own in profiles.groupby("quantity", sort=False):
            lines = own[["published", "fitted"]][own["layer"].isna()]
            gaps = (lines.isna() & lines.ffill().notna() & lines.bfill().notna()).any(axis=None)
            caption = "Where a line breaks, its model gives no value." if gaps else ""
            pictures.append(picture(draw_profile(subject.name, own, display), caption))
        past = history.of(subject, calibration)
        caption = "Value and 95 % interval. The dashed line is the handbook value."
        trend = (
            None
            if past.empty or len(trends)
            else picture(draw_history(subject.name, past, display), caption)
        )
        left_out = points[~points["used"]]
        yield Study(subject, calibration, pictures, trend, parameters, checks, left_out)


def _in_service(
    contents: Contents, subject: Subject, trends: pd.DataFrame, parameters: pd.DataFrame
) -> Iterator[Picture]:
    if trends["value"].notna().any():
        caption = "Where the line breaks, a period has no value. The table has the present ones."
        yield picture(service.draw_trends(contents, subject, trends, parameters), caption)
    if not trends["calibration"].isin(["wall", "lining"]).any():
        return
    cycles = contents.table("cycles").query("hoist == @subject.name")
    gains = contents.about("observations", subject).query("calibration == 'gauges'")
    styles = service.gauge_styles(cycles)
    if len(gains):
        figure = service.draw_gains(contents, subject.name, gains, trends["start"].max(), styles)
        yield picture(figure, "A sound gauge stays level. A line that ends early is a dead gauge.")
    if len(cycles):
        figure = service.draw_spectra(contents, subject.name, cycles, styles)
        yield picture(figure, "A rainflow count. The smallest ranges are the gauges’ noise.")


def _sawtooth(contents: Contents, rope: Any) -> list[Picture]:
    if rope.installed >= contents.now or contents.of_rope("months", rope.rope).empty:
        return []
    hoist = contents.hoists[rope.hoist]
    caption = _BASES.get(rope.basis, "")
    if rope.basis == "readings" and rope.clock in WORK_RECORDS:
        caption = f"Work is from {WORK_RECORDS[rope.clock]}, against the rope’s usual pace."
    if not contents.is_removed(rope):
        caption += f" {_outlook(contents, hoist, sawtooth.sets_due(contents, hoist, rope))}"
        if sawtooth.shares_tolerance(contents, rope.hoist) and pd.isna(hoist.rope_tolerance_m):
            caption += f" The tolerance is on the ropes’ {combination(hoist)}, not on this one."
    return [picture(sawtooth.draw_rope(contents, rope), caption.strip())]


def _outlook(contents: Contents, hoist: Any, sets_due: bool) -> str:
    if contents.why_no_forecast(hoist.hoist):
        return ""
    has_bar = sets_due and sawtooth.has_due_range(contents, hoist)
    return f"{_FORECAST} {_DUE_BAR}" if has_bar else _FORECAST


def _stretch_points(contents: Contents, rope: Any) -> pd.DataFrame:
    """A rope's ledger in the form of `observations`, against the clock that its creep follows."""
    by_work = rope.clock in WORK_RECORDS
    names = {
        "rope": "series",
        "work_months" if by_work else "age_months": "x",
        "cumulative_stretch_m": "measured",
        "published_m": "published",
        "fitted_m": "fitted",
    }
    x_name = "work done, at the usual pace" if by_work else "time in service"
    points = contents.of_rope("ledger", rope.rope).rename(columns=names)
    return points.assign(x_name=x_name, x_unit="month", quantity="total stretch", unit="m")


def _caption(subject: Subject, calibration: str, points: pd.DataFrame) -> str:
    explanation = {
        ("rope", "creep"): "At the usual load and temperature, with every take-up added back. ",
        ("specimen", "creep"): "The handbook curve has Klykov’s exponent, scaled to suit. ",
        ("specimen", "formula"): "The handbook curve is the formula with the values you gave. ",
    }
    return explanation.get((subject.kind, calibration), "") + describe_left_out(points)

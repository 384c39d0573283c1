"""The illustrated parts of the page: a section for each hoist, rope type and specimen drawn."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ropedata.report.figures import sawtooth, service
from ropedata.report.figures.comparison import draw_points
from ropedata.report.figures.history import History, draw_history, draw_trends
from ropedata.report.figures.profiles import draw_profile
from ropedata.report.figures.thinning import describe_thinning, drawn_readings, thinned
from ropedata.report.page import facts
from ropedata.report.page.facts import Facts, Listing, Picture
from ropedata.store.releases import records
from ropedata.wording.advice import combination
from ropedata.wording.contents import Contents, Subject
from ropedata.wording.text import counted
from ropedata.wording.work import WORK_RECORDS

_NEWEST_LISTED, _MOST_LISTED = 10, 100
_FORECAST = "The forecast supposes that nothing is taken up."
_DUE_BAR = "The bar spans the likely due dates."
_BASES = {
    "take-ups": "This rope has no readings: its curve is fitted to its logged take-ups.",
    "rope_type": "No readings of this rope were fitted: it is planned like others of its type.",
    "published": "No readings of this rope were fitted: its growth is the handbook’s (Klykov).",
}
_EXPLANATIONS = {
    ("specimen", "creep"): "The handbook curve has Klykov’s exponent, scaled to suit. ",
    ("specimen", "formula"): "The handbook curve is the formula with the values you gave. ",
}


@dataclass(frozen=True)
class Study:
    """One calibration of one subject. `listings` are tables of its readings, by their titles."""

    subject: Subject
    calibration: str
    pictures: Sequence[Picture]
    history: Picture | None
    parameters: Sequence[Any]
    checks: Sequence[Any]
    listings: dict[str, Listing]


@dataclass(frozen=True)
class Section:
    """A hoist's section holds its ropes' studies too, and `overview` shows them together."""

    subject: Subject
    overview: Picture | None
    studies: Sequence[Study]


def illustrate(contents: Contents, subjects: Sequence[Subject], history: History) -> list[Section]:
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
        for owner, own in families(contents, subjects).items()
    ]


def families(contents: Contents, subjects: Sequence[Subject]) -> dict[Subject, list[Subject]]:
    """A rope belongs to its hoist, and a formula's group, "file/group", to its file."""
    parameters, members = contents.table("parameters"), dict[Subject, list[Subject]]()
    formulas = set(parameters["subject"][parameters["calibration"] == "formula"])
    for subject in subjects:
        owner = subject
        if subject.kind == "rope":
            owner = Subject("hoist", contents.ropes[subject.name].hoist)
        elif subject.kind == "specimen" and subject.name in formulas:
            owner = Subject(subject.kind, subject.name.partition("/")[0])
        members.setdefault(owner, []).append(subject)
    return members


def points_picture(
    contents: Contents, subject: Subject, points: pd.DataFrame
) -> tuple[Picture, pd.DataFrame]:
    """Rows of `observations` of one quantity. Also gives those that are drawn."""
    x, measured, fitted = (points[key].to_numpy() for key in ("x", "measured", "fitted"))
    drawn = thinned(points, x, [measured, measured - fitted])
    caption = _EXPLANATIONS.get((subject.kind, points["calibration"].iloc[0]), "")
    chart = draw_points(subject.name, drawn, contents.display)
    return Picture(chart, caption + _tally(points, drawn), facts.of_points(contents, drawn)), drawn


def trends_picture(contents: Contents, subject: Subject, trends: pd.DataFrame) -> Picture:
    caption = "Where the line breaks, a period has no value."
    chart = draw_trends(contents, subject, trends)
    return Picture(chart, caption, facts.of_periods(contents, subject, trends))


def gains_picture(contents: Contents, subject: Subject) -> Picture | None:
    points = contents.about("observations", subject)
    newest = contents.about("trends", subject)["start"]
    gains = points[points["calibration"] == "gauges"]
    if gains.empty or newest.empty:
        return None
    chart = service.draw_gains(contents, subject.name, gains, newest.max())
    caption = "A sound gauge stays level. A line that ends early is a dead gauge."
    return Picture(chart, caption, facts.of_gains(chart, gains))


def _overview(contents: Contents, owner: Subject) -> Picture | None:
    if owner.kind != "hoist" or not sawtooth.shares_tolerance(contents, owner.name):
        return None
    hoist = contents.hoists[owner.name]
    if pd.isna(hoist.tolerance_m) and pd.notna(hoist.rope_tolerance_m):
        return None
    caption = f"The tolerance applies to the {combination(hoist)} of the ropes in service."
    outlook = _outlook(contents, hoist, sets_due=pd.isna(hoist.limiting_rope))
    return Picture(sawtooth.draw_hoist(contents, hoist), f"{caption} {outlook}")


def _studies(contents: Contents, subject: Subject, history: History) -> Iterator[Study]:
    for calibration in contents.about("parameters", subject)["calibration"].unique():
        parameters, checks, points, profiles, trends = (
            rows[rows["calibration"] == calibration] if len(rows) else rows
            for table in ("parameters", "checks", "observations", "profiles", "trends")
            for rows in [contents.about(table, subject)]
        )
        pictures, listings = [*_in_service(contents, subject, trends)], dict[str, Listing]()
        if subject.kind == "rope":
            pictures, listings = _of_rope(contents, contents.ropes[subject.name])
        for quantity, own in _by_quantity(points):
            if own["measured"].notna().any():
                picture, drawn = points_picture(contents, subject, own)
                pictures.append(picture)
                of = f" of {quantity}" if len(own) < len(points) else ""
                listings |= _left_out(picture.facts, own, drawn, of)
        for _, own in _by_quantity(profiles):
            lines = own[["published", "fitted"]][own["layer"].isna()]
            gaps = (lines.isna() & lines.ffill().notna() & lines.bfill().notna()).any(axis=None)
            caption = "Where a line breaks, its model gives no value." if gaps else ""
            pictures.append(Picture(draw_profile(subject.name, own, contents.display), caption))
        past = history.of(subject, calibration)
        is_drawn = len(past) and trends.empty  # A running log has its own history.
        runs = Picture(draw_history(contents, subject.name, past)) if is_drawn else None
        yield Study(
            subject, calibration, pictures, runs, records(parameters), records(checks), listings
        )


def _by_quantity(rows: pd.DataFrame) -> list[tuple[object, pd.DataFrame]]:
    return [*rows.groupby("quantity", sort=False)] if len(rows) else []


def _in_service(contents: Contents, subject: Subject, trends: pd.DataFrame) -> Iterator[Picture]:
    if trends["value"].notna().any():
        yield trends_picture(contents, subject, trends)
    if not trends["calibration"].isin(["wall", "lining"]).any():
        return
    if gains := gains_picture(contents, subject):
        yield gains
    cycles = contents.table("cycles")
    if len(cycles := cycles[cycles["hoist"] == subject.name]):
        chart = service.draw_spectra(contents, subject.name, cycles)
        yield Picture(chart, "A rainflow count. The smallest ranges are the gauges’ noise.")


def _of_rope(contents: Contents, rope: Any) -> tuple[list[Picture], dict[str, Listing]]:
    ledger, drawn = contents.readings(rope.rope), drawn_readings(contents, rope)
    said, pictures, listings = facts.of_readings(contents, rope, drawn), [], {}
    if rope.installed < contents.now and len(contents.of_rope("months", rope.rope)):
        chart = sawtooth.draw_rope(contents, rope, drawn)
        caption = _sawtooth_caption(contents, rope) + describe_thinning(ledger, drawn)
        pictures.append(Picture(chart, caption, said))
    if drawn["cumulative_stretch_m"].notna().any():
        chart = draw_points(rope.rope, _stretch_points(rope, drawn), contents.display)
        caption = "At the usual load and temperature, with every take-up added back. "
        pictures.append(Picture(chart, caption + _tally(ledger, drawn), said))
    if newest := range(len(drawn))[-_NEWEST_LISTED:]:
        listings[f"The newest {counted(len(newest), 'reading')}"] = facts.listing(said, newest)
    return pictures, listings | _left_out(said, ledger, drawn)


def _left_out(
    said: Facts, rows: pd.DataFrame, drawn: pd.DataFrame, of: str = ""
) -> dict[str, Listing]:
    """`said` are the facts of the rows that are `drawn`."""
    count, places = int((~rows["used"]).sum()), np.flatnonzero(~drawn["used"])[-_MOST_LISTED:]
    title = f"{counted(count, 'reading')}{of} left out"
    title += f" ({len(places)} are listed, and the stored tables have all)" * (count > len(places))
    return {title: facts.listing(said, places)} if count else {}


def _sawtooth_caption(contents: Contents, rope: Any) -> str:
    hoist = contents.hoists[rope.hoist]
    caption = _BASES.get(rope.basis, "")
    if rope.basis == "readings" and rope.clock in WORK_RECORDS:
        caption = f"Work is from {WORK_RECORDS[rope.clock]}, against the rope’s usual pace."
    if not contents.is_removed(rope):
        caption += f" {_outlook(contents, hoist, sawtooth.sets_due(contents, hoist, rope))}"
        if sawtooth.shares_tolerance(contents, rope.hoist) and pd.isna(hoist.rope_tolerance_m):
            caption += f" The tolerance is on the ropes’ {combination(hoist)}, not on this one."
    return caption.strip()


def _outlook(contents: Contents, hoist: Any, sets_due: bool) -> str:
    if contents.why_no_forecast(hoist.hoist):
        return ""
    has_bar = sets_due and sawtooth.has_due_range(contents, hoist)
    return f"{_FORECAST} {_DUE_BAR}" if has_bar else _FORECAST


def _stretch_points(rope: Any, ledger: pd.DataFrame) -> pd.DataFrame:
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
    points = ledger.rename(columns=names)
    return points.assign(x_name=x_name, x_unit="month", quantity="total stretch", unit="m")


def _tally(rows: pd.DataFrame, drawn: pd.DataFrame) -> str:
    """How many readings were left out of the fit and why, and how many out of the figure."""
    total, reasons = counted(len(rows), "reading"), rows["reason"][~rows["used"]].value_counts()
    each = (f"{reason} ({count:,})" for reason, count in reasons.items())
    why = "; ".join(each if len(reasons) > 1 else reasons.index)
    text = f"{reasons.sum():,} of {total} left out: {why}." if why else f"{total}, none left out."
    return text + describe_thinning(rows, drawn)

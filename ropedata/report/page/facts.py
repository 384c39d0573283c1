"""What is said of each reading, when it is pointed at and in the tables that are printed.

Facts are text, a list for each heading. A heading of numbers ends in their unit, if they have one.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ropedata.arrays import Vector
from ropedata.report.figures.chart import Chart, local_times, model_curves
from ropedata.report.figures.comparison import units_of
from ropedata.report.figures.history import trended
from ropedata.report.page.svg import fraction
from ropedata.wording.contents import Contents, Subject
from ropedata.wording.newest import terms_of_rope
from ropedata.wording.parameters import parameter_label, parameter_unit
from ropedata.wording.quantities import axis_label
from ropedata.wording.text import printable

Facts = dict[str, list[str]]

_PROSE = ("Used", "Remark", "File")


@dataclass(frozen=True)
class Picture:
    """`facts` has a row for each of the chart's spots."""

    chart: Chart
    caption: str = ""
    facts: Facts = field(default_factory=dict)

    def for_script(self) -> dict[str, object]:
        """Places are parts of the scale. Each text is there once, and is named by number."""

        def places(values: Vector | None, limits: tuple[float, float]) -> list[float | None]:
            parts = [] if values is None else fraction(values, limits).round(7).tolist()
            return [each if np.isfinite(each) else None for each in parts]

        chart, facts = self.chart, []
        for heading, texts in self.facts.items():
            numbers = {text: number for number, text in enumerate(dict.fromkeys(texts))}
            distinct = [*map(printable, numbers)]
            facts.append([printable(heading), distinct, [numbers[text] for text in texts]])
        return {
            "axis": chart.axis,
            "across": chart.limits(),
            "up": [panel.limits() for panel in chart.panels],
            "x": places(chart.spots, chart.limits()),
            "y": [places(panel.spots, panel.limits()) for panel in chart.panels],
            "facts": facts,
        }


@dataclass(frozen=True)
class Listing:
    """Some rows of facts as a narrow table. Words that hold for all rows are in the `note`.

    Each row has its short cells, its words, and whether it is to stand out.
    """

    headings: list[str]
    rows: list[tuple[list[str], str, bool]]
    note: str


def listing(facts: Facts, places: Iterable[int], marked: int | None = None) -> Listing:
    places = list(places)
    chosen = {heading: [texts[at] for at in places] for heading, texts in facts.items()}
    short = {key: texts for key, texts in chosen.items() if key not in _PROSE and any(texts)}
    prose = {key: chosen[key] for key in _PROSE if any(chosen.get(key, ()))}
    shared = {key: prose.pop(key)[0] for key in ("File", "Used") if len({*prose.get(key, ())}) == 1}

    def words(texts: dict[str, str]) -> str:
        return " · ".join(f"{key}: {text}" for key, text in texts.items() if text)

    rows = [
        (
            [texts[row] for texts in short.values()],
            words({key: texts[row] for key, texts in prose.items() if texts[row] != "yes"}),
            place == marked,
        )
        for row, place in enumerate(places)
    ]
    return Listing(list(short), rows, words(shared))


def expected(ledger: pd.DataFrame) -> Vector:
    """The stretch that the rope's curve gives for each reading, without any speeding up."""
    residual = ledger["cumulative_stretch_m"] - ledger["fitted_m"]
    return (ledger["reading_m"] - residual).to_numpy()


def of_readings(
    contents: Contents, rope: Any, ledger: pd.DataFrame, foreseen: Vector | None = None
) -> Facts:
    """Rows of `contents.readings`, as the book has them, against what was `foreseen`."""
    (name, terms), unit = terms_of_rope(contents, rope), contents.display.stretch_unit
    written, gap = ledger["written_m"].to_numpy(), ledger["reading_m"].to_numpy()
    gap = gap - (expected(ledger) if foreseen is None else foreseen)
    read, model = terms.reading(written) / unit.size, terms.reading(written - gap) / unit.size
    form, finest = f"z.{unit.decimals}f", unit.decimals + 2
    exact = (n for n in range(finest) if np.allclose(read, read.round(n), rtol=0, atol=1e-6))
    against = {axis_label("expected", unit): _texts(model, form)}
    if foreseen is not None:
        against = {
            axis_label("foreseen", unit): _texts(model, form),
            axis_label("difference", unit): _texts(read - model, f"+{form}"),
        }
    return {
        "Date": _dates(contents, ledger["time"]),
        axis_label(name, unit): _texts(read, f"z.{next(exact, finest)}f"),
        **against,
        "Remark": ledger["remark"].fillna("").tolist(),
        **_provenance(ledger),
    }


def of_points(contents: Contents, points: pd.DataFrame) -> Facts:
    """Rows of `observations` of one quantity."""
    (across, up), before = units_of(points, contents.display), model_curves(points)[1][0]
    columns = {"measured": "measured", "expected": "fitted", before: "published"}
    is_gauged = points["series"].nunique() > 1 and points["series"].ne(points["file"]).any()
    return {
        **({"Gauge": points["series"].tolist()} if is_gauged else {}),
        axis_label(points["x_name"].iloc[0], across): _texts(points["x"] / across.size, "z.5g"),
        **{axis_label(k, up): _texts(points[v] / up.size, "z.5g") for k, v in columns.items()},
        **_provenance(points),
    }


def of_gains(chart: Chart, points: pd.DataFrame) -> Facts:
    days = np.asarray(chart.spots).astype("datetime64[D]").astype(str).tolist()
    percent = _texts(100 * points["measured"], ".1f")
    return {"Gauge": points["series"].tolist(), "Date": days, "Reads [%]": percent}


def of_periods(contents: Contents, subject: Subject, trends: pd.DataFrame) -> Facts:
    """Rows of `trends` of one calibration. Each value has its 95 % interval."""
    periods = trends.drop_duplicates("start")
    facts = {"From": _dates(contents, periods["start"])}
    for row, own in trended(contents, subject, trends):
        unit = parameter_unit(row, contents.display)
        texts = (_texts(own[key] / unit.size, "z.4g") for key in ("value", "lower", "upper"))
        facts[parameter_label(row, unit)] = [
            f"{value} ({lower}\N{NBSP}to\N{NBSP}{upper})" if lower else value
            for value, lower, upper in zip(*texts, strict=True)
        ]
    return facts | {"Remark": periods["reason"].fillna("").tolist()}


def _provenance(rows: pd.DataFrame) -> Facts:
    reasons = zip(rows["used"].tolist(), rows["reason"].tolist(), strict=True)
    return {
        "File": rows["file"].fillna("").tolist(),
        "Row": _texts(rows["row"], ".0f"),
        "Used": ["yes" if used else f"no, {reason}" for used, reason in reasons],
    }


def _dates(contents: Contents, times: pd.Series) -> list[str]:
    texts = np.datetime_as_string(local_times(contents, times), "m").tolist()
    return [text.removesuffix("T00:00").replace("T", " ") for text in texts]


def _texts(values: Any, form: str) -> list[str]:
    numbers = np.asarray(values, dtype=float)
    pairs = zip(numbers.tolist(), np.isfinite(numbers).tolist(), strict=True)
    return [format(value, form) if is_known else "" for value, is_known in pairs]

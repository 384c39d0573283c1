"""One rope's book as a DataFrame: a run of a site that has only that rope."""

import json
import weakref
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from shutil import rmtree
from tempfile import mkdtemp
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ropedata.errors import InputError
from ropedata.pipeline.run import Runner, run_site
from ropedata.pipeline.startup import day_of
from ropedata.site import load_site
from ropedata.store import Release
from ropedata.units import Dimension, argument
from ropedata.wording.advice import advise
from ropedata.wording.contents import Contents

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SI = {"stretch": "m", "cut": "m", "adjust": "m", "load": "N"}
_SITE = """
timezone = {zone}
rope_types.type = {{}}
ropes.R = {{ hoist = "hoist", installed = {installed} }}
sources = [{{ kind = "stretch", files = "frame", rope = "R" }}]

[hoists.hoist]
kind = "single-drum"
rope_type = "type"
suspended_length = "{length!r} m"
regulation = {{ tolerance = "{tolerance!r} m" }}
"""


@dataclass(frozen=True, eq=False)
class RopeFit:
    """What `fit_rope` found. The tables have the columns of a release's tables of these names.

    `due` is a moment, and `take_up` in metres. They are None if there is no forecast, or nothing
    is due within a year. `message` says what to do, and `problems` what is wrong with the book.
    """

    state: str
    due: pd.Timestamp | None
    take_up: float | None
    message: str
    problems: tuple[str, ...]
    parameters: pd.DataFrame = field(repr=False)
    covariance: pd.DataFrame = field(repr=False)
    alarms: pd.DataFrame = field(repr=False)
    ledger: pd.DataFrame = field(repr=False)
    _release: Release = field(repr=False)

    def predict(self, days: ArrayLike | None = None) -> pd.DataFrame:
        """The rows of `forecast` so many `days` after `as_of`, by default 0 to 365.

        Its lengths are NaN while the forecast is void.
        """
        table = self._release.table("forecast").loc[:, "days_ahead":"reading_m"]
        if Contents(self._release).why_no_forecast("hoist"):
            table.loc[:, "excess_m":] = np.nan
        if days is None:
            return table
        if not np.isin(days, table["days_ahead"]).all():
            raise InputError("days: give whole numbers of days after as_of, from 0 to 365.")
        return table.set_index("days_ahead").loc[np.atleast_1d(days)].reset_index()

    def plot(self, path: str | Path | None = None) -> "Figure":
        """The readings, take-ups and forecast. `path` also saves it, as PNG, SVG or PDF."""
        from ropedata.report.fit import plot_rope

        return plot_rope(self._release, "R", None if path is None else Path(path))


def fit_rope(
    frame: pd.DataFrame,
    *,
    installed: date | str,
    length: float | str,
    tolerance: float | str,
    as_of: date | str | None = None,
) -> RopeFit:
    """When to shorten one rope, from its book: what a site of that one rope gives, guard and all.

    `frame` has the columns of a `stretch` source, such as "Date", "Stretch [mm]" and "Cut [mm]".
    Columns named just `stretch`, `cut`, `adjust` and `load` are SI. `length` and `tolerance` are
    metres, or strings with units. Nothing after the day `as_of` is used; the default is today.
    """
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"frame: give the book as a DataFrame, not as a {type(frame).__name__}.")
    frame = frame if frame.index.dtype.kind != "M" else frame.reset_index(names="time")
    zones = (getattr(getattr(each, "tz", None), "key", None) for each in frame.dtypes)
    day_of("installed", installed)
    text = _SITE.format(
        zone=json.dumps(next(filter(None, zones), "UTC")),
        installed=pd.Timestamp(installed).isoformat(),
        length=argument("length", length, Dimension.LENGTH),
        tolerance=argument("tolerance", tolerance, Dimension.LENGTH),
    )
    folder = Path(mkdtemp(prefix="ropedata-"))
    try:
        headers = {name: f"{name} [{unit}]" for name, unit in _SI.items()}
        frame.rename(columns=headers).to_csv(folder / "frame", index=False)
        (folder / "site.toml").write_text(text, "utf-8")
        fit = _run(folder / "site.toml", as_of)
    except BaseException:
        rmtree(folder, ignore_errors=True)
        raise
    weakref.finalize(fit, rmtree, folder, ignore_errors=True)
    return fit


def _run(file: Path, as_of: date | str | None) -> RopeFit:
    site = load_site(file)
    day = site.today() if as_of is None else day_of("as_of", as_of)
    result = run_site(site, day, site.store_path(), False, Runner())
    contents = Contents(release := result.release)
    if len(rejected := release.table("inputs", status="rejected")):
        hint = 'Name a column by its role and unit, as in "stretch [mm]".'
        raise InputError(f"{rejected['message'].item()} {hint}")
    hoist = contents.hoists["hoist"]
    advice = advise(contents, hoist)
    return RopeFit(
        hoist.state,
        None if pd.isna(hoist.due) else hoist.due,
        None if pd.isna(hoist.take_up_m) else hoist.take_up_m,
        f"{advice.instruction()} {advice.explanation()}".strip(),
        (*result.problems, *result.warnings),
        release.table("parameters", subject_kind="rope"),
        release.table("covariance", subject_kind="rope"),
        release.table("alarms"),
        release.table("ledger"),
        release,
    )

"""Calibrates a formula of the user's own: against a DataFrame, or against a site's source."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from html import escape
from inspect import Parameter, Signature
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ropedata.calibration.formula import (
    Calibration,
    Formula,
    Labels,
    Readings,
    estimate,
    outcomes,
    unfitted,
)
from ropedata.calibration.formula.readings import group_names, numbers
from ropedata.calibration.results import Outcome, failed, tabulate
from ropedata.errors import InputError, RopedataError
from ropedata.mapping import Mapper
from ropedata.pipeline.gathering import FormulaTable
from ropedata.site import Source
from ropedata.site.expression import Expression
from ropedata.store.schemas import conform

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SHOWN = ["subject", "parameter", "published", "value", "lower", "upper", "stderr", "status"]


@dataclass(frozen=True, repr=False, eq=False)
class FormulaFit:
    """What `calibrate` found. The tables have the columns of a release's tables of these names."""

    parameters: pd.DataFrame
    covariance: pd.DataFrame
    checks: pd.DataFrame
    observations: pd.DataFrame
    _calibration: Calibration = field(repr=False)
    _group: str | None
    _failed: frozenset[str]

    def predict(self, frame: pd.DataFrame, *, noise: bool = True) -> pd.DataFrame:
        """The reading to expect for each row of `frame`: `value`, `lower` and `upper` (95 %).

        With ``noise=False`` the interval is that of the curve itself. A row of a group that was
        not measured, or of no group, is predicted for a new one. A failed fit gives NaN.
        """
        frame, calibration = _as_frame(frame), self._calibration
        columns = {name: numbers(frame, name) for name in calibration.formula.variables}
        names = np.full(len(frame), "")
        if self._group is not None and self._group in _names(frame):
            names = group_names(frame, self._group)
        measured = {fit.group.name: fit.predictor for fit in calibration.groups}
        result = np.full((len(frame), 3), np.nan)
        for name in set(names.tolist()):
            predictor = measured.get(name, calibration.newcomer)
            if predictor is not None and (name if name in measured else "") not in self._failed:
                rows = np.flatnonzero(names == name)
                own = {key: values[rows] for key, values in columns.items()}
                result[rows] = predictor.predict(own, len(rows), noise)
        return pd.DataFrame(result, frame.index, ["value", "lower", "upper"])

    def plot(self, path: str | Path | None = None) -> "Figure":
        """The readings, the published and the fitted curve, and the residuals.

        A notebook shows the figure. `path` also saves it, as PNG, SVG or PDF.
        """
        from ropedata.report.fit import plot_fit

        return plot_fit(self.observations, self.parameters, None if path is None else Path(path))

    def __repr__(self) -> str:
        table = self._table().to_string(index=False, float_format="{:.6g}".format, na_rep="")
        return "\n".join([self._heading(), table, *self._remarks()])

    def _repr_html_(self) -> str:
        table = self._table().to_html(index=False, float_format="{:.6g}".format, na_rep="")
        remarks = "".join(f"<li>{escape(remark)}</li>" for remark in self._remarks())
        return f"<p><b>{escape(self._heading())}</b></p>{table}<ul>{remarks}</ul>"

    def _heading(self) -> str:
        points = self.observations
        return (
            f"{points['quantity'].iloc[0]} = {self._calibration.formula.text}, from "
            f"{points['used'].sum()} of {len(points)} readings, with 95 % intervals"
        )

    def _table(self) -> pd.DataFrame:
        return self.parameters[_SHOWN[self._group is None :]]

    def _remarks(self) -> list[str]:
        complaints = self.checks[~self.checks["passed"]]
        subjects = "" if self._group is None else complaints["subject"] + ", "
        remarks = subjects + complaints["check"] + ": " + complaints["message"]
        return remarks.tolist() or ["All checks passed."]


def calibrate(
    formula: str | Callable[..., Any] | Any,
    frame: pd.DataFrame,
    *,
    measured: str,
    parameters: Mapping[str, Any],
    time: str | None = None,
    group: str | None = None,
    plain: bool = False,
) -> FormulaFit:
    """Fit the `parameters` of `formula` so that it predicts the column `measured` of `frame`.

    `formula` is a function, an `lmfit.Model` or a string, whose arguments are columns or
    parameters. Each number in `parameters` is the published value, and the start. `time` names the
    column along which the noise may drift (by default, the order of the rows), and `group` the
    column whose groups each get values of their own and learn from each other. `plain` asks for
    ordinary least squares on every row.

    >>> frame = pd.DataFrame({"load": [1, 2, 3, 4], "stress": [1.1, 2.2, 3.3, 4.4]})
    >>> fit = calibrate("k * load", frame, measured="stress", parameters={"k": 1.05})
    >>> fit.parameters["value"].round(3).tolist()
    [1.1]
    """
    frame = _as_frame(frame)
    calibration = _calibrate(formula, frame, measured, parameters, time, group, plain)
    has_numbers = pd.api.types.is_integer_dtype(frame.index)
    labels = Labels(str(measured), str(measured), row=frame.index if has_numbers else None)
    found = outcomes(calibration, labels)
    tables = tabulate(found)
    frames = {
        name: conform(name, tables[name]).to_pandas()
        for name in ("parameters", "covariance", "checks", "observations")
    }
    names = ["", *(fit.group.name for fit in calibration.groups)]
    lost = frozenset(name for name, each in zip(names, found, strict=False) if failed(each.checks))
    return FormulaFit(**frames, _calibration=calibration, _group=group, _failed=lost)


def calibrate_formulas(tables: Sequence[FormulaTable], mapper: Mapper) -> list[Outcome]:
    """The files of a site's `formula` sources. Bad data gives a failed check, and never raises."""
    return [each for found in mapper("fit formulas", calibrate_table, tables) for each in found]


def calibrate_table(table: FormulaTable) -> list[Outcome]:
    subject, source, rows, units = table
    measured, parameters = source.measured or "", source.parameters
    formula = _in_si(source) if source.formula_units else source.formula
    try:
        calibration = _calibrate(
            formula, rows, measured, parameters, source.time, source.group, source.plain
        )
    except RopedataError as error:
        return [unfitted(subject, parameters, str(error))]
    return outcomes(
        calibration, Labels(subject, measured, f"{subject}/", units, rows["file"], rows["row"])
    )


def _in_si(source: Source) -> Callable[..., Any]:
    """The source's formula as a function of SI columns. Its parameters keep their own units."""
    expression, conversion = Expression(source.formula or ""), source.formula_conversion

    def formula(**values: Any) -> Any:
        own = {name: conversion(name).from_si(value) for name, value in values.items()}
        return conversion(source.measured or "").to_si(expression(own))

    names = [Parameter(name, Parameter.KEYWORD_ONLY) for name in expression.names]
    vars(formula)["__signature__"] = Signature(names)
    return formula


def _calibrate(
    formula: object,
    frame: pd.DataFrame,
    measured: str,
    parameters: Mapping[str, Any],
    time: str | None,
    group: str | None,
    plain: bool,
) -> Calibration:
    function = Formula(formula, parameters, _names(frame))
    if measured in function.variables:
        raise InputError(f'the formula must predict "{measured}", so it cannot also use it.')
    return estimate(function, Readings.of(frame, measured, function.variables, time, group), plain)


def _as_frame(frame: object) -> pd.DataFrame:
    if isinstance(frame, pd.DataFrame):
        return frame
    if isinstance(frame, Mapping):
        return pd.DataFrame(dict(frame))
    raise InputError(f"give the readings as a DataFrame, not as a {type(frame).__name__}.")


def _names(frame: pd.DataFrame) -> list[str]:
    return [name for name in (*frame.columns, *frame.index.names) if isinstance(name, str)]

"""The user's table as arrays of floats, with a reason against each row that cannot be used."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.api.types import infer_dtype

from ropedata.arrays import Indices, Vector
from ropedata.errors import InputError, suggest

_DATES = "datetime64", "datetime", "date", "period"
_DURATIONS = "timedelta64", "timedelta"


@dataclass(frozen=True, eq=False)
class Readings:
    """`time` is the row's number if no column was named. `groups` is empty text if none was."""

    measured: Vector
    variables: dict[str, Vector]
    time: Vector
    groups: NDArray[np.str_]
    reasons: NDArray[np.object_]
    is_timed: bool

    @classmethod
    def of(
        cls,
        frame: pd.DataFrame,
        measured: str,
        variables: Sequence[str],
        time: str | None = None,
        group: str | None = None,
    ) -> "Readings":
        columns = {name: numbers(frame, name) for name in variables}
        values = numbers(frame, measured)
        times = np.arange(len(frame), dtype=float) if time is None else _times(frame, time)
        groups = np.full(len(frame), "") if group is None else group_names(frame, group)
        reasons = np.full(len(frame), "", dtype=object)
        if group is not None:
            reasons[groups == ""] = f"no {group}"
        for name, each in (time, times), *columns.items(), (measured, values):
            reasons[~np.isfinite(each)] = f"no {name}"
        return cls(values, columns, times, groups, reasons, time is not None)

    def columns(self, rows: Indices) -> dict[str, Vector]:
        return {name: values[rows] for name, values in self.variables.items()}


def numbers(frame: pd.DataFrame, name: str) -> Vector:
    values = _column(frame, name)
    if (kind := infer_dtype(values)) in _DATES + _DURATIONS:
        elapsed = f'frame["{name}"]' if kind in _DURATIONS else f'(frame["{name}"] - start)'
        raise InputError(
            f'column "{name}" holds times, and the formula needs numbers. Give them the unit that '
            f"it expects, as in {elapsed} / pd.Timedelta(hours=1)."
        )
    converted = pd.to_numeric(values, errors="coerce")
    if len(words := values[converted.isna() & values.notna()]):
        raise InputError(
            f'column "{name}", row {words.index[0]}: {words.iloc[0]!r} is not a number. Correct '
            'it, or blank such cells with pd.to_numeric(column, errors="coerce").'
        )
    return converted.to_numpy(np.float64, na_value=np.nan)


def group_names(frame: pd.DataFrame, name: str) -> NDArray[np.str_]:
    values = _column(frame, name)
    # One missing cell makes a column of whole numbers floats, and gauge 1 is not "1.0".
    labels = values.convert_dtypes().astype("string")
    return labels.fillna("").to_numpy(str)


def _times(frame: pd.DataFrame, name: str) -> Vector:
    """In any unit: only the ratios of intervals matter."""
    values = _column(frame, name)
    kind = infer_dtype(values)
    if kind == "period":
        values = values.dt.start_time
    if kind in _DATES:
        moments = pd.to_datetime(values, utc=True)
        return np.asarray((moments - moments.min()).dt.total_seconds())
    if kind in _DURATIONS:
        return np.asarray(pd.to_timedelta(values).dt.total_seconds())
    if kind == "string":
        raise InputError(f'column "{name}" holds text. Convert it with pd.to_datetime.')
    return numbers(frame, name)


def _column(frame: pd.DataFrame, name: str) -> "pd.Series[Any]":
    if name not in frame.columns and name in frame.index.names:
        return frame.index.get_level_values(name).to_series(frame.index)
    if name not in frame.columns:
        raise InputError(f'no column "{name}". {suggest(str(name), map(str, frame.columns))}')
    if list(frame.columns).count(name) > 1:
        raise InputError(f'several columns are named "{name}". Rename all but one.')
    return frame[name]

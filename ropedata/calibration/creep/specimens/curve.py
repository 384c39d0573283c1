"""A bare creep curve, the form of the law to fit to it, and its table of points."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ropedata.arrays import Vector
from ropedata.models import klykov


@dataclass(frozen=True)
class Specimen:
    """Time is in months. `file` and `row` say where each reading came from."""

    name: str
    time: Vector
    value: Vector
    file: str | NDArray[np.object_] = ""
    row: NDArray[np.int64] | None = None
    unit: str = "1"
    time_unit: str = "month"


@dataclass(frozen=True)
class Form:
    """Which form of the law is asked for."""

    exponent: float | None = None
    offset: bool = True
    law: str = "power"


def refusals(specimen: Specimen) -> NDArray[np.object_]:
    """For each reading, why no fit can use it; empty if one can."""
    refused = np.full(len(specimen.time), "", dtype=object)
    refused[specimen.time < 0] = "negative time"
    refused[~np.isfinite(specimen.time + specimen.value)] = "missing"
    return refused


def observations(specimen: Specimen, fitted: Vector, reasons: NDArray[np.object_]) -> pd.DataFrame:
    """The points. A specimen has no published amplitude, so Klykov's exponent gets the best one."""
    used = reasons == ""
    shape = np.where(specimen.time >= 0, specimen.time, np.nan) ** klykov.EXPONENT
    published = np.full(len(used), np.nan)
    if used.any() and np.ptp(shape[used]):
        published = np.polynomial.Polynomial.fit(shape[used], specimen.value[used], 1)(shape)
    return pd.DataFrame(
        {
            "series": "creep",
            "x_name": "time",
            "x_unit": specimen.time_unit,
            "x": specimen.time,
            "quantity": {"1": "strain", "m": "stretch"}.get(specimen.unit, "value"),
            "unit": specimen.unit,
            "measured": specimen.value,
            "published": published,
            "fitted": fitted,
            "used": used,
            "reason": reasons,
            "file": specimen.file,
            "row": specimen.row,
        }
    )

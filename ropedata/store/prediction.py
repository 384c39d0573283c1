"""The creep of a rope that is not yet hung, from the published tables alone."""

import warnings
from math import isfinite

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ropedata.arrays import Z95, Vector
from ropedata.creep_laws import LAWS
from ropedata.errors import InputError, StoreError, suggest
from ropedata.store.releases import Release, records
from ropedata.units import Dimension, argument

_STEP = 1e-6
_LOAD_MARGIN, _UNREAD_MONTHS = 1.02, 1.0
"""A load this near to those seen is no extrapolation, nor is the month before any first reading."""


def predict(
    release: Release,
    rope_type: str,
    months: ArrayLike,
    length: float | str,
    since: float,
    tension: float | str | None,
) -> pd.DataFrame:
    """By the delta method, on the logarithm of the creep."""
    release.require("covariance", "a prediction")
    start, ends = _months("since", since, 0.0)[0], _months("months", months, since)
    metres = argument("length", length, Dimension.LENGTH)
    rows = _parameters(release, rope_type)
    ropes = release.table("ropes", rope_type=rope_type)
    factor, by_load = _load(rope_type, ropes["force_n"].to_numpy(), tension)
    _warn_of_ages(release, rope_type, ropes["rope"], start, ends.max(initial=start))

    law = release.settings().get(f"rope_types.{rope_type}.law", "power")
    strain = _strain(law, rows, start, ends)
    if not np.isfinite(strain).all():
        raise InputError(
            f'since: the law of "{rope_type}" gives no creep from the moment of hanging, as its '
            "exponent is not above 0. Give a later month, such as since=0.5."
        )
    pairs = release.table("covariance", subject=rope_type, subject_kind="rope_type")
    pairs = pairs[pairs["calibration"] == "creep"]
    gradient = {
        name: (_strain(law, rows | {name: rows[name] * (1 + _STEP)}, start, ends) - strain)
        / (rows[name] * _STEP)
        for name in pairs["first"].unique()
    }
    variance = sum(
        gradient[each.first] * gradient[each.second] * (each.covariance + each.scatter)
        for each in records(pairs)
    )
    relative = np.divide(variance, strain**2, out=np.zeros(len(ends)), where=strain > 0)
    value, spread = metres * factor * strain, np.exp(Z95 * np.sqrt(relative + by_load))
    bounds = {"lower": value / spread, "upper": value * spread}
    return pd.DataFrame({"months": ends, "value": value, **bounds})


def _strain(law: str, values: dict[str, float], start: float, ends: Vector) -> Vector:
    if LAWS[law].parameter == "time_constant":
        size, shape = values["amplitude"], np.log(values["time_constant"])
    else:
        size, shape = values["log_slope"], values["exponent"]
    term = LAWS[law].basis(np.append(start, ends), shape)
    return np.asarray(size * (term[1:] - term[0]) + values.get("steady_rate", 0) * (ends - start))


def _parameters(release: Release, rope_type: str) -> dict[str, float]:
    rows = release.table("parameters", subject_kind="rope_type", calibration="creep")
    if (own := rows[rows["subject"] == rope_type]).empty:
        hint = suggest(str(rope_type), rows["subject"].unique())
        raise StoreError(f'rope_type: {release.name} has no ropes of type "{rope_type}". {hint}')
    if own["status"].iloc[0] == "assumed":
        _warn(f'No rope of type "{rope_type}" has been fitted, so this rests on the handbook.')
    return dict(zip(own["parameter"], own["value"], strict=True))


def _load(rope_type: str, forces: Vector, tension: float | str | None) -> tuple[float, float]:
    """Creep goes as the force, by Klykov's (14). The factor for it, and its log's variance."""
    is_known = bool(np.isfinite(forces).all())
    if tension is None:
        return 1.0, float(np.log(forces).var()) if is_known else 0.0
    force = argument("tension", tension, Dimension.FORCE)
    if not is_known:
        raise StoreError(
            f'tension: the loads on ropes of type "{rope_type}" are not known. Leave it out, or '
            "give their hoists conveyance, payload and peak_acceleration, and the type its "
            "mass_per_length, and run the site again."
        )
    if not forces.min() / _LOAD_MARGIN <= force <= forces.max() * _LOAD_MARGIN:
        _warn(
            f'This extrapolates: ropes of type "{rope_type}" have carried {forces.min() / 1e3:.0f} '
            f"to {forces.max() / 1e3:.0f} kN, and not {force / 1e3:.0f}."
        )
    return force / float(np.exp(np.log(forces).mean())), 0.0


def _warn_of_ages(
    release: Release, rope_type: str, ropes: pd.Series, start: float, end: float
) -> None:
    ledger = release.table("ledger")
    seen = ledger["work_months"][ledger["used"] & ledger["rope"].isin(ropes)]
    if len(seen) and (end > seen.max() or start < seen.min() - _UNREAD_MONTHS):
        _warn(
            f'This extrapolates: ropes of type "{rope_type}" have been read from month '
            f"{seen.min():.1f} to {seen.max():.1f}, and not from {start:g} to {end:g}."
        )


def _warn(message: str) -> None:
    warnings.warn(message, stacklevel=5)


def _months(name: str, given: ArrayLike, least: float) -> Vector:
    found = np.atleast_1d(given)
    is_number = found.dtype.kind in "iuf" and found.ndim == 1 and all(map(isfinite, found))
    if not is_number or (found < least).any() or (name == "since" and np.ndim(given)):
        example = "0.5" if name == "since" else "[6, 12]"
        raise InputError(f"{name}: give months of service from {least:g} on, such as {example}.")
    return found.astype(np.float64)

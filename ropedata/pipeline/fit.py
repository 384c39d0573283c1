"""Fits creep curves that belong to no site, and compares the laws on them."""

from dataclasses import dataclass, field, replace
from math import nan
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pandas.api.types import infer_dtype

from ropedata.arrays import Z95, Vector
from ropedata.calibration.creep import specimens
from ropedata.calibration.creep.fits import Fit
from ropedata.calibration.creep.plain import fit_plain
from ropedata.calibration.creep.specimens import Form, Specimen, SpecimenFit
from ropedata.calibration.results import Check, Outcome, tabulate
from ropedata.creep_laws import LAWS
from ropedata.errors import FitError, suggest
from ropedata.mapping import in_process
from ropedata.readers.headers import split_unit
from ropedata.regulation.alarms import specimen_alarms
from ropedata.store.schemas import conform
from ropedata.units import MONTH

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_HORIZON = 10.0
"""Times the length of the record: far enough for the laws to part."""
_ROPE_HINT = "If this is a rope in a shaft, use fit_rope, which allows for take-ups and seasons."
_FASTEST_EXPONENT = 1.2
"""Steady creep has 1. The rest allows for drift, which a plain fit's interval leaves out."""


@dataclass(frozen=True)
class CreepFit:
    """Tables with the columns of a release's tables of the same names."""

    parameters: pd.DataFrame
    checks: pd.DataFrame
    alarms: pd.DataFrame
    observations: pd.DataFrame = field(repr=False)
    covariance: pd.DataFrame = field(repr=False)
    _fit: SpecimenFit | None = field(repr=False)

    def predict(self, times: ArrayLike) -> pd.DataFrame:
        """The reading to expect: `time` in months, `value`, `lower` and `upper` (95 %).

        It is NaN at and before time 0, where the fit failed, and once creep has sped up.
        """
        months = _months(np.reshape(times, -1) if np.ndim(times) == 0 else times)
        return _forecast(self._fit, months, self._fit.fits if self._fit else [])

    def plot(self, path: str | Path | None = None) -> "Figure":
        """The readings, the fitted curve and the residuals. `path` also saves it."""
        from ropedata.report.fit import plot_fit

        return plot_fit(self.observations, self.parameters, None if path is None else Path(path))


def fit_creep(
    time: ArrayLike, value: ArrayLike, *, law: str = "power", exponent: float | None = None
) -> CreepFit:
    """Fit a creep law, by default ``offset + amplitude·time^exponent``, to one curve.

    `time` is the time since loading: numbers of months, or timedeltas. `law` is "power", "log",
    "power-steady", "burgers" or "three-phase". `exponent` holds a power law's exponent at that
    value. Noise may drift. Outliers are left out, and so are readings after creep speeds up.

    The amplitude has the unit in the name of `value`, as in "Stretch [mm]". With none it is taken
    for a strain, unless it passes 1. For a rope's book, use `fit_rope`.
    """
    specimen = _specimen(time, value)
    fit = fit_specimen(specimen, checked_form(law, exponent), plain=False)
    if _is_sawtooth(specimen):
        check = Check("sawtooth", False, f"The readings drop again and again. {_ROPE_HINT}")
        checks = tabulate([Outcome(specimen.name, "specimen", "creep", 0, (), (check,))])["checks"]
        fit = replace(fit, checks=pd.concat([checks, fit.checks], ignore_index=True))
    return replace(fit, alarms=fit.alarms.assign(message=fit.alarms["message"] + f" {_ROPE_HINT}"))


def _is_sawtooth(specimen: Specimen) -> bool:
    """Whether it falls at once, and more than once, by far more than it moves as a rule."""
    is_known = np.isfinite(specimen.time + specimen.value)
    changes = np.diff(specimen.value[is_known][np.argsort(specimen.time[is_known], kind="stable")])
    if len(changes) < 4 or (changes > 0).sum() <= (changes < 0).sum():
        return False
    # An outlier falls too, but just before or after it rises as far.
    around = np.convolve(changes, np.ones(3), "same")
    return int((np.maximum(changes, around) < -3 * np.median(np.abs(changes))).sum()) > 1


def compare_laws(time: ArrayLike, value: ArrayLike, *, at: object = None) -> pd.DataFrame:
    """Fit every law to one curve, and give a row for each `law`, the best first.

    `weight` is its probability, given that one of them is right. `forecast`, `lower` and `upper`
    (95 %) are its reading at the time `at`, by default ten times the last. Times are as for
    `fit_creep`. A curve that speeds up throughout is refused. If only its end does, the laws are
    ranked on the rest, and forecast nothing beyond it.
    """
    horizon = None if at is None else float(_months([at])[0])
    specimen = _specimen(time, value)
    return rank_laws(specimen, Form(), fit_specimen(specimen, Form(), plain=False), horizon)


def checked_form(
    law: str, exponent: float | None, offset: bool = True, plain: bool = False
) -> Form:
    if law not in LAWS:
        raise FitError(f'no law "{law}". {suggest(str(law), LAWS)}')
    if exponent is not None:
        if LAWS[law].parameter != "exponent":
            raise FitError(f'exponent {exponent:g}: the law "{law}" has none to hold.')
        least, most = 0 if plain or not offset else -1, 30 if plain else 1
        if not least < exponent <= most:
            raise FitError(f"exponent {exponent:g}: give a number above {least}, up to {most}.")
    return Form(exponent, offset, law)


def fit_specimen(specimen: Specimen, form: Form, plain: bool) -> CreepFit:
    if plain:
        outcomes, fits = [fit_plain(specimen, form)], list[SpecimenFit]()
    else:
        outcomes, fits = specimens.calibrate_specimens([[specimen]], form, in_process, in_process)
    tables = tabulate(outcomes)
    if not specimen.time_unit:  # The file's times were taken as they are, and are not months.
        units = tables["parameters"]["unit"]
        tables["parameters"]["unit"] = units.mask(units.str.endswith("month"), "")
    tables["alarms"] = pd.DataFrame([alarm.row() for alarm in specimen_alarms(fits)])
    names = "parameters", "checks", "alarms", "observations", "covariance"
    frames = {name: conform(name, tables[name]).to_pandas() for name in names}
    return CreepFit(**frames, _fit=fits[0] if fits else None)


def rank_laws(
    specimen: Specimen, form: Form, fitted: CreepFit, horizon: float | None
) -> pd.DataFrame:
    """The table of `compare_laws`. The specimen was `fitted` under every law already."""
    if (found := fitted._fit) and found.onset is None:
        _require_slowing(specimen, form)
    if not (found and found.fits):
        raise FitError("no law can be fitted. It needs several readings that grow with time.")
    if horizon is None:
        horizon = _HORIZON * specimen.time[specimens.refusals(specimen) == ""].max()
    fits = found.member.fits
    laws = {
        "law": [fit.model.law for fit in fits],
        "formula": [LAWS[fit.model.law].formula for fit in fits],
        "weight": [fit.weight for fit in fits],
        "log_evidence": [fit.log_weight - fits[0].log_weight for fit in fits],
    }
    forecasts = [_forecast(found, np.array([horizon]), [fit]) for fit in fits]
    table = pd.DataFrame(laws).join(pd.concat(forecasts, ignore_index=True))
    return table.rename(columns={"time": "at", "value": "forecast"})


def _require_slowing(specimen: Specimen, form: Form) -> None:
    """Weights are relative, so one law would win even on a curve that none of them can follow."""
    try:
        free = fit_plain(specimen, Form(offset=form.offset))
    except FitError:  # Too few readings to tell.
        return
    exponent = next(row for row in free.estimates if row.parameter == "exponent")
    if exponent.lower > _FASTEST_EXPONENT:
        raise FitError(
            f"the curve speeds up, as time to the power {exponent.value:.2g}, and every law slows "
            "down. None can forecast it. Check that the load was held, or use its early part alone."
        )


def _forecast(fit: SpecimenFit | None, time: Vector, laws: list[Fit]) -> pd.DataFrame:
    value = error = np.full(len(time), nan)
    if fit is not None:
        value, error = fit.predict(time, laws)
        value[time > (fit.onset or np.inf)] = nan
    lower, upper = value - Z95 * error, value + Z95 * error
    return pd.DataFrame({"time": time, "value": value, "lower": lower, "upper": upper})


def _specimen(time: ArrayLike, value: ArrayLike) -> Specimen:
    if np.ndim(time) != 1 or np.shape(time) != np.shape(value):
        shapes = f"{np.shape(time)} and {np.shape(value)}"
        raise FitError(f"time and value must be sequences of one length, not of shapes {shapes}.")
    numbers, header = _numbers(pd.Series(value), "value"), str(getattr(value, "name", ""))
    unit = split_unit(header)[1] or ("" if (np.abs(numbers) > 1).any() else "1")
    return Specimen("curve", _months(time), numbers, unit=unit)


def _months(time: object) -> Vector:
    times = pd.Series(time)
    kind = infer_dtype(times)
    if kind in ("timedelta64", "timedelta"):
        return np.asarray(pd.to_timedelta(times) / pd.Timedelta(seconds=MONTH))
    if kind in ("datetime64", "datetime", "date", "period"):
        raise FitError(
            "time holds dates, and creep needs the time since the load came on. Subtract that "
            'moment, as in time - pd.Timestamp("2026-01-15 08:00").'
        )
    return _numbers(times, "time")


def _numbers(values: pd.Series, name: str) -> Vector:
    if values.dtype.kind in "mM":
        raise FitError(f"{name} holds times, and not readings. Give the time first.")
    try:
        return values.to_numpy(np.float64, na_value=nan)
    except (TypeError, ValueError) as error:
        cure = "pd.to_timedelta or pd.to_numeric" if name == "time" else "pd.to_numeric"
        raise FitError(f"{name} must hold numbers: {error}. Convert it with {cure}.") from None

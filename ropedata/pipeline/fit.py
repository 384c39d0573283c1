"""Fits one creep curve that belongs to no site."""

from dataclasses import dataclass, field
from math import nan

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ropedata.calibration.creep.plain import fit_plain
from ropedata.calibration.creep.specimen import Form, Specimen
from ropedata.calibration.creep.specimens import SpecimenFit, calibrate_specimens
from ropedata.calibration.results import Z95, tabulate
from ropedata.errors import FitError
from ropedata.mapping import in_process
from ropedata.regulation.alarms import specimen_alarms
from ropedata.store.schemas import conform


@dataclass(frozen=True)
class CreepFit:
    """Tables with the columns of a release's tables of the same names."""

    parameters: pd.DataFrame
    checks: pd.DataFrame
    alarms: pd.DataFrame
    observations: pd.DataFrame = field(repr=False)
    _fit: SpecimenFit | None = field(repr=False)

    def predict(self, times: ArrayLike) -> pd.DataFrame:
        """The reading to expect at each time, in months: `value`, `lower` and `upper` (95 %).

        It is NaN at and before time 0, where the fit failed, and once creep has sped up.
        """
        time = np.atleast_1d(np.asarray(times, dtype=np.float64))
        value = error = np.full(len(time), nan)
        if self._fit is not None:
            value, error = self._fit.predict(time)
            value[time > (self._fit.onset or np.inf)] = nan
        lower, upper = value - Z95 * error, value + Z95 * error
        return pd.DataFrame({"time": time, "value": value, "lower": lower, "upper": upper})


def fit_creep(time: ArrayLike, value: ArrayLike) -> CreepFit:
    """Fit ``offset + amplitude·time^exponent`` to readings at times in months.

    Noise may drift, spikes are left out, and so are readings after creep begins to speed up.
    """
    times, values = np.asarray(time, dtype=np.float64), np.asarray(value, dtype=np.float64)
    if times.ndim != 1 or times.shape != values.shape:
        shapes = f"{times.shape} and {values.shape}"
        raise FitError(f"time and value must be sequences of one length, not of shapes {shapes}.")
    return fit_specimen(Specimen("curve", times, values), Form(), plain=False)


def fit_specimen(specimen: Specimen, form: Form, plain: bool) -> CreepFit:
    if plain:
        outcomes, fits = [fit_plain(specimen, form)], list[SpecimenFit]()
    else:
        outcomes, fits = calibrate_specimens([[specimen]], form, in_process)
    tables = tabulate(outcomes)
    tables["parameters"] = tables["parameters"].assign(as_of=None)
    tables["alarms"] = pd.DataFrame([alarm.row() for alarm in specimen_alarms(fits)])
    names = "parameters", "checks", "alarms", "observations"
    frames = {name: conform(name, tables[name]).to_pandas() for name in names}
    return CreepFit(**frames, _fit=fits[0] if fits else None)

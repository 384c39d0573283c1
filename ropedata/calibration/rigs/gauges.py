"""Strain gauges on a wall: their readings as points, and the errors that each gauge brings."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from math import inf

import numpy as np
import pandas as pd

from ropedata.arrays import Matrix, Vector
from ropedata.calibration.results import Check
from ropedata.calibration.rigs.method.experiment import (
    FINE,
    Experiment,
    Parameter,
    RandomEffect,
    Values,
    by_pass,
    drift,
)
from ropedata.calibration.rigs.method.faults import DEAD, Fault, left_out
from ropedata.calibration.rigs.method.trial import Trial, require_readings
from ropedata.errors import FitError
from ropedata.models.drum import Wall
from ropedata.site import Gauge

STRAIN_GAUGES = ("hoop", "axial")

_SCALE = RandomEffect("the gauges' scales", 0.01, most=0.15, sizes=FINE)
_PLACE = RandomEffect("the gauges' positions", 0.002)
MODEL_ERROR = RandomEffect("model error", 0.003, weight=2.0)
_PASS = RandomEffect("differences between passes", 0.001, weight=1.0)
_DRIFT = RandomEffect("drift", 2e-6, weight=1.0)
_NUDGE = 1e-4
_PLACES_APART = 0.005
_BLANK = Fault("it has fewer than two readings", "It is dead, or the test did not reach it.")


def read_gauges(
    trials: Sequence[Trial], rows: pd.DataFrame, kinds: Sequence[str], notes: list[Check]
) -> pd.DataFrame:
    """A point for each reading of each live gauge of `kinds`. The dead are added to `notes`.

    `state` is the reading's place in `rows`. A gauge with the same name and place in several
    files is one gauge.
    """
    found: dict[tuple[str, Gauge], list[int]] = {}
    for index, trial in enumerate(trials):
        for name, gauge in trial.source.gauges.items():
            if gauge.measures in kinds:
                found.setdefault((name, gauge), []).append(index)
    namesakes = Counter(name for name, _ in found)
    shared = rows[["x", "reason", "file", "row", "run", "pass"]].assign(state=rows.index)
    live = []
    for (name, gauge), indices in found.items():
        label = name if namesakes[name] == 1 else f"{name} ({_place(gauge)})"
        own = shared.assign(measured=rows.get(f"gauge:{name}", np.nan))
        own = own[rows["trial"].isin(indices) & np.isfinite(own["measured"])]
        if own["measured"].nunique() > 1:
            live.append(own.assign(series=label, **gauge.model_dump(exclude_none=True)))
        else:
            notes.append(left_out("gauge", label, DEAD if len(own) > 1 else _BLANK))
    if not live:
        raise FitError("no gauge has readings that change. Check their columns and their leads.")
    return require_readings(pd.concat(live))


def strains(wall: Wall) -> Matrix:
    """The hoop and the axial strain, along a new first axis."""
    return np.stack([wall.hoop_strain, wall.axial_strain])


@dataclass(frozen=True, eq=False)
class GaugedWall:
    """Gauges on a wall of `width`, whose nominal strain at the test's greatest load is `scale`.

    `response` gives `strains` for each state (rows) at the positions given (columns).
    `model_error` has the patterns, of unit size, in which the model may be wrong at each point,
    by at most `most_model_error` of the scale.
    """

    points: pd.DataFrame
    width: float
    scale: float
    response: Callable[[Values, Vector], Matrix]
    model_error: Matrix
    most_model_error: float = inf

    def experiment(self, parameters: tuple[Parameter, ...], locate: bool) -> Experiment:
        """If `locate`, a gauge's readings are varied enough to tell where it really is."""
        points = self.points.assign(
            quantity=self.points["measures"] + " strain",
            zero=self.points.groupby(["series", "run"]).ngroup(),
        )
        positions, column = np.unique(points["position"].to_numpy(float), return_inverse=True)
        where = (points["measures"] == "axial").to_numpy(int), points["state"].to_numpy(), column
        inward = np.where(positions < self.width / 2, _NUDGE, -_NUDGE)

        def predict(values: Values) -> Vector:
            return self.response(values, positions)[where]

        def effects(values: Values) -> dict[RandomEffect, Matrix]:
            predicted = predict(values)
            slope = (self.response(values, positions + inward)[where] - predicted) / _NUDGE
            return {
                _SCALE: predicted[:, np.newaxis],
                _PLACE: slope[:, np.newaxis],
                replace(MODEL_ERROR, most=self.most_model_error): self.scale * self.model_error,
                _PASS: by_pass(points, predicted),
                _DRIFT: drift(points),
            }

        elsewhere = self._elsewhere if locate else None
        return Experiment(points, parameters, predict, effects, self.scale, elsewhere=elsewhere)

    def _elsewhere(self, values: Values, own: pd.DataFrame) -> pd.DataFrame:
        places = np.arange(0, self.width, _PLACES_APART)
        readings = self.response(values, places)[:, own["state"].to_numpy()]
        names = [f"{kind} strain at {place:.3f} m" for kind in STRAIN_GAUGES for place in places]
        return pd.DataFrame(np.hstack(list(readings)), columns=names)


def _place(gauge: Gauge) -> str:
    return f"turn {gauge.turn}" if gauge.turn else f"{gauge.measures} at {gauge.position:g} m"

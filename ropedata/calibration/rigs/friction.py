"""The friction of the dead turns, from the force that reaches the anchorage (Shilo, eq. 1).

The fit is to the logarithm of tension over anchor force, which is 2πf times the turns.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ropedata.arrays import Matrix, Vector
from ropedata.calibration.rigs.method.assessment import Assessment, assess
from ropedata.calibration.rigs.method.experiment import (
    FINE,
    Experiment,
    Parameter,
    RandomEffect,
    Values,
)
from ropedata.calibration.rigs.method.rig import Rig
from ropedata.calibration.rigs.method.trial import Trial, in_use, leave_out, require_readings, stack
from ropedata.errors import FitError
from ropedata.models import shilo

COEFFICIENT = Parameter(
    "coefficient",
    start=shilo.FRICTION,
    spread=1.0,
    relative=True,
    max_stderr=0.25,
    possible=(0.01, 1.0),
    advice="Measure with one to three whole turns on the drum, each at several tensions.",
    published=shilo.FRICTION,
)
# Both load cells serve every wrap, so their errors are not a wrap's own.
_CELL_SCALE = Parameter("cell_scale", 0.0, spread=0.01)
_CELL_ZERO = Parameter("cell_zero", 0.0, spread=0.001)

_WRAP = RandomEffect("differences between wraps", 0.02, weight=2.0, most=0.3, sizes=FINE)

_EASED = 0.98
"""Of the greatest tension so far. Any nearer is noise on a held load."""
_MOST_SCATTER = 1.15
"""Times the usual anchor force: more than noise gives."""


class Friction(Rig):
    name = "friction"
    parameters = (COEFFICIENT,)

    def study(self, trials: Sequence[Trial]) -> Assessment:
        rows = stack(trials, along="turns")
        slack = (rows["tension"] <= 0) | (rows["anchor_force"] <= 0)
        rows = leave_out(rows, slack, "the tension or the anchor force is not above zero")
        rows = require_readings(leave_out(rows, rows["turns"] < 0, "the turns are negative"))
        if not (most_turns := in_use(rows)["turns"].max()):
            raise FitError("there are no turns on the drum. Check the column of turns.")
        # Each wrap settles in its own way, and a small anchor force is read with more noise.
        rows = rows.assign(series=rows["turns"].map("{:.3g} turns in ".format) + rows["file"])
        rows = leave_out(rows, _stuck(rows), "the anchor force stuck as the tension was eased")
        usable = rows[["turns", "tension", "anchor_force"]].where(rows["reason"] == "")
        turns, tension, anchor = usable.to_numpy(float).T
        points = rows.assign(
            quantity="anchor force over tension", measured=np.log(tension / anchor)
        )

        def grip(values: Values) -> Vector:
            each_turn = -np.log(shilo.anchor_force(1.0, 1.0, values["coefficient"]))
            return np.asarray(each_turn * turns)

        def predict(values: Values) -> Vector:
            zero = values["cell_zero"] * np.nanmax(anchor) / anchor
            predicted: Vector = grip(values) + values["cell_scale"] + zero
            return predicted

        def effects(values: Values) -> dict[RandomEffect, Matrix]:
            return {_WRAP: grip(values)[:, np.newaxis]}

        scale = max(2 * np.pi * shilo.FRICTION * most_turns, in_use(points)["measured"].median())
        parameters = COEFFICIENT, _CELL_SCALE, _CELL_ZERO
        experiment = Experiment(points, parameters, predict, effects, scale, noun="wrap")
        assessment = assess(experiment, "turns on the drum", "1")
        shown = assessment.observations
        ratios = {key: np.exp(-shown[key]) for key in ("measured", "published", "fitted")}
        return replace(assessment, observations=shown.assign(series=shown["file"], **ratios))


def _stuck(rows: pd.DataFrame) -> "pd.Series[bool]":
    """Rows whose anchor force is left over from a greater tension, so that the law does not hold.

    It is then nearer to staying as it was than to falling with the tension.
    """
    tension, wraps = in_use(rows)["tension"].reindex(rows.index), rows["series"]
    share = tension / tension.groupby(wraps).cummax()
    ratio = rows["anchor_force"] / tension
    slipping = ratio.where(share >= _EASED).groupby(wraps).transform("median")
    return (share < _EASED) & (ratio > slipping * (share**-0.5).clip(upper=_MOST_SCATTER))

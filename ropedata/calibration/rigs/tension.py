"""The tension that wound turns keep: Fidrovskaya and Lomakin's correction (19) and ring (21).

Gauges on the rope show it directly. Where there are none, hoop gauges show the pressure that it
leaves on the wall.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ropedata.arrays import Matrix, Vector
from ropedata.calibration.results import Check, failed
from ropedata.calibration.rigs.drums import DISC_FACTOR, RING_FACTOR
from ropedata.calibration.rigs.gauges import strains
from ropedata.calibration.rigs.method.assessment import Assessment, assess
from ropedata.calibration.rigs.method.experiment import (
    FINE,
    Experiment,
    Parameter,
    RandomEffect,
    Values,
    by_pass,
    smooth,
)
from ropedata.calibration.rigs.method.faults import Fault, left_out
from ropedata.calibration.rigs.method.rig import Curves, profiles
from ropedata.calibration.rigs.method.trial import Trial
from ropedata.calibration.rigs.turn_gauges import read_turns
from ropedata.calibration.rigs.winding import Winding, WindingRig
from ropedata.errors import FitError
from ropedata.models import fidrovskaya, kovalsky
from ropedata.models.shell import eta
from ropedata.site import Site

# Hoop gauges confound a stiffer wall with a slacker rope, so the wall gets a tight prior.
_STRESS_FACTOR = Parameter("stress_factor", 1.0, spread=0.02, relative=True)
# A nuisance parameter, so that the correction rests on the strain's level and not on its shape.
_LOSS_FACTOR = Parameter("loss_factor", 1.0, spread=0.5)

_UPPER_LAYER = Fault("it lies above the first layer", "The formula holds for that layer only.")
_FEWEST_TURNS = 5

_OVER_A_RING = 0.9
"""The least nearness at which a turn shows the ring coefficient."""
_SETTLED_ERROR = 0.4
"""The model's error once a turn's loss has settled, as a share of that just after its laying."""

_TURN = RandomEffect("differences between turns", 0.002, most=0.05, sizes=FINE)
_ZONE = RandomEffect("the nearness of a disc or ring", 0.3)
_ZONE_DELAY = RandomEffect("model error near a disc or ring", 0.3)
_LAYING = RandomEffect("the readings when laid", 0.002, weight=2.0)
_MODEL = RandomEffect("model error", 0.001, weight=1.0)


class Tension(WindingRig):
    name = "tension"
    gauges = ("turn-tension", "hoop")

    def __init__(self, site: Site, subject: str) -> None:
        super().__init__(site, subject)
        self.reach = fidrovskaya.reach(self.shell)
        self.rings = np.array([ring.position for ring in self.drum.rings])
        self.least_ratio = float(self._ratio(np.array(self.width / self.pitch)))
        self.correction = Parameter(
            "correction",
            fidrovskaya.CORRECTION,
            spread=0.3,
            relative=True,
            max_stderr=0.04,
            # Beyond the upper end, a turn would gain tension from those laid after it.
            possible=(0.9, max(1 / self.least_ratio, fidrovskaya.CORRECTION)),
            advice=f"Put a turn-tension gauge {site.display.length(self.reach)} or more from any "
            "disc or ring, and wind on past it.",
            published=fidrovskaya.CORRECTION,
        )
        turns = np.rint((self.rings - self.first_turn) / self.pitch) + 1
        self.ring_coefficient = Parameter(
            "ring_coefficient",
            0.3,
            spread=0.5,
            max_stderr=0.15,
            possible=(0.0, 1.0),
            advice=f"Put a turn-tension gauge on turn {' or '.join(f'{n:.0f}' for n in turns)}, "
            "over a ring, and another clear of any disc or ring.",
        )
        self.parameters = self.correction, self.ring_coefficient

    def study(self, trials: Sequence[Trial]) -> Assessment:
        if self.drum.turns_per_layer:
            trials = [self._first_layer(trial) for trial in trials]
            if max(trial.rows["turns"].nunique() for trial in trials) < _FEWEST_TURNS:
                message = "The formula is for the first layer, which these tests hardly wind."
                check = Check("determined:correction", False, message)
                return Assessment({}, (check,), {}, pd.DataFrame({"used": []}, dtype=bool))
        winding = self.wound(trials)
        kinds = {gauge.measures for trial in trials for gauge in trial.source.gauges.values()}
        try:
            assessment = self._from_turns(read_turns(trials, winding.rows, self.notes))
        except FitError:
            if "hoop" not in kinds:
                raise
            assessment = self._from_hoops(trials, winding)
        if self.rings.size and "ring_coefficient" not in assessment.estimates:
            assessment = assessment.adding(self.ring_coefficient.undetermined)
        if not assessment.determined("correction"):
            return assessment
        known = {
            key: row.value for key, row in assessment.estimates.items() if row.status == "fitted"
        }
        positions = self.centre(np.arange(1, winding.fullest.size + 1, dtype=float))
        published = {"correction": fidrovskaya.CORRECTION}
        curves = (self._curves(values, winding.fullest, positions) for values in (published, known))
        return replace(assessment, profiles=profiles(positions, *curves))

    def _first_layer(self, trial: Trial) -> Trial:
        """The paper's formula knows no other, so the rest of the test is not this calibration's."""
        gauges = dict(trial.source.gauges)
        for name, gauge in trial.source.gauges.items():
            if gauge.turn and gauge.turn > self.turns_per_layer:
                self.notes.append(left_out("gauge", name, _UPPER_LAYER))
                del gauges[name]
        return replace(
            trial,
            source=trial.source.model_copy(update={"gauges": gauges}),
            rows=trial.rows[trial.rows["turns"] <= self.turns_per_layer],
        )

    def _from_turns(self, points: pd.DataFrame) -> Assessment:
        later = points["x"].to_numpy(float)
        near_disc, near_ring = self._nearness(self.centre(points["turn"].to_numpy(float)))
        over_ring, ratio = near_ring >= _OVER_A_RING, self._ratio(later)
        roughness = near_disc + np.where(over_ring, 0, near_ring)
        # The correction is used for the loss once it has settled, so those readings count most.
        progress = (later * self.pitch / (2 * self.reach)).clip(max=1)
        error = 1 - (1 - _SETTLED_ERROR) * progress

        def predict(values: Values) -> Vector:
            # (19) and (21), without the cap at 1 that would hide the correction from the fit.
            free_span = values["correction"] * ratio
            spared = near_disc + values["ring_coefficient"] * near_ring
            return free_span + spared * (1 - free_span)

        def effects(values: Values) -> dict[RandomEffect, Matrix]:
            predicted = predict(values)
            return {
                _TURN: predicted[:, np.newaxis],
                _ZONE: (roughness * (1 - ratio))[:, np.newaxis],
                _ZONE_DELAY: ((near_disc + near_ring) * (ratio - self.least_ratio))[:, np.newaxis],
                _LAYING: by_pass(points, predicted, "laying"),
                _MODEL: error[:, np.newaxis] * smooth(progress, 0, 1, 7),
            }

        ring = self.ring_coefficient
        parameters = self.correction, ring if over_ring.any() else replace(ring, advice="")
        return assess(Experiment(points, parameters, predict, effects, 1.0), "later turns", "1")

    def _from_hoops(self, trials: Sequence[Trial], winding: Winding) -> Assessment:
        """Scale the tensions on an elastic drum, so that its free span keeps (19).

        The formula itself is too rough near the running turn and the supports to load the wall.
        """
        turns = np.ones(8 * int(self.reach / self.pitch + 1))
        endless = kovalsky.turn_tensions(turns, self.shell, self.pitch, self.rope_stiffness)
        elastic_loss = 1 - endless[-1, turns.size // 2]

        def response(values: Values, positions: Vector) -> Matrix:
            elastic = self.elastic(values, winding, np.ones(winding.laid.shape[1]))
            laid = np.tril(np.ones_like(elastic.tensions), k=-1)
            kept = values["correction"] * self.least_ratio
            relaxed = laid - values["loss_factor"] * (laid - elastic.tensions)
            level = kept / (1 - values["loss_factor"] * elastic_loss)
            stages = strains(replace(elastic, tensions=level * relaxed).wall(positions))
            # What the laying of one turn does is in proportion to its own tension alone.
            return values["stress_factor"] * (winding.laid @ np.diff(stages, axis=1))

        gauged = self.gauged(trials, winding, ("hoop",), response)
        parameters = self.correction, _STRESS_FACTOR, _LOSS_FACTOR, DISC_FACTOR, RING_FACTOR
        assessment = assess(gauged.experiment(parameters, locate=True), "turns on the drum", "1")
        message = (
            "No gauge on the rope could be used, so the correction comes from the hoop gauges. It "
            "takes the wall's stiffness and the logged tension as right to about 2 %, and any "
            "error in them passes into it."
        )
        if failed(assessment.checks):
            # The wall calibration judges these readings. Here they only fail to tell the tension.
            excused = tuple(replace(check, serious=False) for check in assessment.checks)
            assessment = replace(assessment, estimates={}, checks=excused).adding(
                self.correction.undetermined
            )
        return assessment.adding(Check("turn-gauges", False, message))

    def _ratio(self, later_turns: Vector) -> Vector:
        stiffness = self.rope_stiffness
        return np.asarray(fidrovskaya.tension_ratio(later_turns, self.shell, self.pitch, stiffness))

    def _nearness(self, positions: Vector) -> tuple[Vector, Vector]:
        """To a disc and to a ring: 1 over it, fading as a deflection does to 0 at `reach`.

        The paper's zones are steps, which would misjudge a gauge near either edge of one. The mean
        of this curve is close to the half of its (20).
        """
        from_disc = np.minimum(positions, self.width - positions)
        from_ring = np.abs(np.subtract.outer(positions, self.rings)).min(axis=1, initial=np.inf)
        distances = np.clip([from_disc, from_ring], 0, self.reach)
        to_disc, to_ring = np.asarray(eta(self.shell.beta * distances))
        return to_disc, to_ring

    def _curves(self, values: Values, tensions: Vector, positions: Vector) -> Curves:
        """By the paper's own zones. Over a ring of unknown coefficient there is no curve."""
        later = np.count_nonzero(tensions) - 1.0 - np.arange(tensions.size)
        ratio = fidrovskaya.ratio_along(
            positions,
            fidrovskaya.corrected_ratio(
                later.clip(min=0), self.shell, self.pitch, self.rope_stiffness, values["correction"]
            ),
            width=self.width,
            pitch=self.pitch,
            zone=self.reach,
            rings=self.rings.tolist(),
            ring_coefficient=values.get("ring_coefficient", np.nan),
        )
        pressure = fidrovskaya.pressure(tensions, self.shell, self.pitch, ratio)
        stage = "with only the first layer on" if self.drum.turns_per_layer else "fully wound"
        return {
            (f"tension left in the turns, {stage}", "N"): tensions * ratio,
            (f"rope pressure, {stage}", "Pa"): np.asarray(pressure),
        }

"""The tension that wound turns keep: Fidrovskaya and Lomakin's correction (19) and ring (21).

Gauges on the rope show it directly. Where there are none, hoop gauges show the pressure that it
leaves on the wall.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ropedata.calibration.core import Matrix, Vector
from ropedata.calibration.results import Check, Estimate, failed
from ropedata.calibration.rigs.drums import DISC_FACTOR, RING_FACTOR
from ropedata.calibration.rigs.experiment import (
    Effect,
    Experiment,
    Parameter,
    Values,
    by_pass,
    smooth,
)
from ropedata.calibration.rigs.rig import Curves, profiles
from ropedata.calibration.rigs.trial import Trial
from ropedata.calibration.rigs.turn_gauges import read_turns
from ropedata.calibration.rigs.verdict import Findings, blank, judge, unseen
from ropedata.calibration.rigs.winding import Winding, WindingRig, strains_by_turn
from ropedata.errors import FitError
from ropedata.models import fidrovskaya, kovalsky
from ropedata.models.shell import eta
from ropedata.site import Site

# Hoop gauges cannot tell a stiffer wall from a slacker rope, so they must take the wall on trust.
_STRESS_FACTOR = Parameter("stress_factor", 1.0, spread=0.02, relative=True)
# Left free, so that the correction rests on the level of the strain and not on its finer shape.
_LOSS_FACTOR = Parameter("loss_factor", 1.0, spread=0.5)

_OVER_A_RING = 0.9
"""The least nearness at which a turn shows the ring coefficient."""
_SETTLED_DOUBT = 0.4
"""The model's error once a turn's loss has settled, as a share of that just after its laying."""

_TURN = Effect("differences between turns", 0.002, most=0.05)
_ZONE = Effect("the nearness of a disc or ring", 0.3)
_ZONE_DELAY = Effect("model error near a disc or ring", 0.3)
_LAYING = Effect("the readings when laid", 0.002, weight=2.0)
_MODEL = Effect("model error", 0.001, weight=1.0)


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
            vaguest=0.04,
            # Beyond the upper end, a turn would gain tension from those laid after it.
            possible=(0.9, max(1 / self.least_ratio, fidrovskaya.CORRECTION)),
            advice=f"Put a turn-tension gauge {self.reach:.2f} m or more from any disc or ring, "
            "and wind on past it.",
            published=fidrovskaya.CORRECTION,
        )
        turns = np.rint((self.rings - self.first_turn) / self.pitch) + 1
        self.ring_coefficient = Parameter(
            "ring_coefficient",
            0.3,
            spread=0.5,
            vaguest=0.15,
            possible=(0.0, 1.0),
            advice=f"Put a turn-tension gauge on turn {' or '.join(f'{n:.0f}' for n in turns)}, "
            "over a ring, and another clear of any disc or ring.",
        )

    def blanks(self) -> Sequence[Estimate]:
        return [blank(self.correction), blank(self.ring_coefficient)]

    def study(self, trials: Sequence[Trial]) -> Findings:
        winding = self.wound(trials)
        kinds = {gauge.measures for trial in trials for gauge in trial.source.gauges.values()}
        try:
            findings = self._from_turns(read_turns(trials, winding.rows, self.notes))
        except FitError:
            if "hoop" not in kinds:
                raise
            findings = self._from_hoops(trials, winding)
        if self.rings.size and "ring_coefficient" not in findings.estimates:
            findings = findings.adding(unseen(self.ring_coefficient))
        if not findings.determined("correction"):
            return findings
        known = {
            key: row.value for key, row in findings.estimates.items() if row.status == "fitted"
        }
        positions = self.centre(np.arange(1, winding.fullest.size + 1, dtype=float))
        published = {"correction": fidrovskaya.CORRECTION}
        curves = (self._curves(values, winding.fullest, positions) for values in (published, known))
        return replace(findings, profiles=profiles(positions, *curves))

    def _from_turns(self, points: pd.DataFrame) -> Findings:
        later = points["x"].to_numpy(float)
        near_disc, near_ring = self._nearness(self.centre(points["turn"].to_numpy(float)))
        over_ring, ratio = near_ring >= _OVER_A_RING, self._ratio(later)
        roughness = near_disc + np.where(over_ring, 0, near_ring)
        # The correction is used for the loss once it has settled, so those readings count most.
        progress = (later * self.pitch / (2 * self.reach)).clip(max=1)
        doubt = 1 - (1 - _SETTLED_DOUBT) * progress

        def predict(values: Values) -> Vector:
            # (19) and (21), without the cap at 1 that would hide the correction from the fit.
            free_span = values["correction"] * ratio
            spared = near_disc + values["ring_coefficient"] * near_ring
            return free_span + spared * (1 - free_span)

        def effects(values: Values) -> dict[Effect, Matrix]:
            predicted = predict(values)
            return {
                _TURN: predicted[:, np.newaxis],
                _ZONE: (roughness * (1 - ratio))[:, np.newaxis],
                _ZONE_DELAY: ((near_disc + near_ring) * (ratio - self.least_ratio))[:, np.newaxis],
                _LAYING: by_pass(points, predicted, "laying"),
                _MODEL: doubt[:, np.newaxis] * smooth(progress, 0, 1, 7),
            }

        ring = self.ring_coefficient
        parameters = self.correction, ring if over_ring.any() else replace(ring, advice="")
        return judge(Experiment(points, parameters, predict, effects, 1.0), "later turns", "1")

    def _from_hoops(self, trials: Sequence[Trial], winding: Winding) -> Findings:
        """Scale the tensions on an elastic drum, so that its free span keeps (19).

        The formula itself is too rough near the running turn and the supports to load the wall.
        """
        turns = np.ones(8 * int(self.reach / self.pitch + 1))
        endless = kovalsky.turn_tensions(turns, self.shell, self.pitch, self.rope_stiffness)
        elastic_loss = 1 - endless[-1, turns.size // 2]

        def response(values: Values, positions: Vector) -> Matrix:
            elastic = self.elastic(values, np.ones(winding.laid.shape[1]))
            laid = np.tril(np.ones_like(elastic.tensions), k=-1)
            kept = values["correction"] * self.least_ratio
            relaxed = laid - values["loss_factor"] * (laid - elastic.tensions)
            level = kept / (1 - values["loss_factor"] * elastic_loss)
            loading = replace(elastic, tensions=level * relaxed)
            return values["stress_factor"] * strains_by_turn(loading, winding.laid, positions)

        gauged = self.gauged(trials, winding, ("hoop",), response)
        parameters = self.correction, _STRESS_FACTOR, _LOSS_FACTOR, DISC_FACTOR, RING_FACTOR
        findings = judge(gauged.experiment(parameters, locate=True), "turns on the drum", "1")
        message = (
            "No gauge on the rope could be used, so the correction comes from the hoop gauges. It "
            "takes the wall's stiffness and the logged tension as right to about 2 %, and any "
            "error in them passes into it."
        )
        if failed(findings.checks):
            # The wall calibration judges these readings. Here they only fail to tell the tension.
            excused = tuple(replace(check, serious=False) for check in findings.checks)
            findings = replace(findings, estimates={}, checks=excused).adding(
                unseen(self.correction)
            )
        return findings.adding(Check("turn-gauges", False, message))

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
        return {
            ("tension left in the turns, fully wound", "N"): tensions * ratio,
            ("rope pressure, fully wound", "Pa"): np.asarray(pressure),
        }

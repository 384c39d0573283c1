"""The tension that wound turns keep: Fidrovskaya and Lomakin's correction (19) and ring (21).

Gauges on the rope show it directly. Where there are none, hoop gauges show the pressure that it
leaves on the wall.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ropedata.calibration.core import Matrix, Vector
from ropedata.calibration.results import Check, Estimate
from ropedata.calibration.rigs.drums import DISC_FACTOR, RING_FACTOR
from ropedata.calibration.rigs.experiment import (
    Effect,
    Experiment,
    Parameter,
    Values,
    by_pass,
    smooth,
)
from ropedata.calibration.rigs.gauges import strains
from ropedata.calibration.rigs.rig import Curves, profiles
from ropedata.calibration.rigs.trial import Trial
from ropedata.calibration.rigs.turn_gauges import read_turns
from ropedata.calibration.rigs.verdict import Findings, blank, judge, unseen
from ropedata.calibration.rigs.winding import Winding, WindingRig
from ropedata.errors import FitError
from ropedata.models import fidrovskaya
from ropedata.models.drum import Loading
from ropedata.site import Site

# The paper's zones are rough: a real turn's loss changes smoothly with its distance from a support.
_DISC_SHARE = Parameter("disc_share", float(fidrovskaya.disc_zone_ratio(0.0)), spread=0.2)
_FLANK_SHARE = Parameter("flank_share", 0.1, spread=0.2)
_STRESS_FACTOR = Parameter("stress_factor", 1.0, spread=0.02, relative=True)

_TURN = Effect("differences between turns", 0.002)
_ZONE = Effect("the nearness of a disc or ring", 0.2)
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
            possible=(0.7, max(1 / self.least_ratio, fidrovskaya.CORRECTION)),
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
            points = read_turns(trials, winding.rows, self.notes)
        except FitError:
            if "hoop" not in kinds:
                raise
            findings = self._from_hoops(trials, winding)
        else:
            findings = self._from_turns(points)
        if self.rings.size and "ring_coefficient" not in findings.estimates:
            findings = findings.adding(unseen(self.ring_coefficient))
        if not findings.determined("correction"):
            return findings
        known = {
            key: row.value for key, row in findings.estimates.items() if row.status == "fitted"
        }
        positions = self.centre(np.arange(winding.fullest.size) + 1.0)
        published = {"correction": fidrovskaya.CORRECTION}
        curves = (self._curves(values, winding.fullest, positions) for values in (published, known))
        return replace(findings, profiles=profiles(positions, *curves))

    def _from_turns(self, points: pd.DataFrame) -> Findings:
        later = points["x"].to_numpy(float)
        positions = self.centre(points["turn"].to_numpy(float))
        zones = self._zones(positions)
        ratio = self._ratio(later)
        rough = np.isin(zones, [_DISC_SHARE.name, _FLANK_SHARE.name])

        def predict(values: Values) -> Vector:
            return self._kept(values, ratio, zones)

        def effects(values: Values) -> dict[Effect, Matrix]:
            predicted = predict(values)
            return {
                _TURN: predicted[:, np.newaxis],
                _ZONE: (rough * (1 - values["correction"] * ratio))[:, np.newaxis],
                _LAYING: by_pass(points, predicted, "laying"),
                _MODEL: smooth(later * self.pitch, 0, 2 * self.reach, 7),
            }

        parameters = self._parameters(ring_is_seen=bool((zones == "ring_coefficient").any()))
        return judge(Experiment(points, parameters, predict, effects, 1.0), "later turns", "1")

    def _from_hoops(self, trials: Sequence[Trial], winding: Winding) -> Findings:
        turn = np.arange(winding.laid.shape[1]) + 1.0
        centres = self.centre(turn)
        later = np.subtract.outer(np.ceil(winding.rows["x"].to_numpy(float)), turn).clip(min=0)
        ratio, zones = self._ratio(later), self._zones(centres)

        def response(values: Values, positions: Vector) -> Matrix:
            tensions = winding.laid * np.where(later, self._kept(values, ratio, zones), 1)
            drum = self.drum.model(values["disc_factor"], values["ring_factor"])
            wall = Loading(drum, centres, self.pitch, tensions).wall(positions)
            return values["stress_factor"] * strains(wall)

        gauged = self.gauged(trials, winding, ("hoop",), response)
        # The wall cannot tell a stiffer ring from a slacker rope over it.
        parameters = (*self._parameters(False), _STRESS_FACTOR, DISC_FACTOR, RING_FACTOR)
        findings = judge(gauged.experiment(parameters, locate=True), "turns on the drum", "1")
        message = (
            "No gauge on the rope could be used, so the correction comes from the hoop gauges. It "
            "takes the wall's stiffness and the logged tension as right to within 2 %."
        )
        return findings.adding(Check("turn-gauges", False, message))

    def _parameters(self, ring_is_seen: bool) -> tuple[Parameter, ...]:
        ring = self.ring_coefficient if ring_is_seen else replace(self.ring_coefficient, advice="")
        return self.correction, ring, _DISC_SHARE, _FLANK_SHARE

    def _ratio(self, later_turns: Vector) -> Vector:
        stiffness = self.rope_stiffness
        return np.asarray(fidrovskaya.tension_ratio(later_turns, self.shell, self.pitch, stiffness))

    def _zones(self, positions: Vector) -> np.ndarray:
        """For each turn, the parameter that is the share of its loss which a support spares it."""
        from_disc = np.minimum(positions, self.width - positions)
        from_ring = np.abs(np.subtract.outer(positions, self.rings)).min(axis=1, initial=np.inf)
        zones = {
            "ring_coefficient": from_ring <= max(self.pitch, self.reach / 5),
            _DISC_SHARE.name: from_disc < self.reach,
            _FLANK_SHARE.name: from_ring < self.reach,
        }
        return np.select(list(zones.values()), list(zones), default="")

    def _kept(self, values: Values, ratio: Vector, zones: np.ndarray) -> Vector:
        """(19) to (21) without the cap at 1, which would hide the correction from the fit."""
        spared = np.select([zones == name for name in values], list(values.values()))
        free_span = values["correction"] * ratio
        return free_span + spared * (1 - free_span)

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
